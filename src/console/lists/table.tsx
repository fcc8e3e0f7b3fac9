import { ArrowDown, ArrowUp } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { canView } from '../../client/index.ts';
import { isReachable, type List } from '../api/paths.ts';
import { type Model, type Row, type SingleField, singleFields, targetOf } from '../catalog/model.ts';
import { nameFields, titleOf } from '../catalog/titles.ts';
import { capitalize } from '../catalog/words.ts';
import { type Parent, recordAddress } from '../shell/addresses.ts';
import { isNumeric } from '../values/format.ts';
import { typeName } from '../values/text.ts';
import { FieldValue, Hidden } from '../values/value.tsx';
import { orderBy } from './arguments.ts';

const MAX_COLUMNS = 8;

/** The name comes first. Values too bulky for a cell are left to the record's page. */
export function columnsOf(model: Model): SingleField[] {
  const fitting = singleFields(model).filter(({ definition }) => !/^\[*(JSON|Bytes)\b/.test(typeName(definition.type)));
  return [...new Set([...nameFields(model), ...fitting])].slice(0, MAX_COLUMNS);
}

interface Props {
  list: List;
  rows: Row[];
  parent?: Parent;
  sort?: string;
  onSort?(sort: string): void;
}

const alignment = ({ definition }: SingleField): string | undefined =>
  isNumeric(definition.type) ? 'number' : undefined;

function Heading({ field, list, sort, onSort }: Omit<Props, 'rows'> & { field: SingleField }): ReactNode {
  const { name, label } = field;
  const direction = sort === name ? 'ascending' : sort === `-${name}` ? 'descending' : undefined;
  const next = { ascending: `-${name}`, descending: '', none: name }[direction ?? 'none'];
  return (
    <th scope="col" className={alignment(field)} aria-sort={direction}>
      {onSort && orderBy(list, field, 'ASC') ? (
        <button type="button" onClick={() => onSort(next)}>
          {label} {direction === 'ascending' && <ArrowUp aria-hidden />}
          {direction === 'descending' && <ArrowDown aria-hidden />}
        </button>
      ) : (
        label
      )}
    </th>
  );
}

export function Table({ rows, ...props }: Props): ReactNode {
  const { list, parent } = props;
  const { model } = list;
  const [name] = nameFields(model);
  // Under a parent, a column that names the parent in every row says nothing.
  const namesParent = (field: SingleField): boolean =>
    field.kind === 'one' &&
    field.target === parent?.model &&
    rows.every((row) => targetOf(row, field)?.id === parent.row.id);
  const columns = columnsOf(model).filter((field) => field !== name && !namesParent(field));

  function title(row: Row): ReactNode {
    const hidden = name && !canView(row, name.name);
    const text = (name && String(row[name.name] ?? '').trim()) || titleOf(model, row);
    return (
      <>
        {isReachable(model) ? <Link to={recordAddress(model, row.id)}>{text}</Link> : text} {hidden && <Hidden />}
      </>
    );
  }

  return (
    <div className="table-scroll">
      <table className="rows">
        <thead>
          <tr>
            {name ? <Heading {...props} field={name} /> : <th scope="col">{capitalize(model.noun)}</th>}
            {columns.map((field) => (
              <Heading key={field.name} {...props} field={field} />
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={row.id}>
              <th scope="row">{title(row)}</th>
              {columns.map((field) => (
                <td key={field.name} className={alignment(field)}>
                  <FieldValue field={field} row={row} />
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
