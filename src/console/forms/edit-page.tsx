import { Lock } from 'lucide-react';
import type { ReactNode } from 'react';
import { recordPath } from '../api/paths.ts';
import { inputOf } from '../catalog/shapes.ts';
import { trailTo } from '../shell/addresses.ts';
import type { RecordProps } from '../shell/route-data.tsx';
import { Page } from '../ui/page.tsx';
import { State } from '../ui/states.tsx';
import { offersAnything } from './offers.ts';
import { RecordForm } from './record-form.tsx';

export function EditPage({ model, row }: RecordProps): ReactNode {
  const mutation = model.operations.update;
  const subject = { model, row, input: inputOf(mutation) };
  return (
    <Page title={`Edit ${model.noun}`} trail={trailTo(model, row)} narrow>
      {mutation && offersAnything(subject) ? (
        <RecordForm subject={subject} path={recordPath(model, row.id)} mutation={mutation} />
      ) : (
        <div className="card">
          <State icon={Lock} title={`You may not edit this ${model.noun}`} />
        </div>
      )}
    </Page>
  );
}
