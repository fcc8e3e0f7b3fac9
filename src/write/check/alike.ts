import { memo } from '../../model/memo.ts';
import type { Column, Model } from '../../model/model.ts';
import type { Scope } from '../../read/scope.ts';
import type { Question } from '../../rules/question.ts';
import { type Cell, Gap, Row } from '../../rules/row.ts';
import { after, type Eventually } from '../../rules/run/decide.ts';

// The new rows of one list mostly differ only in values that no rule reads. A rule is a pure function of what it reads,
// so if it grants a row in which those values cannot be read, it grants each of them. If it does not, it runs on each.

/** With fewer rows, a run that settles nothing would cost too large a share. */
const FEWEST_ROWS = 3;

function sameItems<T>(a: ReadonlySet<T> | undefined, b: ReadonlySet<T> | undefined): boolean {
  if (!a || !b || a.size !== b.size) return a === b;
  for (const item of a) if (!b.has(item)) return false;
  return true;
}

function sameParents({ parents }: Row, other: Row): boolean {
  if (parents === other.parents) return true;
  if (parents.size !== other.parents.size) return false;
  for (const link of parents.keys()) if (parents.get(link) !== other.parents.get(link)) return false;
  return true;
}

/** The same columns count as changed, and the same records are referred to, since few rules read none of those. */
function areAlike(a: Row, b: Row): boolean {
  for (const column of a.model.columns) {
    if (a.pending.has(column) !== b.pending.has(column)) return false;
    if (column.keyOf.length > 0 && a.current(column) !== b.current(column)) return false;
  }
  return (
    sameParents(a, b) &&
    sameItems(a.sent, b.sent) &&
    sameItems(a.fixed, b.fixed) &&
    sameItems(a.readByHook, b.readByHook)
  );
}

/** A rule could come back to such a row through its parents, and tell it from the others. */
function includesAncestor(rows: readonly Row[]): boolean {
  const ancestors = new Set(rows[0]?.parents.values());
  for (const ancestor of ancestors) for (const parent of ancestor.parents.values()) ancestors.add(parent);
  return rows.some((row) => ancestors.has(row));
}

/** Has what the rows have in common. Reading anything else stops the rule, which then grants nothing. */
function commonRow(rows: readonly Row[]): Row {
  const { model, pending, parents, sent, fixed, readByHook } = rows[0] as Row;
  const common = (cellOf: (row: Row) => Cell): Cell => {
    const cell = cellOf(rows[0] as Row);
    return rows.every((row) => Object.is(cellOf(row), cell)) ? cell : Gap.undecided;
  };
  const defaults = model.columns.map((column) => common((row) => row.stored(column)));
  const changes = new Map<Column, Cell>();
  for (const column of pending.keys())
    changes.set(
      column,
      common((row) => row.current(column)),
    );
  const row = new Row(model, defaults, true);
  return Object.assign(row, { pending: changes, parents, sent, fixed, readByHook, standsForMany: true });
}

interface Group {
  readonly row: Row;
  readonly answers: Map<Question, Eventually<boolean>>;
}

/** Decides for the rows of a write, and runs a rule once for new rows that are alike in all that it reads. */
export class AlikeRows {
  private readonly groups = new Map<Row, Group>();

  constructor(
    private readonly scope: Scope,
    rows: readonly Row[],
  ) {
    if (rows.length < FEWEST_ROWS) return;
    const lists: Row[][] = [];
    // Rows that are alike come one after another, apart from rows of other models.
    const latest = new Map<Model, Row[]>();
    for (const row of rows) {
      if (!row.isNew) continue;
      let list = latest.get(row.model);
      if (!list || !areAlike(list[0] as Row, row)) {
        list = [];
        lists.push(list);
        latest.set(row.model, list);
      }
      list.push(row);
    }
    for (const list of lists) {
      if (list.length < FEWEST_ROWS || includesAncestor(list)) continue;
      const group = { row: commonRow(list), answers: new Map() };
      for (const row of list) this.groups.set(row, group);
    }
  }

  decide(row: Row, question: Question): Eventually<boolean> {
    const { scope } = this;
    const group = this.groups.get(row);
    if (!group) return scope.decide(row, question);
    const forAll = memo(group.answers, question, () => scope.decide(group.row, question));
    return after(forAll, (granted) => granted || scope.decide(row, question));
  }
}
