import type { Selected } from '../db/execute.ts';
import { MAX_SUBQUERIES, tooComplex } from '../db/statement-size.ts';
import { memo } from '../model/memo.ts';
import type { Column, Link, Model } from '../model/model.ts';
import { perCatalog } from '../model/per-catalog.ts';
import { quoteName } from '../model/sql-names.ts';
import { arrayLiteral } from '../model/values/structures.ts';
import { operatorOf, type Value, type ValueType } from '../model/values/value-type.ts';

/** The SQL for a column of one row in the statement. */
export interface RowAlias {
  (column: Column): string;
  /** Whether the column takes so few values that following an association from each is cheaper than any other plan. */
  readonly isNarrow?: (column: Column) => boolean;
  /** SQL that is true if the user is tied to many rows, and the row as it is then to be referred to. */
  readonly crowded?: { readonly when: string; readonly ref: RowAlias };
}

export const refTo =
  (alias: string): RowAlias =>
  ({ sqlName, type: { cast } }) =>
    cast ? `(${alias}.${quoteName(sqlName)}${cast})` : `${alias}.${quoteName(sqlName)}`;

const always = (): boolean => true;

/** For a row that is found by its key. */
export const narrowRefTo = (alias: string): RowAlias => Object.assign(refTo(alias), { isNarrow: always });

export const areNarrow = (columns: readonly Column[], { isNarrow }: RowAlias): boolean =>
  isNarrow !== undefined && columns.every(isNarrow);

/** Drivers would reformat a string that is given for one of these, so it goes as text. The library checks them in full. */
const REFORMATTED = new Set(['bool', 'json', 'jsonb', 'bytea']);

/** The most subqueries that PostgreSQL may plan for the conditions of one statement that are left to it. */
const MAX_PLANS = 512;

/**
 * PostgreSQL reads a parameter of a stated type before it looks at any row. It would cast one only when a row reaches it,
 * and the failure of that cast would tell of a row that may be hidden.
 */
export const parameterSql = (number: number, sqlType: string): string =>
  `$${number}::${REFORMATTED.has(sqlType) ? 'text::' : ''}${sqlType}`;

/**
 * What PostgreSQL takes the length of an unknown list to be. If it sees that a list is shorter, a new plan looks cheaper
 * than the one that it has kept, and it plans again on every run. A subquery keeps the length from it.
 */
const SUPPOSED_ITEMS = 10;

/** Whether an error with this SQLSTATE can mean that PostgreSQL refused the text of a parameter. */
export const isRefusedOperand = (code: string | undefined): boolean => /^(22...|42601|42622|54000)$/.test(code ?? '');

/** The parameters and aliases of one statement. Values never enter its text, which therefore depends only on its shape. */
export class Statement {
  readonly params: (string | null)[] = [];
  private aliases = 0;
  private plans = 0;

  alias(): string {
    // Each alias stands for a table in a subquery, so this stops a text that would be refused while it is still short.
    if (this.aliases > 2 * MAX_SUBQUERIES) throw tooComplex();
    return `t${this.aliases++}`;
  }

  /** Whether PostgreSQL may be left to choose among so many more plans. If so, they are counted. */
  affords(plans: number): boolean {
    if (this.plans + plans > MAX_PLANS) return false;
    this.plans += plans;
    return true;
  }

  /** A query that refers to no outer row, as an item of FROM. Two with one `id` have the same rows. */
  table(_id: string | undefined, columns: readonly string[], select: () => string): string {
    return `(${select()}) ${this.alias()}(${columns.join(', ')})`;
  }

  /** Whether a table with this `id` is worked out already, so that using it again costs nothing. */
  shares(_id: string): boolean {
    return false;
  }

  text(text: string | null, sqlType: string): string {
    return parameterSql(this.params.push(text), sqlType);
  }

  value(type: ValueType, value: Value): string {
    return this.text(value === null ? null : type.toText(value), type.sqlType);
  }

  list(type: ValueType, values: readonly Value[]): string {
    return this.text(
      arrayLiteral(values.map((value) => (value === null ? null : type.toText(value)))),
      `${type.sqlType}[]`,
    );
  }

  /** The keys as the rows of a table `q`, with the columns `k0`, `k1`… and their place `n`, counted from 1. */
  keys(columns: readonly Column[], keys: readonly (readonly Value[])[]): string {
    const lists = columns.map(({ type }, index) => {
      const list = this.list(
        type,
        keys.map((key) => key[index] ?? null),
      );
      return keys.length < SUPPOSED_ITEMS ? `(select ${list})` : list;
    });
    return `unnest(${lists.join(', ')}) with ordinality q(${columns.map((_, index) => `k${index}`).join(', ')}, n)`;
  }
}

/** A statement that works each of its tables out once, however many of its conditions use it. */
export class SharingStatement extends Statement {
  private readonly names = new Map<string, string>();
  private readonly definitions: string[] = [];

  override table(id: string | undefined, columns: readonly string[], select: () => string): string {
    if (id === undefined) return super.table(id, columns, select);
    return memo(this.names, id, () => this.define(columns, select()));
  }

  override shares(id: string): boolean {
    return this.names.has(id);
  }

  /** Names a query, whose rows are made only as far as they are read. The name hides a table, so no table may have it. */
  define(columns: readonly string[], select: string, name = `"#s${this.definitions.length}"`): string {
    this.definitions.push(`${name}(${columns.join(', ')}) as materialized (${select})`);
    return name;
  }

  /** The whole text, given the main query. */
  complete(select: string): string {
    return this.definitions.length === 0 ? select : `with ${this.definitions.join(', ')} ${select}`;
  }
}

/** Sorts rows whose first column is a place, counted from 1, into one list for each place. */
export function groupByPlace(rows: readonly Selected[], places: number): Selected[][] {
  const groups: Selected[][] = [];
  while (groups.length < places) groups.push([]);
  for (const row of rows) groups[(row[0] as number) - 1]?.push(row);
  return groups;
}

/** Two columns of different collations cannot be compared unless one is named. */
export const collated = ({ collation }: Column, value: string): string =>
  collation ? `(${value} collate ${collation.sqlName})` : value;

/** Gives a value of the column, or a null, the one type and collation that stand for the column in a union. */
export const typedSql = (column: Column, value: string): string => collated(column, `${value}::${column.type.sqlType}`);

/** Two lists of expressions are equal as values of the columns. */
export const keysEqualSql = (columns: readonly Column[], a: readonly string[], b: readonly string[]): string =>
  columns.map((it, index) => `${a[index]} ${operatorOf(it.type, '=')} ${collated(it, b[index] ?? '')}`).join(' and ');

export function joinOn(columns: readonly Column[], ref: RowAlias, other: (index: number) => string): string {
  return keysEqualSql(
    columns,
    columns.map(ref),
    columns.map((_, index) => other(index)),
  );
}

/** The columns whose equality a link goes by. As for a foreign key, a collation of the referenced column comes first. */
export function comparedBy({ kind, columns, targetColumns }: Link): Column[] {
  const [referenced, referring] = kind === 'belongsTo' ? [targetColumns, columns] : [columns, targetColumns];
  return referenced.map((column, index) =>
    column.collation || !referring[index]?.collation ? column : referring[index],
  );
}

/** The row `to` has the key that the link looks for, whose parts are given as SQL. */
export const hasLinkKeySql = (link: Link, to: RowAlias, key: readonly string[]): string =>
  keysEqualSql(comparedBy(link), link.targetColumns.map(to), key);

export function allOf(parts: readonly string[]): string {
  return parts.filter((part) => part !== 'true').join(' and ') || 'true';
}

const isNative = ({ kind }: ValueType): boolean => kind === 'boolean' || kind === 'int';

/** Selects a value so that every driver returns the same thing under any settings, with nothing lost. */
export function selectValue(type: ValueType, expression: string): string {
  if (type.select) return type.select(expression);
  return isNative(type) ? expression : `${expression}::text`;
}

export function readValue(type: ValueType, selected: unknown): Value {
  return typeof selected === 'string' ? type.fromText(selected) : (selected as Value);
}

export const selectColumns = (columns: readonly Column[], ref: RowAlias): string =>
  columns.map((column) => selectValue(column.type, ref(column))).join(', ');

/** Every column of the row `t`. */
export const selectAll = perCatalog((model) => selectColumns(model.columns, refTo('t')));

export const readColumns = (columns: readonly Column[], selected: readonly unknown[], from = 0): Value[] =>
  columns.map((column, index) => readValue(column.type, selected[from + index]));

/** As `readColumns`, but each value has its column's place in the model, which leaves holes for the other columns. */
export function readSome(
  model: Model,
  columns: readonly Column[],
  selected: Selected,
  from = 0,
): (Value | undefined)[] {
  const values = new Array<Value | undefined>(model.columns.length);
  let at = from;
  for (const column of columns) values[column.index] = readValue(column.type, selected[at++]);
  return values;
}
