import { type GraphQLType, getNullableType, isListType } from 'graphql';

/** What a control holds: text as it was typed, or such texts for each item of a list. */
export type Text = string | Text[];

/** A text that cannot be sent, as it is no value of its GraphQL type. The server judges the rest. */
export class BadText extends Error {}

export const typeName = (type: GraphQLType): string => String(getNullableType(type));

export function itemType(type: GraphQLType): GraphQLType | undefined {
  const nullable = getNullableType(type);
  return isListType(nullable) ? nullable.ofType : undefined;
}

/** As a `datetime-local` control takes it, in the browser's zone. */
function localDateTime(value: string): string {
  const date = new Date(value);
  if (Number.isNaN(date.getTime())) return value;
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19).replace(/:00$/, '');
}

export function toText(type: GraphQLType, value: unknown): Text {
  const item = itemType(type);
  if (item) return Array.isArray(value) ? value.map((each) => toText(item, each)) : [];
  if (value === null || value === undefined) return '';
  if (typeName(type) === 'JSON') return JSON.stringify(value, null, 2);
  return typeName(type) === 'DateTime' ? localDateTime(String(value)) : String(value);
}

function parseInt32(text: string): number {
  const value = Number(text);
  if (!Number.isInteger(value)) throw new BadText('Must be a whole number.');
  if ((value | 0) !== value) throw new BadText('Is too large a number.');
  return value;
}

function parseFinite(text: string): number {
  if (!Number.isFinite(Number(text))) throw new BadText('Must be a number.');
  return Number(text);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new BadText('Must be valid JSON, such as {"key": "value"}.');
  }
}

const parsers: Partial<Record<string, (text: string) => unknown>> = {
  Int: parseInt32,
  Float: parseFinite,
  JSON: parseJson,
  Boolean: (text) => text === 'true',
  DateTime: (text) => (Number.isNaN(Date.parse(text)) ? text : new Date(text).toISOString()),
};

/** An empty control means null. */
export function fromText(type: GraphQLType, text: Text): unknown {
  if (typeof text !== 'string')
    return text.filter((each) => each !== '').map((each) => fromText(itemType(type) ?? type, each));
  if (typeName(type) === 'String') return text === '' ? null : text;
  const trimmed = text.trim();
  return trimmed === '' ? null : (parsers[typeName(type)] ?? String)(trimmed);
}
