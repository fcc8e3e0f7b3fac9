import { columnsOf, governing } from '../../model/fields.ts';
import type { AnyUser, Column, Field } from '../../model/model.ts';
import { type Cell, type Row, sameCell } from '../../rules/row.ts';
import { buildingRecord } from '../record/record.ts';
import type { Plan, Step } from './plan.ts';
import { DONE, inTurn, type Planning } from './planning.ts';
import { assignValue } from './values.ts';

/** What a draft hands on to its save, beside the user's input. */
export interface Seed {
  /** The defaults that it was shown with, some of which are random. */
  readonly values: Row['values'];
  /** What the callback of `userNew` assigned. */
  readonly trusted: Map<Column, Cell>;
}

export interface Completion {
  readonly seed?: Seed;
  /** Trusted code that runs once the creator is set. */
  readonly prepare?: (step: Step) => unknown;
}

/** Each column that the input or a parent gave, with the field that stands for it. */
function givenColumns({ keys, input }: Step): Map<Column, Field> {
  const fields = new Map(keys.given.map((column) => [column, governing(column)[0] ?? column]));
  for (const field of input.fields) for (const column of columnsOf(field)) fields.set(column, field);
  return fields;
}

function sends({ input }: Step, column: Column): boolean {
  for (const field of input.fields) if (columnsOf(field).includes(column)) return true;
  return false;
}

function setCreators(step: Step, user: AnyUser): void {
  const { keys, input } = step;
  for (const association of step.model.belongsTo) {
    const { creator, target, columns, targetColumns } = association;
    if (!creator || !user.signedUp || user.actsAs !== target.name || input.fields.has(association)) continue;
    columns.forEach((column, index) => {
      const value: unknown = Reflect.get(user, targetColumns[index]?.name ?? '');
      const isGiven = keys.given.includes(column) || sends(step, column);
      // As text, a bigint key also fits a narrower column.
      if (!isGiven) assignValue(step.row, column, typeof value === 'bigint' ? String(value) : value, step.input);
    });
  }
}

function* runApplicationCode(
  plan: Plan,
  step: Step,
  user: AnyUser | undefined,
  { prepare, seed }: Completion,
): Planning {
  const { model, row } = step;
  if (prepare) yield* inTurn(() => prepare(step));
  for (const [column, value] of seed?.trusted ?? []) row.assign(column, value);
  const { afterUserNew } = model;
  if (!user || !afterUserNew) return;
  const given = givenColumns(step);
  const before = new Map([...given.keys()].map((column) => [column, row.current(column)]));
  const access = { read: new Set<Column>(), fixed: new Set<Column>() };
  yield* inTurn(() => afterUserNew(buildingRecord(plan.scope.store, step, access), user));
  row.fixed = access.fixed;
  row.readByHook = access.read;
  for (const [column, value] of before) {
    const now = row.current(column);
    if (now === value || sameCell(column, now, value)) continue;
    step.input.overwritten ??= given.get(column);
    access.fixed.add(column);
  }
}

/** Sets the creator unless it was given, and lets the application complete the record. */
export function completeNew(plan: Plan, step: Step, user: AnyUser | undefined, completion: Completion = {}): Planning {
  step.row.sent = step.input.fields;
  if (user) setCreators(step, user);
  const hasCode = completion.prepare ?? completion.seed ?? step.model.afterUserNew;
  return hasCode ? runApplicationCode(plan, step, user, completion) : DONE;
}
