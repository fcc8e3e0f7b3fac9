import type { GraphQLType } from 'graphql';
import { EyeOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { canView } from '../../client/index.ts';
import { isReachable } from '../api/paths.ts';
import { type Choice, type Model, type Row, type SingleField, targetOf } from '../catalog/model.ts';
import { titleOf } from '../catalog/titles.ts';
import { recordAddress } from '../shell/addresses.ts';
import { allChoices, formatValue } from './format.ts';
import { itemType, typeName } from './text.ts';

export function Hidden(): ReactNode {
  return (
    <span className="hidden-value" title="You may not view this value">
      <EyeOff aria-hidden /> Hidden
    </span>
  );
}

function Empty(): ReactNode {
  return (
    <span className="empty-value">
      <span aria-hidden>—</span>
      <span className="visually-hidden">Empty</span>
    </span>
  );
}

export function RecordLink({ model, row }: { model: Model; row: Row }): ReactNode {
  const title = titleOf(model, row);
  return isReachable(model) ? <Link to={recordAddress(model, row.id)}>{title}</Link> : title;
}

export function Value({ type, value }: { type: GraphQLType; value: unknown }): ReactNode {
  if (value === null || value === undefined || value === '') return <Empty />;
  const item = itemType(type);
  if (item && Array.isArray(value)) {
    const items = value.map((each, index) => (
      // biome-ignore lint/suspicious/noArrayIndexKey: an item has no identity but its place.
      <span key={index} className={allChoices(item) ? undefined : 'badge'}>
        <Value type={item} value={each} />
      </span>
    ));
    return items.length > 0 ? <span className="cluster">{items}</span> : <Empty />;
  }
  const text = formatValue(type, value);
  const name = typeName(type);
  if (name === 'JSON') return <pre>{text}</pre>;
  if (name === 'Date' || name === 'DateTime') return <time title={String(value)}>{text}</time>;
  const tone = name === 'Boolean' ? undefined : allChoices(type)?.indexOf(value as Choice);
  return tone === undefined ? text : <span className={`badge tone-${tone % 5}`}>{text}</span>;
}

export function FieldValue({ field, row }: { field: SingleField; row: Row }): ReactNode {
  if (!canView(row, field.name)) return <Hidden />;
  if (field.kind === 'value') return <Value type={field.definition.type} value={row[field.name]} />;
  const target = targetOf(row, field);
  return target ? <RecordLink model={field.target} row={target} /> : <Empty />;
}
