import { type Key, parseKey } from '../../model/keys.ts';
import { memo } from '../../model/memo.ts';
import type { Column, Link } from '../../model/model.ts';
import { equalityText, type Value } from '../../model/values/value-type.ts';
import type { Row } from '../../rules/row.ts';

// The two ends of a foreign key can have different types, such as integer and bigint, and one type can have several
// spellings of one value. Keys are therefore never copied or compared as they are.

const partText = ({ type }: Column, value: Value): string | null => (value === null ? null : equalityText(type, value));

/** The same text for all values that these columns take for one key. */
export function keyText(columns: readonly Column[], key: readonly Value[] | null): string {
  if (columns.length === 1 && typeof key?.[0] === 'number') return `["${key[0]}"]`;
  return JSON.stringify(columns.map((column, index) => partText(column, key?.[index] ?? null)));
}

/** The same text for these columns of one model, in this order. */
export const columnsText = (columns: readonly Column[]): string =>
  columns.reduce((text, { index }) => `${text} ${index}`, columns[0]?.model.name ?? '');

/** Tells the row that has this key in these columns from any other, of any model. */
export const targetText = (columns: readonly Column[], key: Key | null): string =>
  `${columnsText(columns)} ${keyText(columns, key)}`;

/** A key of the columns `from`, as the columns `to` hold it. Null if they cannot. */
export function convertKey(key: Key | null, from: readonly Column[], to: readonly Column[]): Key | null {
  if (!key || to.every(({ type }, index) => type.kind === from[index]?.type.kind)) return key;
  return parseKey(to, key.map(String));
}

/** What the rows at the far end of a link hold, if they belong to this stored row. */
export const keyAcross = (link: Link, row: Row): Key | null =>
  row.isNew ? null : convertKey(row.keyBy(link.columns), link.columns, link.targetColumns);

/** Tells whether a reference, holding this key, refers to one of these stored rows. */
export function refersToAny(rows: readonly Row[]): (reference: Link, key: readonly Value[] | null) => boolean {
  const keys = new Map<Link, Set<string>>();
  return (reference, key) => {
    if (!key || key.includes(null)) return false;
    const { target, targetColumns } = reference;
    const textOf = (row: Row): string => keyText(targetColumns, row.keyBy(targetColumns));
    const known = memo(keys, reference, () => new Set(rows.filter((row) => row.model === target).map(textOf)));
    return known.has(keyText(targetColumns, key));
  };
}
