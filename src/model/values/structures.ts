import {
  appValue,
  clientValue,
  InvalidValue,
  parseValue,
  sameValue,
  type Value,
  type ValueType,
  valueType,
} from './value-type.ts';

const isPlain = (text: string | null): boolean => text !== null && !text.includes('"') && !text.includes('\\');

/** PostgreSQL's literal for an array of already formatted elements. */
export function arrayLiteral(texts: readonly (string | null)[]): string {
  if (texts.length > 0 && texts.every(isPlain)) return `{"${texts.join('","')}"}`;
  return `{${texts.map((text) => (text === null ? 'NULL' : `"${text.replace(/["\\]/g, '\\$&')}"`)).join(',')}}`;
}

function listFromTexts(element: ValueType, texts: unknown[]): Value[] {
  return texts.map((text) => {
    if (Array.isArray(text)) return listFromTexts(element.element ?? element, text);
    // PostgreSQL does not hold an array to its declared number of dimensions, so an item may stand in place of a list.
    if (element.element && text !== null) return listFromTexts(element.element, [text]);
    return text === null ? null : element.fromText(String(text));
  });
}

/** The items of an array in PostgreSQL's binary form, each as `x` and its bytes in hexadecimal. */
function readBinaryArray(hex: string): unknown[] {
  let at = 0;
  const take = (bytes: number): string => {
    at += bytes * 2;
    return hex.slice(at - bytes * 2, at);
  };
  const nextInt = (): number => Number.parseInt(take(4), 16) | 0;
  // The header has the number of dimensions, flags and the items' type, then each dimension's length and first index.
  const [dimensions = 0] = [nextInt(), take(8)] as const;
  const lengths = Array.from({ length: dimensions }, () => ([nextInt(), nextInt()] as const)[0]);
  const item = (size: number): string | null => (size < 0 ? null : `x${take(size)}`);
  const level = (depth: number): unknown[] =>
    Array.from({ length: lengths[depth] ?? 0 }, () => (depth + 1 < dimensions ? level(depth + 1) : item(nextInt())));
  return level(0);
}

/** The length of each dimension. PostgreSQL has no ragged arrays. */
function shapeOf(type: ValueType | undefined, list: Value): string {
  if (!type?.element) return '';
  const shapes = new Set(Array.isArray(list) ? list.map((item) => shapeOf(type.element, item)) : []);
  if (shapes.size !== 1) throw new InvalidValue('must hold lists of one length, none of them empty');
  return `${(list as Value[]).length} ${[...shapes]}`;
}

/** It is selected as a JSON array of its elements' texts, unless they have a better way. */
export function listType(element: ValueType): ValueType<Value[]> {
  const texts = (list: Value[]): (string | null)[] => list.map((item) => (item === null ? null : element.toText(item)));
  const select = element.selectList ?? ((expression: string) => `to_json(${expression}::text[])::text`);
  const type: ValueType<Value[]> = valueType<Value[]>({
    kind: 'list',
    sqlType: element.element ? element.sqlType : `${element.sqlType}[]`,
    element,
    isObject: true,
    parse(input) {
      if (!Array.isArray(input)) throw new InvalidValue('must be a list');
      const list = Array.from(input, (item) => parseValue(element, item));
      if (element.element && list.length > 0) shapeOf(type, list);
      return list;
    },
    check(list) {
      for (const item of list) if (item !== null) element.check?.(item);
    },
    select,
    selectList: select,
    fromText: (text) => listFromTexts(element, text.startsWith('[') ? JSON.parse(text) : readBinaryArray(text)),
    toClient: element.toClient && ((list) => list.map((item) => clientValue(element, item))),
    toText: (list) => (element.element ? `{${texts(list).join(',')}}` : arrayLiteral(texts(list))),
    toApp: (list) => Object.freeze(list.map((item) => appValue(element, item))),
    same: (a, b) => a.length === b.length && a.every((item, index) => sameValue(element, item, b[index] ?? null)),
  });
  return type;
}
