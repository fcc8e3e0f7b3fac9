import { type ReactNode, useState } from 'react';
import type { InputError } from '../../client/index.ts';
import { mutate } from '../api/mutations.ts';
import { refresh, useCatalog } from '../api/queries.ts';
import { titleSelection } from '../api/selections.ts';
import type { Method, Row } from '../catalog/model.ts';
import { fieldsOf, gives } from '../catalog/shapes.ts';
import { titleOf } from '../catalog/titles.ts';
import { ArgumentsForm } from '../forms/arguments-form.tsx';
import type { RecordProps } from '../shell/route-data.tsx';
import { Dialog, DialogActions } from '../ui/dialog.tsx';
import { notify } from '../ui/notices.tsx';
import { RecordLink, Value } from '../values/value.tsx';

type Props = RecordProps & { method: Method };

function MethodDialog({ model, row, method, onClose }: Props & { onClose(): void }): ReactNode {
  const { mutation, label } = method;
  const [outcome, setOutcome] = useState<{ result: unknown }>();
  const { result } = fieldsOf(mutation.type);
  const resultModel = useCatalog().data?.models.find(({ type }) => gives(result, type));
  // The first sentence is the generated one; what follows is the application's own.
  const description = mutation.description?.replace(/^[^.]*\.\s*/, '');

  async function call(args: Record<string, unknown>): Promise<InputError[]> {
    const selection = result && (resultModel ? `result { ${titleSelection(resultModel)} }` : 'result');
    const payload = await mutate(mutation, { ...args, id: row.id }, selection);
    if (payload.errors.length > 0) return payload.errors;
    await refresh();
    notify(`${label}: done`);
    if (result) setOutcome({ result: payload.result });
    else onClose();
    return [];
  }

  return (
    <Dialog title={`${label}: ${titleOf(model, row)}`} onClose={onClose}>
      {outcome && result ? (
        <>
          <output className="result">
            <small>Result</small>
            {resultModel && outcome.result ? (
              <RecordLink model={resultModel} row={outcome.result as Row} />
            ) : (
              <Value type={result.type} value={outcome.result} />
            )}
          </output>
          <DialogActions dismiss="Close" onClose={onClose} />
        </>
      ) : (
        <>
          {description && <p>{description}</p>}
          <ArgumentsForm
            parameters={mutation.args.filter(({ name }) => name !== 'id' && name !== 'dryRun')}
            onSubmit={call}
          >
            <DialogActions onClose={onClose}>
              <button type="submit" className="primary">
                {label}
              </button>
            </DialogActions>
          </ArgumentsForm>
        </>
      )}
    </Dialog>
  );
}

/** A call can take away the right to call again, so its result stays on show after the button has gone. */
export function MethodButton({ offered, ...props }: Props & { offered: boolean }): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <>
      {offered && (
        <button type="button" onClick={() => setOpen(true)}>
          {props.method.label}
        </button>
      )}
      {open && <MethodDialog {...props} onClose={() => setOpen(false)} />}
    </>
  );
}
