import type { Column, Model } from '../model/model.ts';
import { SqlExpression } from '../model/table-facts.ts';
import { constantOf, isClock } from '../model/values/sql-constant.ts';
import { InvalidValue, parseValue, type Value } from '../model/values/value-type.ts';
import { type Cell, Gap, Row } from './row.ts';

/** What Drizzle itself gives the column on an insert, which may be SQL. Undefined if that is left to the database. */
export function runtimeDefault({ declared }: Column): unknown {
  if (declared.defaultFn) return declared.defaultFn();
  return declared.default === undefined ? declared.onUpdateFn?.() : undefined;
}

/** The database's `now()` is a moment before any rule runs, and so is this, in a column of any precision. */
function justNow({ type }: Column): Value {
  const before = Date.now() - 1;
  const value = type.parse(new Date(before));
  const isRoundedUp = Date.parse(String(value)) > before;
  return isRoundedUp ? type.parse(new Date(before - (before % 1000))) : value;
}

/**
 * A default of `now()` is left to the database, unless a rule reads it. Then it is taken from this process's clock and
 * put among the row's values, so that the insert writes out what the rule saw.
 */
function clockGap(column: Column, values: Cell[]): Gap {
  let instant: Value | undefined;
  return new Gap(Gap.undecided.why, () => {
    instant ??= justNow(column);
    values[column.index] = instant;
    return instant;
  });
}

/** Undefined for a default that the library would refuse from a user, such as 'now', though PostgreSQL takes it. */
function writableDefault({ type }: Column, given: unknown): Value | undefined {
  try {
    const value = given instanceof SqlExpression ? constantOf(type, given.sql) : parseValue(type, given);
    if (value !== undefined && value !== null) type.check?.(value);
    return value;
  } catch (error) {
    if (error instanceof InvalidValue) return undefined;
    throw error;
  }
}

function defaultOf(column: Column, values: Cell[]): Cell {
  const { type, isKey, keyOf } = column;
  // A default on part of a key, or on a key that refers to another row, may well equal a stored value.
  const isFresh = isKey && keyOf.length === 0 && (column.maintained || column.model.key.length === 1);
  const gap = isFresh ? Gap.awaited : Gap.undecided;
  const computed = runtimeDefault(column);
  if (computed !== undefined && !(computed instanceof SqlExpression)) return parseValue(type, computed);
  const given = computed ?? column.default;
  if (given === undefined) return column.declared.hasDefault || column.isFilled || column.computed ? gap : null;
  const isNow = given instanceof SqlExpression && isClock(type, given.sql);
  if (isNow && column.canInsert && !isKey && keyOf.length === 0) return clockGap(column, values);
  const value = writableDefault(column, given);
  return value === undefined ? gap : value;
}

/** A new row, holding the column defaults that are known before the insert. */
export function newRow(model: Model): Row {
  const values = new Array<Cell>(model.columns.length);
  for (const column of model.columns) values[column.index] = defaultOf(column, values);
  return new Row(model, values, true);
}
