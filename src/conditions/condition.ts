import { memo } from '../model/memo.ts';
import type { Column, Link } from '../model/model.ts';
import type { Present, ValueType } from '../model/values/value-type.ts';
import type { Comparison, Condition, Junction, Not, Test } from './kinds.ts';

export type * from './kinds.ts';

export const TRUE: Condition = { kind: 'and', parts: [], id: 'true', timed: false, size: 1 };
export const FALSE: Condition = { kind: 'or', parts: [], id: 'false', timed: false, size: 1 };

export const constant = (value: boolean): Condition => (value ? TRUE : FALSE);

export const isConstant = (condition: Condition): boolean => condition === TRUE || condition === FALSE;

export function compare(column: Column, operator: Comparison, operand: Present): Test {
  const id = `${column.index} ${operator} ${typeof operand === 'number' ? operand : JSON.stringify(operand)}`;
  return { kind: 'test', column, operator, operand, id, timed: column.type.kind === 'datetime', size: 1 };
}

export function oneOf(column: Column, operand: readonly Present[]): Condition {
  if (operand[0] === undefined) return FALSE;
  if (operand.length === 1) return compare(column, 'eq', operand[0]);
  const id = `${column.index} in ${JSON.stringify(operand.map(column.type.toText, column.type))}`;
  return { kind: 'test', column, operator: 'in', operand, id, timed: column.type.kind === 'datetime', size: 1 };
}

/** The list in the column has one of the items, or all of them. A null list has nothing. */
export function hasItems(column: Column, operator: 'hasSome' | 'hasEvery', operand: readonly Present[]): Condition {
  if (operand.length === 0) return operator === 'hasSome' ? FALSE : not(nullTest(column));
  const element = column.type.element as ValueType;
  const id = `${column.index} ${operator} ${JSON.stringify(operand.map((item) => element.toText(item)))}`;
  return { kind: 'test', column, operator, operand, id, timed: element.kind === 'datetime', size: 1 };
}

export function hasNullItem(column: Column): Test {
  return { kind: 'test', column, operator: 'hasNull', id: `${column.index} hasNull`, timed: false, size: 1 };
}

export const nullTest = (column: Column): Test => ({
  kind: 'test',
  column,
  operator: 'isNull',
  id: `${column.index} null`,
  timed: false,
  size: 1,
});

/** Such a column can hold JSON's own null, which rules and clients cannot tell from SQL's. */
export const isJson = ({ sqlType }: ValueType): boolean => sqlType === 'json' || sqlType === 'jsonb';

export const isNull = (column: Column): Condition =>
  column.neverNull && !isJson(column.type) ? FALSE : nullTest(column);

export function hasKey(columns: readonly Column[], key: readonly Present[]): Condition {
  return and(columns.map((column, index) => compare(column, 'eq', key[index] as Present)));
}

/** Composite keys are grouped by the column in which they differ least, since the keys of one parent's rows share a part. */
export function hasAnyKey(columns: readonly Column[], keys: readonly (readonly Present[])[]): Condition {
  if (columns[0] && columns.length === 1) return oneOf(columns[0], keys.flat());
  const groupings = columns.map((column, at) => {
    const groups = new Map<string, (readonly Present[])[]>();
    for (const key of keys) memo(groups, column.type.toText(key[at] as Present), () => []).push(key);
    return { column, at, groups: [...groups.values()] };
  });
  const { column, at, groups } = groupings.reduce((a, b) => (b.groups.length < a.groups.length ? b : a));
  const branches = groups.map((group) => {
    const rests = group.map((key) => key.toSpliced(at, 1));
    return and([compare(column, 'eq', group[0]?.[at] as Present), hasAnyKey(columns.toSpliced(at, 1), rests)]);
  });
  return or(branches);
}

export function not(part: Condition): Condition {
  if (isConstant(part)) return constant(part === FALSE);
  return part.kind === 'not'
    ? part.part
    : { kind: 'not', part, id: `!(${part.id})`, timed: part.timed, size: part.size + 1 };
}

/** The operands of `condition` if it is a junction of this kind, else itself alone. */
export const partsOf = (kind: Junction['kind'], condition: Condition): readonly Condition[] =>
  condition.kind === kind ? condition.parts : [condition];

type Leaf = Exclude<Condition, Junction | Not>;

/** What it asks of the row itself and of the row's associations, without the logic that joins the answers. */
export function leavesOf(condition: Condition): Leaf[] {
  const leaves: Leaf[] = [];
  const visit = (part: Condition): void => {
    if (part.kind === 'not') visit(part.part);
    else if ('parts' in part) part.parts.forEach(visit);
    else leaves.push(part);
  };
  visit(condition);
  return leaves;
}

function junction(kind: Junction['kind'], operands: readonly Condition[]): Condition {
  if (operands.length === 1) return operands[0] as Condition;
  const decisive = constant(kind === 'or');
  const parts: Condition[] = [];
  let id = '';
  let timed = false;
  let size = 1;
  for (const operand of operands) {
    if (operand === decisive) return decisive;
    for (const part of partsOf(kind, operand)) {
      // Repeats are harmless, so a long junction is not searched for them.
      if (parts.length < 32 && parts.some((other) => other.id === part.id)) continue;
      parts.push(part);
      id += `${part.id},`;
      timed ||= part.timed;
      size += part.size;
    }
  }
  if (parts.length <= 1) return parts[0] ?? not(decisive);
  return { kind, parts, id: `${kind}(${id})`, timed, size };
}

export const and = (operands: readonly Condition[]): Condition => junction('and', operands);

export const or = (operands: readonly Condition[]): Condition => junction('or', operands);

/** The link leads to exactly one row, from every row. */
export const isTotal = (link: Link): boolean =>
  link.kind === 'belongsTo' && link.enforced && link.columns.every((column) => column.neverNull);

/** Whether one column can stand for an equal value of the other in a comparison. */
export const comparesAlike = (a: Column, b: Column): boolean =>
  a.type.sqlType === b.type.sqlType && a.collation?.sqlName === b.collation?.sqlName;

export function exists(link: Link, where: Condition): Condition {
  if (where === FALSE) return FALSE;
  if (link.kind === 'belongsTo' && link.enforced) {
    // The foreign key vouches for the target, so the key alone answers these.
    if (where === TRUE) return and(link.columns.map((column) => not(isNull(column))));
    const [column, ...others] = link.columns;
    const asksKey = where.kind === 'test' && where.operator === 'eq' && where.column === link.targetColumns[0];
    if (asksKey && column && others.length === 0 && comparesAlike(column, where.column)) {
      return compare(column, 'eq', where.operand);
    }
  }
  return { kind: 'exists', link, where, id: `${link.name}[${where.id}]`, timed: where.timed, size: where.size + 1 };
}

/** With `distinct`, rows that agree in those columns count as one. */
export function atLeast(link: Link, count: number, where: Condition, distinct: readonly Column[] = []): Condition {
  if (count <= 0) return TRUE;
  if (count <= 1) return exists(link, where);
  if (where === FALSE || !(count <= Number.MAX_SAFE_INTEGER)) return FALSE;
  const id = `${link.name}>=${count}/${distinct.map(({ index }) => index)}[${where.id}]`;
  const { timed, size } = where;
  return { kind: 'atLeast', link, count: Math.ceil(count), where, distinct, id, timed, size: size + 1 };
}

/** The conditions that it is directly made of. */
export function childrenOf(condition: Condition): readonly Condition[] {
  switch (condition.kind) {
    case 'and':
    case 'or':
      return condition.parts;
    case 'not':
    case 'named':
      return [condition.part];
    case 'exists':
    case 'atLeast':
      return [condition.where];
    case 'recursive':
      return Array.from(condition.definitions.values(), ({ body }) => body);
    default:
      return [];
  }
}

/** The `id` without its instants: the same for every run of a rule that reads the clock. */
export function untimedId(condition: Condition): string {
  if (!condition.timed) return condition.id;
  if (condition.kind === 'test') return `${condition.column.index} ${condition.operator}`;
  const name = 'link' in condition ? condition.link.name : 'name' in condition ? condition.name : '';
  const count = condition.kind === 'atLeast' ? condition.count : '';
  return `${condition.kind} ${name} ${count}(${childrenOf(condition).map(untimedId)})`;
}
