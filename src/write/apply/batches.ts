import type { Selected } from '../../db/execute.ts';
import { memo } from '../../model/memo.ts';
import type { Column, Model } from '../../model/model.ts';
import { SqlExpression } from '../../model/table-facts.ts';
import type { Scope } from '../../read/scope.ts';
import { runtimeDefault } from '../../rules/defaults.ts';
import { type Cell, Gap, Row } from '../../rules/row.ts';
import { groupByPlace, readColumns } from '../../sql/statement.ts';
import {
  DEFAULT,
  formOf,
  generated,
  insertQueries,
  type Stored,
  updateQuery,
  type WriteQuery,
} from '../../sql/write-sql.ts';
import type { Step } from '../plan/plan.ts';
import { needsRowByRow } from './row-by-row.ts';

/** The value that a step's row is to have, which may be the key of a row that has just been inserted. */
export type CellOf = (step: Step, column: Column) => Cell;

/** Steps of one model that one statement writes, chunks aside. */
export interface Batch {
  readonly steps: readonly Step[];
  readonly queries: readonly WriteQuery[];
  /** For each step, the rows that the database says it wrote. There should be exactly one. */
  written(returned: readonly Selected[]): Row[][];
}

function insertedValue(column: Column, cell: Cell): Stored {
  if (!(cell instanceof Gap)) return cell;
  const value = runtimeDefault(column);
  return value === undefined ? DEFAULT : generated(column, value);
}

/** A subquery, as for `max(position) + 1`, would not see the other rows of its own statement. */
const readsRows = (value: Stored): boolean => value instanceof SqlExpression && /\bselect\b/i.test(value.sql);

/** Known defaults are written out, so that what is stored is what the rules saw. */
function insertBatches(scope: Scope, model: Model, steps: readonly Step[], cellOf: CellOf): Batch[] {
  const all = steps.map((step) => model.columns.map((column) => insertedValue(column, cellOf(step, column))));
  if (needsRowByRow(scope, model, 'insert') || all.some((values) => values.some(readsRows)))
    return steps.map((step, index) => insertBatch(model, [step], all.slice(index, index + 1)));
  return [insertBatch(model, steps, all)];
}

function insertBatch(model: Model, steps: readonly Step[], all: readonly (readonly Stored[])[]): Batch {
  const isGiven = (column: Column): boolean =>
    steps.some(({ row }, index) => {
      const value = all[index]?.[column.index];
      return value !== DEFAULT && (row.pending.has(column) || (value !== null && column.canInsert));
    });
  const columns = model.columns.filter(isGiven);
  const rows = all.map((values) => columns.map((column) => values[column.index] ?? null));
  return {
    steps,
    queries: insertQueries({ model, columns, rows }),
    // New rows are told apart only by their order, so if one is missing, none can be matched.
    written: (returned) =>
      returned.length === steps.length
        ? returned.map((selected) => [new Row(model, readColumns(model.columns, selected))])
        : steps.map(() => []),
  };
}

interface Update {
  readonly step: Step;
  readonly columns: readonly Column[];
  readonly values: readonly Stored[];
}

/** The columns that change, and those that Drizzle maintains. */
function updateOf(step: Step, cellOf: CellOf): Update {
  const { pending } = step.row;
  const columns = step.model.columns.filter((column) => pending.has(column) || column.declared.onUpdateFn);
  const values = columns.map((column) => {
    if (!pending.has(column)) return generated(column, column.declared.onUpdateFn?.());
    const cell = cellOf(step, column);
    return cell instanceof Gap ? DEFAULT : cell;
  });
  return { step, columns, values };
}

function updateBatch(updates: readonly Update[]): Batch {
  const { step, columns } = updates[0] as Update;
  const { model } = step;
  const steps = updates.map((update) => update.step);
  const keys = steps.map(({ stored }) => stored.key);
  return {
    steps,
    queries: [updateQuery({ model, columns, rows: updates.map(({ values }) => values) }, keys)],
    written: (returned) =>
      groupByPlace(returned, steps.length).map((rows) =>
        rows.map((selected) => new Row(model, readColumns(model.columns, selected, 1))),
      ),
  };
}

/** Whether one statement can serve both: they set the same columns, to values of the same form. */
const areAlike = (a: Update, b: Update): boolean =>
  a.columns.length === b.columns.length &&
  a.columns.every((it, index) => it === b.columns[index] && formOf(a.values[index]) === formOf(b.values[index]));

const shapeOf = ({ step, columns, values }: Update): string =>
  `${step.model.name} ${columns.map((column, index) => `${column.index} ${formOf(values[index])}`)}`;

/** One update for each table and set of columns, then one insert for each table, where rows can share a statement. */
export function batchesOf(scope: Scope, steps: readonly Step[], cellOf: CellOf): Batch[] {
  const updates = new Map<string | Step, Update[]>();
  const inserts = new Map<Model, Step[]>();
  // Neighbours are mostly alike.
  let last: Update[] | undefined;
  for (const step of steps) {
    if (step.row.isNew) {
      memo(inserts, step.model, () => []).push(step);
      continue;
    }
    const update = updateOf(step, cellOf);
    if (last?.[0] && areAlike(last[0], update)) last.push(update);
    else if (needsRowByRow(scope, step.model, 'update') || update.values.some(readsRows)) updates.set(step, [update]);
    else {
      last = memo(updates, shapeOf(update), () => []);
      last.push(update);
    }
  }
  const batches = [...updates.values()].map(updateBatch);
  for (const [model, group] of inserts)
    for (const batch of insertBatches(scope, model, group, cellOf)) batches.push(batch);
  return batches;
}
