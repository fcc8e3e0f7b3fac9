import { Pencil, ShieldCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { canCall, canDelete } from '../../client/index.ts';
import { type Field, type Row, singleFields, toManyFields } from '../catalog/model.ts';
import { inputOf } from '../catalog/shapes.ts';
import { titleOf } from '../catalog/titles.ts';
import { offersAnything } from '../forms/offers.ts';
import { settings } from '../settings.ts';
import { recordAddress, trailTo } from '../shell/addresses.ts';
import type { RecordProps } from '../shell/route-data.tsx';
import { Page } from '../ui/page.tsx';
import { FieldValue } from '../values/value.tsx';
import { Association } from './association.tsx';
import { DeleteButton } from './delete-button.tsx';
import { MethodButton } from './method-button.tsx';

function Actions({ model, row }: RecordProps): ReactNode {
  const address = recordAddress(model, row.id);
  return (
    <>
      {settings.development && (
        <Link className="button" to={`${address}/permissions`}>
          <ShieldCheck aria-hidden /> Permissions
        </Link>
      )}
      {model.methods.map((method) => (
        <MethodButton key={method.name} model={model} row={row} method={method} offered={canCall(row, method.name)} />
      ))}
      {model.operations.delete && canDelete(row) && <DeleteButton model={model} row={row} />}
      {offersAnything({ model, row, input: inputOf(model.operations.update) }) && (
        <Link className="button primary" to={`${address}/edit`}>
          <Pencil aria-hidden /> Edit
        </Link>
      )}
    </>
  );
}

const isBulky = (row: Row, { kind, name }: Field): boolean => kind === 'value' && JSON.stringify(row[name]).length > 80;

export function RecordPage({ model, row }: RecordProps): ReactNode {
  return (
    <Page title={titleOf(model, row)} trail={trailTo(model)} actions={<Actions model={model} row={row} />}>
      <dl className="card details">
        {singleFields(model).map((field) => (
          <div key={field.name} className={isBulky(row, field) ? 'wide' : undefined}>
            <dt>{field.label}</dt>
            <dd>
              <FieldValue field={field} row={row} />
            </dd>
          </div>
        ))}
        {!model.fields.some(({ name }) => name === 'id') && (
          <div>
            <dt>ID</dt>
            <dd>{row.id}</dd>
          </div>
        )}
      </dl>
      {toManyFields(model).map((field) => (
        <Association key={field.name} parent={{ model, row, field }} />
      ))}
    </Page>
  );
}
