import { type Condition, hasKey } from '../../conditions/condition.ts';
import type { Query } from '../../db/execute.ts';
import type { Key } from '../../model/keys.ts';
import type { AnyUser, Column, Model } from '../../model/model.ts';
import { quoteName } from '../../model/sql-names.ts';
import type { Value } from '../../model/values/value-type.ts';
import { canBeLong } from '../../read/text-meter.ts';
import { userUnchangedSql } from '../../read/users.ts';
import { conditionSql } from '../../sql/conditions.ts';
import { type Extent, ListSql } from '../../sql/list-sql.ts';
import {
  allOf,
  joinOn,
  narrowRefTo,
  type RowAlias,
  refTo,
  Statement,
  selectAll,
  selectColumns,
} from '../../sql/statement.ts';
import { wroteExactlySql } from '../../sql/write-sql.ts';

// An update as one statement, whose WHERE holds the traced rules. It gives up on a row that another has locked, or that
// has changed since the statement began, so it never judges on what it saw before a wait. Each row that it returns has
// the columns as they are saved, and then the old values of the sent ones.

export interface GuardedUpdate {
  readonly model: Model;
  readonly user: AnyUser | undefined;
  readonly values: ReadonlyMap<Column, Value>;
  /** What must hold of each row. */
  readonly allowed: Condition;
}

/** With more rows than this, or more bytes of text in them, an update writes nothing. */
export interface Capacity {
  readonly rows: number;
  readonly bytes: number;
}

const [ref, before] = [narrowRefTo('t'), refTo('o')];

const namesOf = (columns: readonly Column[]): string => columns.map(({ sqlName }) => quoteName(sqlName)).join(', ');

/**
 * The row `t` is the very version that the other one was read from. Without `is true`, PostgreSQL would scan by `ctid`,
 * which is slower than by key, and in some versions is not checked again when a lock leads to a newer version.
 */
const isVersionOf = (alias: string): string => `(t.ctid = ${alias}.ctid) is true`;

/** The pieces of SQL that do not depend on how the rows are found. The locked rows are `o`. */
function partsOf({ model, user, values }: GuardedUpdate, statement: Statement) {
  const sent = [...values].map(([column, value]) => [column, statement.value(column.type, value)] as const);
  const set = sent.map(([{ sqlName }, value]) => `${quoteName(sqlName)} = ${value}`).join(', ');
  return {
    // At a stricter level, the rules would see the database as it was before a wait for the table's lock.
    isCurrent: allOf([
      `current_setting('transaction_isolation') = 'read committed'`,
      (user && userUnchangedSql(user, statement)) ?? 'true',
    ]),
    changes: (row: RowAlias): string =>
      `(${sent.map(([column, value]) => `${row(column)}::text is distinct from ${value}::text`).join(' or ')})`,
    update: `update ${model.sqlName} as t set ${set} from "#locked" o where ${isVersionOf('o')}`,
    returned: (row: RowAlias): string =>
      `${row === ref ? selectAll(model) : selectColumns(model.columns, row)}, ${selectColumns([...values.keys()], before)}`,
  };
}

/** For the row with this key. It returns no row if it has written none. */
export function updateOneQuery(update: GuardedUpdate, key: Key): Query {
  const { model, values, allowed } = update;
  const statement = new Statement();
  const parts = partsOf(update, statement);
  const found = conditionSql(hasKey(model.key, key), ref, statement);
  const where = allOf([found, parts.changes(ref), conditionSql(allowed, ref, statement), parts.isCurrent]);
  const locked = `select ctid, ${namesOf([...values.keys()])} from ${model.sqlName} t where ${where} for no key update skip locked`;
  const written = `${parts.update} and ${found} returning ${parts.returned(ref)}`;
  // A failure undoes whatever a new trigger may have done.
  const isWhole = wroteExactlySql('(select count(*) from "#locked")');
  const sql = `with "#locked" as (${locked}), "#written" as (${written}) select * from "#written" where ${isWhole}`;
  return { sql, params: statement.params };
}

/**
 * For all the rows of a list, or none. Nothing is locked unless every row is allowed. It returns them in the order of
 * their keys, also those that had the values already, which it does not write.
 */
export function updateAllQuery(update: GuardedUpdate, extent: Extent, capacity: Capacity): Query {
  const { model, allowed } = update;
  const list = new ListSql(extent);
  const { statement } = list;
  const parts = partsOf(update, statement);
  const hasKeyOf = (alias: string): string =>
    joinOn(model.key, ref, (index) => refTo(alias)(model.key[index] as Column));

  const bytes = model.columns.filter(canBeLong).map((column) => `coalesce(octet_length(${ref(column)}::text), 0)`);
  const isAllowed = `(${conditionSql(allowed, list.ref, statement, 'many')}) is true`;
  const most = statement.text(String(capacity.rows), 'int8');
  const matched = list.summary(
    `ctid, ${namesOf(model.key)}, ${isAllowed} "#allowed", ${['0::int8', ...bytes].join(' + ')} "#bytes"`,
    (rows) =>
      `select *, row_number() over (order by ${model.key.map(ref).join(', ')}) "#n" from (${rows} limit ${most} + 1) t`,
  );

  const fits = `count(*) <= ${most} and sum("#bytes") <= ${statement.text(String(capacity.bytes), 'float8')}`;
  const mayLock = `(select bool_and("#allowed") and ${fits} and ${parts.isCurrent} from "#matched")`;
  const lock = `select ctid, ${namesOf(model.columns)} from ${model.sqlName} t where ${isVersionOf('m')} and ${hasKeyOf('m')} and ${mayLock} for no key update skip locked`;
  const locked = `select l.*, m."#n" from "#matched" m, lateral (${lock}) l`;

  const hasAll = '(select count(*) from "#locked") = (select count(*) from "#matched")';
  const due = `${hasAll} and ${parts.changes(before)}`;
  const written = `${parts.update} and ${hasKeyOf('o')} and ${due} returning ${parts.returned(ref)}, o."#n"::int4`;
  const kept = `select ${parts.returned(before)}, o."#n"::int4 from "#locked" o where ${hasAll} and not ${parts.changes(before)}`;
  const isWhole = wroteExactlySql(`(select count(*) from "#locked" o where ${due})`);
  const sql = `with "#matched" as materialized (${matched}), "#locked" as (${locked}), "#written" as (${written}) select * from (select * from "#written" union all ${kept}) r where ${isWhole} order by r."#n"`;
  return { sql, params: statement.params };
}
