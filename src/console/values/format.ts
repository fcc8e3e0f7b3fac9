import { type GraphQLType, getNamedType, isEnumType } from 'graphql';
import type { Choice } from '../catalog/model.ts';
import { humanize } from '../catalog/words.ts';
import { typeName } from './text.ts';

// A date has no zone: it is read and printed in UTC, so that it stays the same day everywhere.
const days = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeZone: 'UTC' });
const moments = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

export const isNumeric = (type: GraphQLType): boolean => ['Int', 'Float', 'Decimal', 'BigInt'].includes(typeName(type));

/** Every value of an enum or boolean type; undefined for any other. */
export function allChoices(type: GraphQLType): Choice[] | undefined {
  const named = getNamedType(type);
  if (isEnumType(named)) return named.getValues().map(({ name }) => name);
  return named.name === 'Boolean' ? [true, false] : undefined;
}

export function formatChoice(value: Choice): string {
  if (typeof value === 'boolean') return value ? 'Yes' : 'No';
  return value === null ? 'None' : humanize(value);
}

/** One value, other than null or a list, as a reader wants it. Numbers keep their exact digits. */
export function formatValue(type: GraphQLType, value: unknown): string {
  const name = typeName(type);
  if (allChoices(type)) return formatChoice(value as Choice);
  if (name === 'JSON') return JSON.stringify(value, null, 2);
  const text = String(value);
  if (name === 'Bytes') return `${Math.floor((text.replace(/=+$/, '').length * 3) / 4).toLocaleString()} bytes`;
  if ((name !== 'Date' && name !== 'DateTime') || Number.isNaN(Date.parse(text))) return text;
  return (name === 'Date' ? days : moments).format(new Date(text));
}
