import { createContext, type ReactNode, type SyntheticEvent, use, useEffect, useRef, useState } from 'react';
import { Alert } from '../ui/states.tsx';
import { type MistakesByPlace, TOP } from './mistakes.ts';

interface FormMistakes {
  mistakes: MistakesByPlace;
  /** A message goes when its control is touched. */
  clear(place: string): void;
}

const MistakesContext = createContext<FormMistakes>({ mistakes: new Map(), clear() {} });

export const useMistakes = (): FormMistakes => use(MistakesContext);

interface Props {
  className: string;
  /** Gives the mistakes to show, or throws. What was typed stays either way. */
  onSubmit(): Promise<MistakesByPlace | undefined>;
  children: ReactNode;
}

export function Form({ className, onSubmit, children }: Props): ReactNode {
  const form = useRef<HTMLFormElement>(null);
  const [busy, setBusy] = useState(false);
  const [mistakes, setMistakes] = useState<MistakesByPlace>(new Map());
  const clear = (place: string): void => setMistakes((shown) => new Map([...shown].filter(([key]) => key !== place)));

  async function submit(event: SyntheticEvent): Promise<void> {
    event.preventDefault();
    if (busy) return;
    setBusy(true);
    setMistakes((await onSubmit().catch((error: Error) => new Map([[TOP, [error.message]]]))) ?? new Map());
    setBusy(false);
  }

  useEffect(() => {
    const first = busy ? null : form.current?.querySelector<HTMLElement>('.alert, [aria-invalid], .mistake');
    first?.focus({ preventScroll: true });
    first?.scrollIntoView({ block: 'center' });
  }, [busy]);

  return (
    <form ref={form} className={className} aria-busy={busy} onSubmit={submit}>
      {mistakes.has(TOP) && <Alert>{mistakes.get(TOP)?.join(' ')}</Alert>}
      <MistakesContext value={{ mistakes, clear }}>{children}</MistakesContext>
    </form>
  );
}
