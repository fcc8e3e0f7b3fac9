import { isDeepStrictEqual } from 'node:util';
import { parseText } from './texts.ts';
import {
  appValue,
  InvalidValue,
  type Present,
  parseValue,
  sameValue,
  type Value,
  type ValueType,
  valueType,
} from './value-type.ts';

/** A change made in place would be seen by no rule and never saved, so it throws instead. */
function frozen<T>(value: T): T {
  if (typeof value === 'object' && value !== null && !Object.isFrozen(value)) {
    Object.values(Object.freeze(value)).forEach(frozen);
  }
  return value;
}

/** Well inside what the stack allows, here and in PostgreSQL, so that whatever is stored can be read again. */
const MAX_JSON_DEPTH = 256;

function parseJson(input: unknown): Present {
  const depths = new Map<object, number>();
  function checked(this: object, key: string, value: unknown): unknown {
    parseText(key);
    if (typeof value === 'string') parseText(value);
    if (typeof value === 'number' && !Number.isFinite(value)) throw new InvalidValue('has a number out of range');
    if (typeof value !== 'object' || value === null) return value;
    const depth = (depths.get(this) ?? 0) + 1;
    if (depth > MAX_JSON_DEPTH) throw new InvalidValue(`can be nested at most ${MAX_JSON_DEPTH} deep`, 'TOO_LONG');
    depths.set(value, depth);
    return value;
  }
  try {
    return JSON.parse(JSON.stringify(input, checked));
  } catch (error) {
    throw error instanceof InvalidValue ? error : new InvalidValue('must be a JSON value');
  }
}

export function jsonType(sqlType: 'json' | 'jsonb'): ValueType {
  return valueType({
    kind: 'json',
    sqlType,
    parse: parseJson,
    fromText: JSON.parse,
    toText: JSON.stringify,
    toApp: frozen,
    same: isDeepStrictEqual,
  });
}

/** PostgreSQL's literal for an array of already formatted elements. */
export function arrayLiteral(texts: readonly (string | null)[]): string {
  return `{${texts.map((text) => (text === null ? 'NULL' : `"${text.replace(/["\\]/g, '\\$&')}"`)).join(',')}}`;
}

function listFromTexts(element: ValueType, texts: unknown[]): Value[] {
  return texts.map((text) => {
    if (Array.isArray(text)) return listFromTexts(element.element ?? element, text);
    return text === null ? null : element.fromText(String(text));
  });
}

/** It is selected as a JSON array of its elements' texts. */
export function listType(element: ValueType): ValueType<Value[]> {
  const texts = (list: Value[]): (string | null)[] => list.map((item) => (item === null ? null : element.toText(item)));
  return valueType<Value[]>({
    kind: 'list',
    sqlType: element.element ? element.sqlType : `${element.sqlType}[]`,
    element,
    parse(input) {
      if (!Array.isArray(input)) throw new InvalidValue('must be a list');
      return Array.from(input, (item) => parseValue(element, item));
    },
    check(list) {
      for (const item of list) if (item !== null) element.check?.(item);
      if (!element.element) return;
      const lengths = new Set(list.map((item) => (Array.isArray(item) ? item.length : 0)));
      if (lengths.size > 1 || lengths.has(0))
        throw new InvalidValue('must hold lists of one length, none of them empty');
    },
    fromText: (text) => listFromTexts(element, JSON.parse(text)),
    toText: (list) => (element.element ? `{${texts(list).join(',')}}` : arrayLiteral(texts(list))),
    toApp: (list) => Object.freeze(list.map((item) => appValue(element, item))),
    same: (a, b) => a.length === b.length && a.every((item, index) => sameValue(element, item, b[index] ?? null)),
  });
}
