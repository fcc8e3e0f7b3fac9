import { type ReactNode, useId } from 'react';

/** What ties a control to its label and its errors. */
export interface ControlAttributes {
  id: string;
  autoComplete?: 'off';
  'aria-label'?: string;
  'aria-required'?: boolean;
  'aria-invalid'?: boolean;
  'aria-describedby'?: string;
}

export function Mistakes({ id, messages }: { id?: string; messages: string[] | undefined }): ReactNode {
  if (!messages?.length) return null;
  return (
    <p id={id} className="mistake" tabIndex={-1}>
      {messages.join(' ')}
    </p>
  );
}

interface Props {
  label: string;
  required?: boolean;
  errors?: string[];
  children(attributes: ControlAttributes): ReactNode;
}

export function Labelled({ label, required, errors, children }: Props): ReactNode {
  const id = useId();
  const errorId = errors?.length ? `${id}-errors` : undefined;
  return (
    <div className="field">
      <div className="field-label">
        <label htmlFor={id}>{label}</label>
        {required && <small aria-hidden>Required</small>}
      </div>
      <div className="field-body">
        {children({
          id,
          'aria-required': required,
          'aria-invalid': errorId ? true : undefined,
          'aria-describedby': errorId,
        })}
        <Mistakes id={errorId} messages={errors} />
      </div>
    </div>
  );
}
