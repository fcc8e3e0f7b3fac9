import { badInput, limitExceeded } from '../../model/errors.ts';
import { columnsOf, fieldNamed } from '../../model/fields.ts';
import type { BelongsTo, Field, Has, Model, Through, ValueField, Virtual } from '../../model/model.ts';
import { newRow } from '../../rules/defaults.ts';
import { Row } from '../../rules/row.ts';
import { noteGuess, refuseLockedKeys, requireSendable } from '../check/field-checks.ts';
import { writeBelongsTo } from './belongs-to.ts';
import { writeChildren } from './children.ts';
import { describePath, objectAt } from './input.ts';
import { type Completion, completeNew } from './new-record.ts';
import type { InputPath, Parent, Plan, Step } from './plan.ts';
import { DONE, inOrder, type Planning } from './planning.ts';
import { attach, noteKeyGiven, pointAt, requireMatch, showHolder, showParent } from './references.ts';
import { findConnected, requireMovedTargets } from './targets.ts';
import { writeThrough } from './through.ts';
import { assignValue } from './values.ts';

/** Planners call each other for each level of an input, so the stack sets a limit. A level has two to four parts. */
const MAX_PATH = 1000;

/** A field that the input sends. */
interface Entry {
  readonly field: Field;
  readonly value: unknown;
  readonly path: InputPath;
}

export interface CreateOptions extends Completion {
  readonly parent?: Parent;
  /** The row whose belongs-to is to lead to this one. */
  readonly holder?: Parent;
  /** For a join row: the member that it leads to, and where the input has its own fields. */
  readonly join?: { readonly source: BelongsTo; readonly member: Row; readonly inputPath: InputPath };
}

function sentFields(model: Model, input: unknown, path: InputPath): Entry[] {
  if (path.length > MAX_PATH) throw limitExceeded('The input is nested too deeply.');
  const values = objectAt(input, path);
  const entries: Entry[] = [];
  for (const name of Object.keys(values)) {
    const value = values[name];
    if (value !== undefined) entries.push({ field: fieldNamed(model, name), value, path: [...path, name] });
  }
  return entries;
}

const isInOtherRows = (field: Field): field is Has | Through =>
  field.kind === 'hasOne' || field.kind === 'hasMany' || field.kind === 'through';

const isForOtherRows = (entry: Entry): boolean => isInOtherRows(entry.field);

function writeValue(step: Step, field: ValueField, value: unknown, path: InputPath): void {
  const keys = columnsOf(field).filter((column) => column.keyOf.length > 0 || step.keys.given.includes(column));
  const before = keys.map((column) => step.row.current(column));
  assignValue(step.row, field, value, step.input);
  keys.forEach((column, index) => void noteKeyGiven(step, column, before[index] ?? null, path));
}

function admit(plan: Plan, step: Step, { field, path }: Entry): Planning {
  // Each `set` reads all the members, so repeats would make work out of proportion to the input.
  if (isInOtherRows(field) && step.input.fields.has(field)) {
    throw badInput(`${describePath(path)} is given twice for one record.`);
  }
  return requireSendable(plan, step, field, path);
}

function* writeIndirectly(plan: Plan, step: Step, field: BelongsTo | Virtual, { value, path }: Entry): Planning {
  if (field.kind === 'belongsTo') yield* writeBelongsTo(plan, step, field, value, path);
  else {
    writeValue(step, field, value, path);
    yield* noteGuess(plan, step, field);
  }
  refuseLockedKeys(plan, step, field, path);
}

function writeOwn(plan: Plan, step: Step, entry: Entry): Planning {
  const { field, value, path } = entry;
  if (isInOtherRows(field)) return DONE;
  if (field.kind !== 'column') return writeIndirectly(plan, step, field, entry);
  writeValue(step, field, value, path);
  refuseLockedKeys(plan, step, field, path);
  return DONE;
}

function findTargets(plan: Plan, step: Step, entries: readonly Entry[], path: InputPath): Planning {
  const links: [BelongsTo, unknown][] = [];
  for (const { field, value } of entries) if (field.kind === 'belongsTo') links.push([field, value]);
  return links.length > 1 ? findConnected(plan, step, links, path) : DONE;
}

/** Whether the fields may be sent is settled before any of them is read. */
function* fillOwn(plan: Plan, step: Step, entries: readonly Entry[], path: InputPath): Planning {
  yield* inOrder(entries, (entry) => admit(plan, step, entry));
  yield* findTargets(plan, step, entries, path);
  yield* inOrder(entries, (entry) => writeOwn(plan, step, entry));
  yield* requireMovedTargets(plan, step, path);
}

function* fillChildren(plan: Plan, step: Step, entries: readonly Entry[]): Planning {
  for (const { field, value, path } of entries) {
    if (field.kind === 'through') yield* writeThrough(plan, step, field, value, path);
    else if (isInOtherRows(field)) yield* writeChildren(plan, step, field, value, path);
  }
}

export function* planCreate(
  plan: Plan,
  model: Model,
  input: unknown,
  path: InputPath,
  options: CreateOptions = {},
): Planning<Step> {
  const { seed, parent, holder, join } = options;
  const inputPath = join?.inputPath ?? path;
  const entries = sentFields(model, input, inputPath);
  const step = plan.add(seed ? new Row(model, seed.values, true) : newRow(model), path);
  step.input.path = inputPath;
  if (parent) {
    attach(step, parent, path);
    showParent(plan, step, parent);
  }
  if (holder) showHolder(plan, step, holder);
  if (join) {
    // The user chooses the member, so that counts as sending the join row's key to it.
    yield* requireSendable(plan, step, join.source, path);
    pointAt(step, join.source, join.member, path);
  }
  yield* fillOwn(plan, step, entries, inputPath);
  yield* completeNew(plan, step, plan.scope.user, options);
  if (parent) requireMatch(step, parent.link, inputPath);
  if (entries.some(isForOtherRows)) yield* fillChildren(plan, step, entries);
  return step;
}

export function* planUpdate(plan: Plan, step: Step, input: unknown, path: InputPath): Planning {
  const entries = sentFields(step.model, input, path);
  step.isUpdated = true;
  step.input.path = path;
  yield* fillOwn(plan, step, entries, path);
  if (entries.some(isForOtherRows)) yield* fillChildren(plan, step, entries);
}
