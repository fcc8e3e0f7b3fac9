import { ExactNumber, survivesAsNumber } from './exact-number.ts';
import { compareNatural, InvalidValue, type ValueType, valueType } from './value-type.ts';

function requireRange<N extends number | bigint>(value: N, bits: number): N {
  const bound = 2 ** (bits - 1);
  if (value < -bound || value >= bound) {
    throw new InvalidValue(`must be between ${-BigInt(bound)} and ${BigInt(bound) - 1n}`, 'OUT_OF_RANGE');
  }
  return value;
}

/** For a column in number mode. A whole number that would be rounded becomes a `bigint`, which compares rightly. */
export function toNumber(digits: string): number | bigint {
  const number = Number(digits);
  if (Math.abs(number) <= Number.MAX_SAFE_INTEGER || !/^-?\d+(\.0*)?$/.test(digits)) return number;
  return Math.abs(number) > 2 ** 63 && survivesAsNumber(digits) ? number : BigInt(digits.replace(/\..*/, ''));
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
      const exact =
        typeof input === 'bigint' ||
        typeof input === 'string' ||
        input instanceof ExactNumber ||
        Number.isSafeInteger(input);
      if (!exact || !/^[+-]?\d{1,40}$/.test(String(input))) {
        throw new InvalidValue('must be a whole number, written as a string if it is beyond 2^53');
      }
      return String(requireRange(BigInt(String(input)), 64));
    },
    toApp,
    compare: (a, b) => compareNatural(BigInt(a), BigInt(b)),
  });
}

export const NOT_FINITE = ['-Infinity', 'Infinity', 'NaN'];

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
/** PostgreSQL's own limits. */
const MAX_WHOLE_DIGITS = 131_072;
const MAX_FRACTION_DIGITS = 16_383;

const tooManyDigits = (): InvalidValue => new InvalidValue('has too many digits', 'OUT_OF_RANGE');

export function parseDecimal(input: unknown, scale?: number): string {
  const isNumeric = ['string', 'number', 'bigint'].includes(typeof input) || input instanceof ExactNumber;
  const text = isNumeric ? String(input).trim() : '';
  if (NOT_FINITE.includes(text)) return text;
  if (text.length > MAX_WHOLE_DIGITS + MAX_FRACTION_DIGITS + 2) throw tooManyDigits();
  const [, sign, whole = '', fraction = '', exponent = '0'] = DECIMAL.exec(text) ?? [];
  if (sign === undefined) {
    throw new InvalidValue('must be a decimal number such as 1234.5, with a point and no commas or other separators');
  }
  const point = whole.length + Number(exponent);
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, '0');
  const before = digits.slice(0, Math.max(0, point)).replace(/^0+/, '') || '0';
  const written = digits.slice(Math.max(0, point));
  const after = scale === undefined ? written : withoutTrailingZeros(written).padEnd(scale, '0');
  if (before.length > MAX_WHOLE_DIGITS || after.length > MAX_FRACTION_DIGITS) throw tooManyDigits();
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
  const isNegative = a.startsWith('-');
  if (isNegative !== b.startsWith('-')) return isNegative ? -1 : 1;
  const [wholeA = '', fractionA = ''] = a.split('.');
  const [wholeB = '', fractionB = ''] = b.split('.');
  const scale = Math.max(fractionA.length, fractionB.length);
  const bySize =
    wholeA.length - wholeB.length ||
    compareNatural(wholeA + fractionA.padEnd(scale, '0'), wholeB + fractionB.padEnd(scale, '0'));
  return isNegative ? 0 - bySize : bySize;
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
      // A scale can also be negative, or greater than the precision.
      const digits = (whole + fraction.padEnd(scale, '0')).replace(/^0+/, '');
      if (fraction.length > Math.max(scale, 0)) {
        throw new InvalidValue(`can have at most ${Math.max(scale, 0)} digits after the point`);
      }
      if (scale < 0 && /[1-9]/.test(whole.slice(scale)))
        throw new InvalidValue(`must be a multiple of ${10 ** -scale}`);
      if (digits.length > precision - Math.min(scale, 0)) {
        throw new InvalidValue(`can have at most ${precision - scale} digits before the point`, 'OUT_OF_RANGE');
      }
    },
    toApp,
    same: (a, b) => compareDecimals(a, b) === 0,
    compare: compareDecimals,
  });
}
