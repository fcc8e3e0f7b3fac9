import { compareNatural, InvalidValue, type ValueType, valueType } from './value-type.ts';

function requireRange<N extends number | bigint>(value: N, bits: number): N {
  const bound = 2n ** BigInt(bits - 1);
  if (value < -bound || value >= bound) {
    throw new InvalidValue(`must be between ${-bound} and ${bound - 1n}`, 'OUT_OF_RANGE');
  }
  return value;
}

export function intType(bits: 16 | 32): ValueType<number> {
  return valueType<number>({
    kind: 'int',
    sqlType: 'int4',
    parse(input) {
      if (typeof input !== 'number' || !Number.isInteger(input)) throw new InvalidValue('must be a whole number');
      return Math.abs(input) < 2 ** 31 ? input + 0 : requireRange(input, 32);
    },
    check: (value) => requireRange(value, bits),
    fromText: Number,
    compare: compareNatural,
  });
}

export function bigintType(toApp: (value: string) => unknown): ValueType<string> {
  return valueType<string>({
    kind: 'bigint',
    sqlType: 'int8',
    parse(input) {
      const exact = typeof input === 'bigint' || typeof input === 'string' || Number.isSafeInteger(input);
      if (!exact || !/^[+-]?\d{1,40}$/.test(String(input))) {
        throw new InvalidValue('must be a whole number, written as a string if it is beyond 2^53');
      }
      return String(requireRange(BigInt(String(input)), 64));
    },
    toApp,
    compare: (a, b) => compareNatural(BigInt(a), BigInt(b)),
  });
}

/** The shortest decimal that PostgreSQL stores as the same `real`, which is how it prints one. */
function shortestReal(value: number): number {
  const single = Math.fround(value);
  if (!Number.isFinite(single) || (single === 0 && value !== 0)) {
    throw new InvalidValue('is out of range for a single-precision number', 'OUT_OF_RANGE');
  }
  for (let digits = 1; ; digits++) {
    const candidate = Number(single.toPrecision(digits));
    if (Math.fround(candidate) === single) return candidate;
  }
}

const NOT_FINITE = ['-Infinity', 'Infinity', 'NaN'];

export function floatType(bits: 32 | 64): ValueType<number> {
  // PostgreSQL holds NaN equal to itself and above every number.
  const compare = (a: number, b: number): number =>
    Number.isNaN(a) || Number.isNaN(b) ? Number(Number.isNaN(a)) - Number(Number.isNaN(b)) : compareNatural(a, b);
  return valueType<number>({
    kind: 'float',
    sqlType: bits === 32 ? 'float4' : 'float8',
    parse(input) {
      if (NOT_FINITE.includes(String(input))) return Number(input);
      if (typeof input !== 'number') throw new InvalidValue('must be a number');
      return bits === 32 ? shortestReal(input) : input;
    },
    fromText: Number,
    same: (a, b) => compare(a, b) === 0,
    compare,
  });
}

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
const MAX_DIGITS = 16_000;

function parseDecimal(input: unknown, scale: number | undefined): string {
  const text = ['string', 'number', 'bigint'].includes(typeof input) ? String(input).trim() : '';
  if (NOT_FINITE.includes(text)) return text;
  if (text.length > MAX_DIGITS) throw new InvalidValue('has too many digits', 'OUT_OF_RANGE');
  const [, sign, whole = '', fraction = '', exponent = '0'] = DECIMAL.exec(text) ?? [];
  if (sign === undefined) {
    throw new InvalidValue('must be a decimal number such as 1234.5, with a point and no commas or other separators');
  }
  const point = whole.length + Number(exponent);
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, '0');
  const before = digits.slice(0, Math.max(0, point)).replace(/^0+/, '') || '0';
  const written = digits.slice(Math.max(0, point));
  const after = scale === undefined ? written : withoutTrailingZeros(written).padEnd(scale, '0');
  return `${sign === '-' && /[1-9]/.test(digits) ? '-' : ''}${before}${after && `.${after}`}`;
}

function withoutTrailingZeros(digits: string): string {
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end);
}

function compareDecimals(a: string, b: string): number {
  const rank = (value: string): number => [-1, 1, 2][NOT_FINITE.indexOf(value)] ?? 0;
  if (rank(a) !== 0 || rank(b) !== 0) return rank(a) - rank(b);
  const [wholeA = '', fractionA = ''] = a.split('.');
  const [wholeB = '', fractionB = ''] = b.split('.');
  const scale = Math.max(fractionA.length, fractionB.length);
  return compareNatural(BigInt(wholeA + fractionA.padEnd(scale, '0')), BigInt(wholeB + fractionB.padEnd(scale, '0')));
}

export function decimalType(
  toApp: (value: string) => unknown,
  precision?: number,
  declared?: number,
): ValueType<string> {
  const scale = precision === undefined ? undefined : (declared ?? 0);
  return valueType<string>({
    kind: 'decimal',
    sqlType: 'numeric',
    parse: (input) => parseDecimal(input, scale),
    // PostgreSQL would round, and the rules would have judged another value than the one stored.
    check(value) {
      if (NOT_FINITE.includes(value)) throw new InvalidValue('must be a finite number');
      if (precision === undefined || scale === undefined) return;
      const [whole = '', fraction = ''] = value.replace(/^-?0?/, '').split('.');
      if (fraction.length > scale) throw new InvalidValue(`can have at most ${scale} digits after the point`);
      if (whole.length > precision - scale) {
        throw new InvalidValue(`can have at most ${precision - scale} digits before the point`, 'OUT_OF_RANGE');
      }
    },
    toApp,
    same: (a, b) => compareDecimals(a, b) === 0,
    compare: compareDecimals,
  });
}
