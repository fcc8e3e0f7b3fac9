import { compareNatural, InvalidValue, type ValueType, valueType } from './value-type.ts';

const DAY = /^(\d{4})-(\d\d)-(\d\d)$/;
const CLOCK = /^(\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)? ?(Z|[+-]\d\d(?::?\d\d){0,2})?$/i;
const ENDLESS = ['-infinity', 'infinity'];

const pad = (value: number, width = 2): string => String(value).padStart(width, '0');

function startOfDay(text: string): number {
  const time = Date.parse(`${text}T00:00:00Z`);
  if (Number.isNaN(time) || text.startsWith('0000') || !new Date(time).toISOString().startsWith(text)) {
    throw new InvalidValue(`must be a day of the calendar, and ${text} is not one`);
  }
  return time;
}

interface Clock {
  /** Microseconds since midnight, rounded to the column's precision. */
  readonly micros: number;
  /** Seconds east of UTC. */
  readonly offset: number | undefined;
}

function parseClock(text: string, precision: number): Clock | undefined {
  const [, hours, minutes, seconds = '0', fraction = '0', zone] = CLOCK.exec(text) ?? [];
  if (hours === undefined) return undefined;
  const whole = (Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds);
  const micros = whole * 1e6 + Math.round(Number(`0.${fraction}`) * 10 ** precision) * 10 ** (6 - precision);
  if (Number(minutes) > 59 || Number(seconds) > 59 || micros > 86_400e6) {
    throw new InvalidValue(`must have a time of day that exists, and ${text} is not one`);
  }
  if (zone === undefined) return { micros, offset: undefined };
  const [zoneHours = 0, zoneMinutes = 0, zoneSeconds = 0] = (zone.match(/\d\d/g) ?? []).map(Number);
  if (zoneHours > 23 || zoneMinutes > 59) throw new InvalidValue(`has a zone offset that does not exist: ${zone}`);
  return { micros, offset: (zone.startsWith('-') ? -1 : 1) * (zoneHours * 3600 + zoneMinutes * 60 + zoneSeconds) };
}

/** `HH:MM:SS`, with only as much of a fraction as it needs. */
export function formatClock(micros: bigint): string {
  const seconds = Number(micros / 1_000_000n);
  const fraction = pad(Number(micros % 1_000_000n), 6).replace(/0+$/, '');
  const whole = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60].map((part) => pad(part));
  return `${whole.join(':')}${fraction && `.${fraction}`}`;
}

function compareMoments(a: string, b: string): number {
  const rank = (value: string): number => [-1, 1][ENDLESS.indexOf(value)] ?? 0;
  const comparable = (value: string): string => value.replace(/(\.\d{3})Z$/, '$1000Z');
  return rank(a) - rank(b) || compareNatural(comparable(a), comparable(b));
}

function isoText(input: unknown): string {
  if (input instanceof Date) return Number.isNaN(input.getTime()) ? '' : input.toISOString();
  return typeof input === 'string' ? input.trim() : '';
}

export function dateType(asDate: boolean): ValueType<string> {
  return valueType<string>({
    kind: 'date',
    sqlType: 'date',
    parse(input) {
      const text = input instanceof Date ? isoText(input).slice(0, 10) : isoText(input);
      if (ENDLESS.includes(text)) return text;
      if (!DAY.test(text)) throw new InvalidValue('must be a date written as YYYY-MM-DD');
      startOfDay(text);
      return text;
    },
    toApp: (value) => (asDate ? new Date(value) : value),
    compare: compareMoments,
  });
}

/** ISO 8601 in UTC, with milliseconds as JavaScript writes them, and microseconds where there are any. */
function formatInstant(midnight: number, { micros, offset = 0 }: Clock): string | undefined {
  const iso = new Date(midnight + Math.floor(micros / 1000) - offset * 1000).toJSON();
  if (!/^(?!0000)\d{4}/.test(iso)) return undefined;
  return micros % 1000 === 0 ? iso : `${iso.slice(0, -1)}${pad(micros % 1000, 3)}Z`;
}

function parseInstant(text: string, zoned: boolean, precision: number): string {
  if (ENDLESS.includes(text)) return text;
  const day = text.slice(0, 10);
  const clock = DAY.test(day) && /[T ]/i.test(text.charAt(10)) ? parseClock(text.slice(11), precision) : undefined;
  if (!clock) throw new InvalidValue('must be a date and time such as 2026-03-01T09:30:00Z');
  if (zoned && clock.offset === undefined) {
    throw new InvalidValue('needs a time zone: end it with Z or an offset such as +01:00');
  }
  const instant = formatInstant(startOfDay(day), clock);
  if (!instant) throw new InvalidValue('must be in the years 1 to 9999', 'OUT_OF_RANGE');
  return instant;
}

/**
 * From PostgreSQL's text, whose year depends on the session's time zone. ISO 8601 has no plain form for an instant
 * before the year 1 or after 9999, so that stays as it is printed.
 */
function readInstant(text: string): string {
  if (ENDLESS.includes(text)) return text;
  const [, year, month, day, time = '', era] = /^(\d+)-(\d\d)-(\d\d) (\S+)( BC)?$/.exec(text) ?? [];
  const clock = parseClock(time, 6);
  if (!clock) throw new Error('PostgreSQL sent a timestamp in an unknown form. Its DateStyle must be ISO.');
  const midnight = new Date(0).setUTCFullYear(era ? 1 - Number(year) : Number(year), Number(month) - 1, Number(day));
  return formatInstant(midnight, clock) ?? text;
}

/** A column without a zone holds UTC, as it does for Drizzle. */
export function datetimeType(asDate: boolean, zoned: boolean, precision = 6): ValueType<string> {
  const asPostgresPrints = (value: string): string =>
    value.replace('T', ' ').replace(/(?:\.0+|(\.\d*[1-9])0*)Z$/, zoned ? '$1+00' : '$1');
  return valueType<string>({
    kind: 'datetime',
    sqlType: zoned ? 'timestamptz' : 'timestamp',
    parse: (input) => parseInstant(isoText(input), zoned, precision),
    fromText: readInstant,
    toApp: (value) => (asDate ? new Date(value) : asPostgresPrints(value)),
    compare: compareMoments,
  });
}

export function timeType(zoned: boolean, precision = 6): ValueType<string> {
  return valueType<string>({
    kind: 'time',
    sqlType: zoned ? 'timetz' : 'time',
    parse(input) {
      const clock = parseClock(typeof input === 'string' ? input.trim() : '', precision);
      if (!clock) throw new InvalidValue('must be a time of day written as HH:MM or HH:MM:SS');
      const { micros, offset } = clock;
      if (zoned !== (offset !== undefined)) {
        throw new InvalidValue(zoned ? 'needs a time zone, such as +01:00' : 'cannot have a time zone');
      }
      if (offset === undefined) return formatClock(BigInt(micros));
      if (Math.abs(offset) >= 16 * 3600) throw new InvalidValue('must have a zone offset of less than 16 hours');
      const zone = formatClock(BigInt(Math.abs(offset) * 1e6)).replace(/(:00){1,2}$/, '');
      return `${formatClock(BigInt(micros))}${offset < 0 ? '-' : '+'}${zone}`;
    },
    compare: zoned ? undefined : compareNatural,
  });
}
