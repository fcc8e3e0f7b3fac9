import type { Key } from '../../model/keys.ts';
import type { Column, Has, Model, Through } from '../../model/model.ts';
import type { Condition } from '../../rules/condition.ts';
import { conditionSql, linkSql } from '../sql/conditions.ts';
import { amongSql, keySetOf, keysSql } from '../sql/key-set.ts';
import { allOf, joinOn, narrowRefTo, type Ref, refTo, Statement } from '../sql/statement.ts';
import { type Bound, boundSql, isPlain, orderBySql, type SortKey, sortSql } from './order.ts';

/** The most keys that a list starts from. A user who is tied to more sees enough for a walk in order to fill a page soon. */
const FEW_KEYS = 500;
/** The most keys that such a walk collects to check its rows against. With more, nearly every row will do. */
const MANY_KEYS = 10_000;

export interface Parents {
  readonly association: Has | Through;
  readonly keys: readonly Key[];
  /** Which join rows count, for a through association. */
  readonly joinRows: Condition;
}

/** Which rows a list has. With `parents` it stands for one list for each of them. */
export interface Extent {
  readonly model: Model;
  /** From the view rules. It is apart from the filter because it decides where the statement starts. */
  readonly permitted: Condition;
  readonly filter: Condition;
  readonly parents?: Parents;
}

export const firstLink = (association: Has | Through): Has =>
  association.kind === 'through' ? association.via : association;

const parentKey = (index: number): string => `q.k${index}`;

/** Refers to the parent's key in place of the child's equal one, which lets PostgreSQL ask once for each parent. */
function withParentKey(link: Has, ref: Ref): Ref {
  const placeOf = (column: Column): number => link.targetColumns.indexOf(column);
  const isNarrow = (column: Column): boolean => link.columns[placeOf(column)]?.type.sqlType === column.type.sqlType;
  return Object.assign((column: Column) => (isNarrow(column) ? parentKey(placeOf(column)) : ref(column)), { isNarrow });
}

/** Writes the statements of one extent. Its rows have the alias `t`. */
export class ListSql {
  readonly statement = new Statement();
  readonly ref: Ref = refTo('t');
  readonly conditionRef: Ref;
  private prefix = '';

  constructor(private readonly extent: Extent) {
    const association = extent.parents?.association;
    this.conditionRef = association && association.kind !== 'through' ? withParentKey(association, this.ref) : this.ref;
  }

  private condition(condition: Condition): string {
    return conditionSql(condition, this.conditionRef, this.statement);
  }

  private belongsSql({ association, joinRows }: Parents): string {
    if (association.kind !== 'through') return joinOn(association.targetColumns, this.ref, parentKey);
    const { via, source } = association;
    const ref = refTo('j');
    const where = [
      joinOn(via.targetColumns, ref, parentKey),
      linkSql(source, ref, this.ref),
      conditionSql(joinRows, withParentKey(via, ref), this.statement),
    ];
    return `exists (select from ${via.target.sqlName} j where ${allOf(where)})`;
  }

  /**
   * One condition for each way to find the rows. Where there are two, the database counts the user's keys and runs only
   * the one that suits: no single plan is fast both for a user who sees little and for one who sees much.
   */
  private alternatives(walksIndex: boolean): string[] {
    const { model, permitted, filter, parents } = this.extent;
    const filtered = this.condition(filter);
    const set = parents ? undefined : keySetOf(model, permitted);
    if (!set) return [allOf([parents ? this.belongsSql(parents) : 'true', this.condition(permitted), filtered])];
    const keys = keysSql(set.source, set.sourceColumn, set.where, this.statement);
    this.prefix = `with k as materialized (select array(${keys} limit ${(walksIndex ? MANY_KEYS : FEW_KEYS) + 1}) as keys) `;
    const [size, collected, column] = [
      '(select cardinality(keys) from k)',
      'select unnest(keys) from k',
      this.ref(set.column),
    ];
    const rest = allOf([this.condition(set.rest), filtered]);
    const many = walksIndex
      ? `case when ${size} <= ${MANY_KEYS} then ${column} in (${collected}) else ${conditionSql(set.part, narrowRefTo('t'), this.statement)} end`
      : `${column} in (${keys})`;
    return [
      allOf([`${size} <= ${FEW_KEYS}`, amongSql(set.column, this.ref, collected), rest]),
      allOf([`${size} > ${FEW_KEYS}`, many, rest]),
    ];
  }

  /** With parents, each row starts with its parent's place. */
  private forEachParent(select: string): string {
    const { parents } = this.extent;
    if (!parents) return this.prefix + select;
    const keys = this.statement.keys(firstLink(parents.association).columns, parents.keys);
    return `select q.n::int4, r.* from ${keys}, lateral (${select}) r`;
  }

  count(): string {
    const counts = this.alternatives(false).map(
      (where) => `(select count(*) from ${this.extent.model.sqlName} t where ${where})`,
    );
    return this.forEachParent(`select (${counts.join(' + ')})::float8`);
  }

  /** The value that the rows of `page` are sorted by, for its select list. */
  sortValue(key: SortKey, index: number): string {
    return isPlain(key) ? this.ref(key.column) : `t."#${index}"`;
  }

  /** The page is cut first, so that the select list and its joins cost only the rows shown. */
  page(window: Window, columns: string, joins: string): string {
    const { order, bounds, backwards, limit } = window;
    const expressions = order.map((key) => sortSql(key, this.conditionRef, this.statement));
    const sorted = order.map((key, index) => (isPlain(key) ? '' : `, ${expressions[index]} as "#${index}"`)).join('');
    const within = bounds.map((bound) => boundSql(order, expressions, bound, this.statement));
    const orderBy = orderBySql(
      order,
      order.map((key, index) => (isPlain(key) ? this.ref(key.column) : `"#${index}"`)),
      backwards,
    );
    const [first] = order;
    const pages = this.alternatives(first !== undefined && isPlain(first) && first.column.indexed).map(
      (where) =>
        `(select t.*${sorted} from ${this.extent.model.sqlName} t where ${allOf([where, ...within])} order by ${orderBy} limit ${limit})`,
    );
    const again = orderBySql(
      order,
      order.map((key, index) => this.sortValue(key, index)),
      backwards,
    );
    return this.forEachParent(`select ${columns} from (${pages.join(' union all ')}) t${joins} order by ${again}`);
  }
}

export interface Window {
  readonly order: readonly SortKey[];
  readonly bounds: readonly Bound[];
  readonly backwards: boolean;
  readonly limit: number;
}
