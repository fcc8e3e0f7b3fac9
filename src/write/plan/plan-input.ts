import { badInput, limitExceeded } from '../../model/errors.ts';
import { columnsOf, fieldNamed } from '../../model/fields.ts';
import type { BelongsTo, Field, Has, Model, Through, ValueField } from '../../model/model.ts';
import { newRow } from '../../rules/defaults.ts';
import { Row } from '../../rules/row.ts';
import { noteGuess, refuseLockedKeys, requireSendable } from '../check/field-checks.ts';
import { writeBelongsTo } from './belongs-to.ts';
import { writeChildren } from './children.ts';
import { describePath, objectAt } from './input.ts';
import { type Completion, completeNew } from './new-record.ts';
import type { InputPath, Parent, Plan, Step } from './plan.ts';
import type { Planning } from './planning.ts';
import { attach, noteKeyGiven, pointAt, requireMatch, showHolder, showParent } from './references.ts';
import { findConnected, requireMovedTargets } from './targets.ts';
import { writeThrough } from './through.ts';
import { assignValue } from './values.ts';

/** Planners call each other for each level of an input, so the stack sets a limit. A level has two to four parts. */
const MAX_PATH = 1000;

type Entry = readonly [Field, unknown];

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
    if (value !== undefined) entries.push([fieldNamed(model, name), value]);
  }
  return entries;
}

const isInOtherRows = (field: Field): field is Has | Through =>
  field.kind === 'hasOne' || field.kind === 'hasMany' || field.kind === 'through';

const isForOtherRows = (entry: Entry): boolean => isInOtherRows(entry[0]);

function writeValue(step: Step, field: ValueField, value: unknown, path: InputPath): void {
  if (field.kind === 'column' && field.keyOf.length === 0 && !step.keys.given.includes(field)) {
    assignValue(step.row, field, value, step.input);
    return;
  }
  const keys = columnsOf(field).filter((column) => column.keyOf.length > 0 || step.keys.given.includes(column));
  const before = keys.map((column) => step.row.current(column));
  assignValue(step.row, field, value, step.input);
  for (const [index, column] of keys.entries()) noteKeyGiven(step, column, before[index] ?? null, path);
}

/** Whether the fields may be sent is settled before any of them is read. */
function* fillOwn(plan: Plan, step: Step, entries: readonly Entry[], path: InputPath): Planning {
  for (const [field] of entries) {
    const at = [...path, field.name];
    // Each `set` reads all the members, so repeats would make work out of proportion to the input.
    if (isInOtherRows(field) && step.input.fields.has(field)) {
      throw badInput(`${describePath(at)} is given twice for one record.`);
    }
    yield* requireSendable(plan, step, field, at);
  }
  const links = entries.filter((entry): entry is [BelongsTo, unknown] => entry[0].kind === 'belongsTo');
  if (links.length > 1) yield* findConnected(plan, step, links, path);
  for (const [field, value] of entries) {
    if (isInOtherRows(field)) continue;
    const at = [...path, field.name];
    if (field.kind === 'belongsTo') yield* writeBelongsTo(plan, step, field, value, at);
    else writeValue(step, field, value, at);
    if (field.kind === 'virtual') yield* noteGuess(plan, step, field);
    refuseLockedKeys(plan, step, field, at);
  }
  yield* requireMovedTargets(plan, step, path);
}

function* fillChildren(plan: Plan, step: Step, entries: readonly Entry[], path: InputPath): Planning {
  for (const [field, value] of entries) {
    if (field.kind === 'through') yield* writeThrough(plan, step, field, value, [...path, field.name]);
    else if (isInOtherRows(field)) yield* writeChildren(plan, step, field, value, [...path, field.name]);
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
  if (entries.some(isForOtherRows)) yield* fillChildren(plan, step, entries, inputPath);
  return step;
}

export function* planUpdate(plan: Plan, step: Step, input: unknown, path: InputPath): Planning {
  const entries = sentFields(step.model, input, path);
  step.isUpdated = true;
  step.input.path = path;
  yield* fillOwn(plan, step, entries, path);
  if (entries.some(isForOtherRows)) yield* fillChildren(plan, step, entries, path);
}
