import type { Query, Selected } from '../db/execute.ts';
import type { Key } from '../model/keys.ts';
import type { Column, Model } from '../model/model.ts';
import { quoteName } from '../model/sql-names.ts';
import { SqlExpression } from '../model/table-facts.ts';
import { arrayLiteral } from '../model/values/structures.ts';
import { parseValue, type Value } from '../model/values/value-type.ts';
import { joinOn, parameterSql, refTo, Statement, selectAll } from './statement.ts';

const ref = refTo('t');

const hasKeyOfQ = (model: Model): string => joinOn(model.key, ref, (index) => `q.k${index}`);

/** What a write gives a column. */
export type Stored = Value | SqlExpression;

/** Leaves the value to the database. */
export const DEFAULT = new SqlExpression('default', []);

/** What `$defaultFn` or `$onUpdate` gave, which may be SQL. */
export const generated = (column: Column, value: unknown): Stored =>
  value instanceof SqlExpression ? value : parseValue(column.type, value);

function storedSql(column: Column, value: Stored, statement: Statement): string {
  if (!(value instanceof SqlExpression)) return statement.value(column.type, value);
  const { sql, params } = value;
  const offset = statement.params.length;
  statement.params.push(...(params as string[]));
  return params.length === 0
    ? sql
    : sql.replace(/'[^']*'|\$(\d+)/g, (text, index) => (index ? `$${offset + Number(index)}` : text));
}

/** The same for all plain values, and for two pieces of SQL only if they are alike. One statement can serve such rows. */
export const formOf = (value: Stored | undefined): string =>
  value instanceof SqlExpression ? value.sql + JSON.stringify(value.params.map(String)) : '';

/** The values of many rows as a table `q`, with one parameter for each column. The text is the same however many there are. */
class ValueTable {
  private readonly arrays: string[] = [];

  constructor(private readonly statement: Statement) {}

  /** The SQL for a column's value in each row. The values must be of one form. */
  column(column: Column, values: readonly Stored[]): string {
    const { type } = column;
    if (values[0] instanceof SqlExpression) return storedSql(column, values[0], this.statement);
    const texts = values.map((value) => (value === null ? null : type.toText(value)));
    return `q."#${this.arrays.push(this.statement.text(arrayLiteral(texts), 'text[]'))}"::${type.sqlType}`;
  }

  /** As `column`. New rows often refer to one record, whose key is then sent once. */
  inserted(column: Column, values: readonly Stored[]): string {
    const [first = null] = values;
    const isShared = column.keyOf.length > 0 && values.every((value) => value === first);
    return isShared ? storedSql(column, first, this.statement) : this.column(column, values);
  }

  /** The row's place, counted from 1, is `q."#0"`. */
  from(rows: number): string {
    const { arrays, statement } = this;
    if (arrays.length === 0) return `generate_series(1, ${statement.text(String(rows), 'int4')}) q("#0")`;
    const names = [...arrays.map((_, index) => `"#${index + 1}"`), '"#0"'];
    return `unnest(${arrays.join(', ')}) with ordinality q(${names.join(', ')})`;
  }
}

/** The values of some rows of one table. Each row has one for each of the columns. */
export interface RowValues {
  readonly model: Model;
  readonly columns: readonly Column[];
  readonly rows: readonly (readonly Stored[])[];
}

const valuesAt = (rows: RowValues['rows'], index: number): Stored[] => rows.map((row) => row[index] ?? null);

function areUniform(rows: RowValues['rows']): boolean {
  const forms = rows[0]?.map(formOf) ?? [];
  const hasForm = (value: Stored, index: number): boolean => formOf(value) === forms[index];
  return rows.every((row) => row.every(hasForm));
}

/** Far enough below PostgreSQL's 65,535 for defaults that have parameters of their own. */
const VALUES_PER_STATEMENT = 20_000;

/** A statement that returns each row that it writes. */
export interface WriteQuery extends Query {
  /** How many that should be. */
  readonly rows: number;
}

/** The statements that insert the rows and return them, in their order. */
export function insertQueries({ model, columns, rows }: RowValues): WriteQuery[] {
  const names = columns.length > 0 ? ` (${columns.map((column) => quoteName(column.sqlName)).join(', ')})` : '';
  const query = (count: number, source: (statement: Statement) => string): WriteQuery => {
    const statement = new Statement();
    const sql = `insert into ${model.sqlName} as t${names} ${source(statement)} returning ${selectAll(model)}`;
    return { sql, params: statement.params, rows: count };
  };
  if (columns.length === 0 || (rows.length > 1 && areUniform(rows))) {
    return [
      query(rows.length, (statement) => {
        const table = new ValueTable(statement);
        const values = columns.map((column, index) => table.inserted(column, valuesAt(rows, index)));
        return `select ${values.join(', ')} from ${table.from(rows.length)} order by q."#0"`;
      }),
    ];
  }
  // Only a list of values can leave a column to its default in some rows and not in others.
  const size = Math.max(1, Math.floor(VALUES_PER_STATEMENT / columns.length));
  const queries: WriteQuery[] = [];
  for (let start = 0; start < rows.length; start += size) {
    const chunk = rows.slice(start, start + size);
    const tuple = (row: readonly Stored[], statement: Statement): string =>
      `(${columns.map((column, index) => storedSql(column, row[index] ?? null, statement)).join(', ')})`;
    queries.push(query(chunk.length, (statement) => `values ${chunk.map((row) => tuple(row, statement)).join(', ')}`));
  }
  return queries;
}

/** Updates the rows with these keys, whose values must be of one form in each column. It returns each row's place, then the row. */
export function updateQuery({ model, columns, rows }: RowValues, keys: readonly Key[]): WriteQuery {
  const statement = new Statement();
  const table = rows.length > 1 ? new ValueTable(statement) : undefined;
  const sqlFor = (column: Column, values: readonly Stored[]): string =>
    table ? table.column(column, values) : storedSql(column, values[0] ?? null, statement);
  const set = columns.map((column, index) => `${quoteName(column.sqlName)} = ${sqlFor(column, valuesAt(rows, index))}`);
  const where = joinOn(model.key, ref, (index) => sqlFor(model.key[index] as Column, valuesAt(keys, index)));
  const [from, place] = table ? [` from ${table.from(rows.length)}`, 'q."#0"::int4'] : ['', '1'];
  const returned = `${place}, ${selectAll(model)}`;
  const sql = `update ${model.sqlName} as t set ${set.join(', ')}${from} where ${where} returning ${returned}`;
  return { sql, params: statement.params, rows: rows.length };
}

/**
 * True if the table `"#written"` has so many rows. Otherwise it fails, by naming a setting that does not exist, which
 * PostgreSQL reports as it does a dropped type. That fits: only a change of the schema, such as a new trigger, gets here.
 */
export const wroteExactlySql = (count: string): string =>
  `(select count(*) = ${count} or current_setting('rows written: ' || count(*)) is null from "#written")`;

/** The same write, but it fails unless it reaches exactly its rows. */
export function failingUnlessWhole({ sql, params, rows }: WriteQuery): Query {
  const isWhole = wroteExactlySql(parameterSql(params.length + 1, 'int8'));
  return {
    sql: `with "#written" as (${sql}) select * from "#written" where ${isWhole}`,
    params: [...params, `${rows}`],
  };
}

/** Selects the place of each key, counted from 1, and then its row. */
export function selectByKeys(model: Model, keys: readonly Key[]): Query {
  const statement = new Statement();
  const from = `${statement.keys(model.key, keys)} join ${model.sqlName} t on ${hasKeyOfQ(model)}`;
  return { sql: `select q.n::int4, ${selectAll(model)} from ${from}`, params: statement.params };
}

/** A rule that does something instead forbids RETURNING. But without a unique key, only that can show a second row. */
const counting = ({ table }: Model): string => (table.hasRules && table.hasUniqueKey ? '' : ' returning 1');

/** `counts` reads from its result how many rows of each model it is known to have deleted. */
export function deleteQuery(
  groups: readonly { model: Model; keys: readonly Key[] }[],
): Query & { counts(returned: readonly Selected[]): readonly number[] } {
  const statement = new Statement();
  const { params } = statement;
  const deletes = groups.map(
    ({ model, keys }) =>
      `delete from ${model.sqlName} as t using ${statement.keys(model.key, keys)} where ${hasKeyOfQ(model)}${counting(model)}`,
  );
  // PostgreSQL refuses a table with rules inside WITH.
  if (deletes.length === 1) return { sql: deletes.join(), params, counts: (returned) => [returned.length] };
  const parts = deletes.map((sql, index) => `"#${index}" as (${sql})`);
  const counted = deletes.map((_, index) => `(select count(*) from "#${index}")::int4`);
  return { sql: `with ${parts.join(', ')} select ${counted.join(', ')}`, params, counts: ([row]) => row as number[] };
}
