import { type ReactNode, useId, useLayoutEffect, useRef } from 'react';

interface Props {
  title: string;
  onClose(): void;
  children: ReactNode;
}

/** Open for as long as it is rendered. The browser traps the focus, and gives it back afterwards. */
export function Dialog({ title, onClose, children }: Props): ReactNode {
  const ref = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    return () => dialog?.close();
  }, []);
  return (
    <dialog ref={ref} aria-labelledby={titleId} onClose={onClose}>
      <h2 id={titleId}>{title}</h2>
      {children}
    </dialog>
  );
}

/** The way out comes first, so that it takes the focus where the dialog has no field. */
export function DialogActions({
  dismiss = 'Cancel',
  onClose,
  children,
}: {
  dismiss?: string;
  onClose(): void;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="actions">
      <button type="button" onClick={onClose}>
        {dismiss}
      </button>
      {children}
    </div>
  );
}
