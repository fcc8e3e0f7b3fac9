import { badInput, NotFoundError } from '../../model/errors.ts';
import { columnsOf, fieldNamed, foreignKeyFields, governing, inversesOf, isValueField } from '../../model/fields.ts';
import { asKey } from '../../model/keys.ts';
import type { AnyUser, BelongsTo, Column, Field, Model } from '../../model/model.ts';
import { newRow } from '../../rules/defaults.ts';
import { type Cell, Row, sameCell } from '../../rules/row.ts';
import { Lookup } from '../read/lookup.ts';
import { whole } from '../read/selection.ts';
import { buildingRecord } from '../record.ts';
import { writeBelongsTo } from './belongs-to.ts';
import { writeChildren } from './children.ts';
import { describePath, objectAt } from './input.ts';
import type { Parent, Path, Plan, Step } from './plan.ts';
import { refuseField, requireSendable } from './sending.ts';
import { writeThrough } from './through.ts';
import { assignValue } from './values.ts';

type Entry = readonly [Field, unknown];

/** What a draft hands on to its save, beside the user's input. */
export interface Seed {
  /** The defaults that it was shown with, some of which are random. */
  readonly values: Row['values'];
  /** What the callback of `userNew` assigned. */
  readonly trusted: Map<Column, Cell>;
}

export interface CreateOptions {
  readonly parent?: Parent;
  /** For a join row: points it at its target, and says where its own columns are in the input. */
  readonly point?: (step: Step) => void;
  readonly inputPath?: Path;
  readonly seed?: Seed;
  /** Trusted code that runs once the creator is set. */
  readonly prepare?: (step: Step) => unknown;
}

function entriesOf(model: Model, input: unknown, path: Path): Entry[] {
  const entries = Object.entries(objectAt(input, path)).filter(([, value]) => value !== undefined);
  return entries.map(([name, value]) => [fieldNamed(model, name), value]);
}

const isOwn = ([field]: Entry): boolean => isValueField(field) || field.kind === 'belongsTo';

/** Makes the row a child of `parent`, whose pending state its rules will see. */
export function attach(step: Step, { link, row }: Parent, showPending = true): void {
  step.dropParents(link.targetColumns);
  step.refer(link.targetColumns, row, link.columns);
  if (showPending) showParent(step, { link, row });
}

export function showParent(step: Step, { link, row }: Parent): void {
  step.row.parents = new Map([...step.row.parents, ...inversesOf(link).map((inverse) => [inverse, row] as const)]);
}

/** A key that is given as a column links like `connect` does, and so needs view on the target too. */
async function requireTargetVisible(plan: Plan, step: Step, association: BelongsTo, path: Path): Promise<void> {
  step.dropParents(association.columns);
  const key = asKey(association.columns.map((column) => step.row.known(column)));
  const isMoved = step.row.isNew || association.columns.some((column) => step.row.pending.has(column));
  if (!key || !isMoved || !plan.scope.user) return;
  const [target] = await new Lookup(plan.scope, whole(association.target), [key], association.targetColumns).rows();
  if (!target) throw new NotFoundError(association.target.name, [...path, association.name]);
}

/** A key column can be shared: setting one association must not move another that the user may not move. */
function refuseSharedKeys(plan: Plan, step: Step, field: Field, before: Row['pending'], path: Path): void {
  if (step.row.isNew || !plan.scope.user) return;
  for (const column of columnsOf(field)) {
    if (step.row.pending.get(column) === before.get(column)) continue;
    const locked = [column, ...column.keyOf].find((it) => it.readOnly || (it !== column && it.protected));
    if (locked) refuseField(plan, field, `would change ${locked.name}, which cannot be changed`, path);
  }
}

async function fillOwn(plan: Plan, step: Step, entries: readonly Entry[], path: Path): Promise<void> {
  for (const [field] of entries) await requireSendable(plan, step, field, [...path, field.name]);
  const linked = new Set<BelongsTo>();
  for (const [field, value] of entries.filter(isOwn)) {
    const before = step.row.pending;
    if (field.kind === 'belongsTo') await writeBelongsTo(plan, step, field, value, [...path, field.name]);
    else if (isValueField(field)) assignValue(step.row, field, value, step);
    refuseSharedKeys(plan, step, field, before, [...path, field.name]);
    for (const column of columnsOf(field)) {
      if (before.has(column) && column.keyOf.length > 0 && before.get(column) !== step.row.pending.get(column)) {
        if (!sameCell(column, before.get(column) ?? null, step.row.current(column))) {
          throw badInput(
            `${describePath([...path, field.name])} contradicts another value given for ${governing(column)[0]?.name}.`,
          );
        }
      }
      if (field.kind !== 'belongsTo') for (const association of column.keyOf) linked.add(association);
    }
  }
  for (const association of linked) await requireTargetVisible(plan, step, association, path);
}

async function fillChildren(plan: Plan, step: Step, entries: readonly Entry[], path: Path): Promise<void> {
  for (const [field, value] of entries) {
    if (field.kind === 'through') await writeThrough(plan, step, field, value, [...path, field.name]);
    if (field.kind === 'hasOne' || field.kind === 'hasMany')
      await writeChildren(plan, step, field, value, [...path, field.name]);
  }
}

/** Sets the creator unless it was given, and lets the application complete the record. */
export async function completeNew(
  plan: Plan,
  step: Step,
  user: AnyUser | undefined,
  options: CreateOptions,
): Promise<void> {
  const { model, row } = step;
  const given = new Map([...step.given].flatMap((field) => columnsOf(field).map((column) => [column, field] as const)));
  if (options.parent)
    for (const field of foreignKeyFields(options.parent.link))
      for (const column of columnsOf(field)) given.set(column, field);
  for (const { creator, target, columns, targetColumns, name } of model.belongsTo) {
    if (!creator || !user?.signedUp || user.actsAs !== target.name || step.given.has(fieldNamed(model, name))) continue;
    for (const [index, column] of columns.entries()) {
      if (!given.has(column) && !row.pending.has(column))
        assignValue(row, column, Reflect.get(user, targetColumns[index]?.name ?? ''), step);
    }
  }
  await options.prepare?.(step);
  for (const [column, value] of options.seed?.trusted ?? []) row.assign(column, value);
  if (!user || !model.afterUserNew) return;
  const before = new Map([...given.keys()].map((column) => [column, row.current(column)]));
  await model.afterUserNew(buildingRecord(plan.scope.store, step), user);
  for (const [column, value] of before) {
    const now = row.current(column);
    if (now !== value && !sameCell(column, now, value)) step.overwritten ??= given.get(column);
  }
}

export async function planCreate(
  plan: Plan,
  model: Model,
  input: unknown,
  path: Path,
  options: CreateOptions = {},
): Promise<Step> {
  const { seed, parent, point, inputPath = path } = options;
  const entries = entriesOf(model, input, inputPath);
  const step = plan.add(seed ? new Row(model, seed.values, true) : newRow(model), path);
  step.inputPath = inputPath;
  if (parent) attach(step, parent);
  point?.(step);
  await fillOwn(plan, step, entries, inputPath);
  await completeNew(plan, step, plan.scope.user, options);
  await fillChildren(plan, step, entries, inputPath);
  return step;
}

export async function planUpdate(plan: Plan, step: Step, input: unknown, path: Path): Promise<void> {
  const entries = entriesOf(step.model, input, path);
  step.isUpdated = true;
  step.inputPath = path;
  await fillOwn(plan, step, entries, path);
  await fillChildren(plan, step, entries, path);
}
