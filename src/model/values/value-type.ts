/**
 * A value in the one form that the library holds it in. The form loses nothing that PostgreSQL keeps (microseconds,
 * long numbers) and is also what GraphQL sends: decimals, instants and bytes are strings.
 */
export type Value = string | number | boolean | object | null;

export type Present = NonNullable<Value>;

export type ValueKind =
  | 'boolean'
  | 'int'
  | 'bigint'
  | 'float'
  | 'decimal'
  | 'text'
  | 'uuid'
  | 'enum'
  | 'date'
  | 'time'
  | 'datetime'
  | 'interval'
  | 'json'
  | 'bytes'
  | 'list'
  /** Only PostgreSQL knows its syntax and its equality: inet, citext and the like. */
  | 'other'
  /** The application's own functions map it; GraphQL carries the mapped value as JSON. */
  | 'mapped';

/** The conversions and comparisons of one type. None of them is given null. */
export interface ValueType<V extends Present = Present> {
  readonly kind: ValueKind;
  /** What a parameter is cast to. It has no length or precision, since such a cast would cut the value. */
  readonly sqlType: string;
  /** From what a client or application code gives. Throws `InvalidValue`. */
  parse(input: unknown): V;
  /** Throws `InvalidValue` if a parsed value does not fit the column. A filter may still compare with it. */
  check?(value: V): void;
  fromText(text: string): V;
  toText(value: V): string;
  /** To the value that Drizzle would give. */
  toApp(value: V): unknown;
  same(a: V, b: V): boolean;
  /** Present only where it agrees with PostgreSQL under every collation. */
  compare?(a: V, b: V): number;
  readonly choices?: readonly string[];
  readonly element?: ValueType;
}

/** Its message completes a sentence that starts with the field's name. */
export class InvalidValue extends Error {
  constructor(
    message: string,
    readonly code: string = 'INVALID',
  ) {
    super(message);
  }
}

type Essentials<V extends Present> = Pick<ValueType<V>, 'kind' | 'sqlType' | 'parse'> & Partial<ValueType<V>>;

/** Fills in the conversions of a type whose value is its own text. */
export function valueType<V extends Present>(type: Essentials<V>): ValueType<V> {
  return { fromText: (text) => text as V, toText: String, toApp: (value) => value, same: (a, b) => a === b, ...type };
}

export function sameValue(type: ValueType, a: Value, b: Value): boolean {
  return a === null || b === null ? a === b : type.same(a, b);
}

export function appValue(type: ValueType, value: Value): unknown {
  return value === null ? null : type.toApp(value);
}

export function parseValue(type: ValueType, input: unknown): Value {
  return input === null || input === undefined ? null : type.parse(input);
}

export const compareNatural = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);
