import { useMutation } from '@tanstack/react-query';
import { Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { deleteRecord } from '../api/mutations.ts';
import { titleOf } from '../catalog/titles.ts';
import { capitalize } from '../catalog/words.ts';
import { trailTo } from '../shell/addresses.ts';
import type { RecordProps } from '../shell/route-data.tsx';
import { Dialog, DialogActions } from '../ui/dialog.tsx';
import { notify } from '../ui/notices.tsx';
import { Alert } from '../ui/states.tsx';

/** `canDelete` answers for the record alone. The dry run also asks its dependants and the database's constraints. */
export function DeleteButton({ model, row }: RecordProps): ReactNode {
  const navigate = useNavigate();
  const trial = useMutation({ mutationFn: () => deleteRecord(model, row.id, { dryRun: true }) });
  const deletion = useMutation({
    mutationFn: () => deleteRecord(model, row.id),
    onSuccess() {
      notify(`${capitalize(model.noun)} deleted`);
      navigate(trailTo(model)[0]?.to ?? '/', { replace: true });
    },
  });
  const error = trial.error ?? deletion.error;
  function close(): void {
    trial.reset();
    deletion.reset();
  }

  return (
    <>
      <button type="button" aria-busy={trial.isPending} onClick={() => trial.mutate()}>
        <Trash2 aria-hidden /> Delete
      </button>
      {(trial.isSuccess || error) && (
        <Dialog title={error ? `This ${model.noun} cannot be deleted` : `Delete this ${model.noun}?`} onClose={close}>
          {error ? (
            <Alert>{error.message}</Alert>
          ) : (
            <p>
              <strong>{titleOf(model, row)}</strong> will be deleted, with any records that depend on it. This cannot be
              undone.
            </p>
          )}
          <DialogActions dismiss={error ? 'Close' : 'Cancel'} onClose={close}>
            {!error && (
              <button type="button" className="danger" disabled={deletion.isPending} onClick={() => deletion.mutate()}>
                Delete {model.noun}
              </button>
            )}
          </DialogActions>
        </Dialog>
      )}
    </>
  );
}
