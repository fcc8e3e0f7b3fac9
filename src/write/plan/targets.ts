import { linkColumns } from '../../conditions/link-condition.ts';
import { NotFoundError } from '../../model/errors.ts';
import { inversesOf, sameColumns } from '../../model/fields.ts';
import { asKey, type Key, parseId } from '../../model/keys.ts';
import type { BelongsTo, Column, Model } from '../../model/model.ts';
import { fieldGate } from '../../read/visibility.ts';
import { ask } from '../../rules/question.ts';
import { Gap, Row } from '../../rules/row.ts';
import { refuseFixedOwner } from '../check/field-checks.ts';
import { findRows } from './find-rows.ts';
import { convertKey, targetText } from './key-values.ts';
import { conditionalLinksTo, matches } from './membership.ts';
import type { InputPath, Plan, Step } from './plan.ts';
import { DONE, type Planning, together, withOthers } from './planning.ts';

// Linking to a record needs only view on it. It is not written, so it is not locked.

/** A target that a row's input names, by its key in these columns. */
interface Wanted {
  readonly association: BelongsTo;
  readonly columns: readonly Column[];
  readonly key: Key | null;
  readonly path: InputPath;
}

function* findTarget(plan: Plan, step: Step, { association, columns, key, path }: Wanted): Planning<Row | null> {
  if (!key) return null;
  const model = association.target;
  const id = targetText(columns, key);
  if (!plan.targets.has(id)) {
    const referrers = step.row.isNew ? [association] : undefined;
    const [row = null] = yield* findRows({ model, columns, keys: [key], gate: [ask.view(model)], referrers, path });
    plan.targets.set(id, row);
  }
  return plan.targets.get(id) ?? null;
}

function* requireVisible(plan: Plan, step: Step, wanted: Wanted): Planning<Row> {
  const row = yield* findTarget(plan, step, wanted);
  if (!row) throw new NotFoundError(wanted.association.target.name, wanted.path);
  return row;
}

function byId(association: BelongsTo, id: unknown, path: InputPath): Wanted {
  const { target } = association;
  return { association, columns: target.key, key: parseId(target, id), path };
}

export const requireTarget = (
  plan: Plan,
  step: Step,
  association: BelongsTo,
  id: unknown,
  path: InputPath,
): Planning<Row> => requireVisible(plan, step, byId(association, id, path));

/** Looks for all the targets that a row connects at once, before its fields are taken one by one. */
export function* findConnected(
  plan: Plan,
  step: Step,
  inputs: readonly (readonly [BelongsTo, unknown])[],
  path: InputPath,
): Planning {
  const wanted = inputs.map(([association, input]) =>
    byId(association, Object(input).connect, [...path, association.name, 'connect']),
  );
  yield* together(plan, wanted, (it) => findTarget(plan, step, it));
}

const currentKey = ({ row }: Step, { columns }: BelongsTo): Key | null =>
  asKey(columns.map((column) => row.known(column)));

export const currentTargetKey = (step: Step, association: BelongsTo): Key | null =>
  convertKey(currentKey(step, association), association.columns, association.targetColumns);

/** A row before and after its changes, as far as the user may know it. */
type Known = Pick<Step, 'stored' | 'row'>;

/** Which targets must be viewable turns on the conditions that a row matches, and that must not tell of a hidden column. */
function* withoutHiddenConditions({ scope }: Plan, step: Step): Planning<Known> {
  const { model, stored, row } = step;
  const hidden: Column[] = [];
  for (const column of new Set(conditionalLinksTo(scope.store, model).flatMap(linkColumns))) {
    const gate = fieldGate([column]);
    if (gate.length > 0 && !(yield* withOthers(() => scope.decideAll(stored, gate)))) hidden.push(column);
  }
  if (hidden.length === 0) return step;
  const values = model.columns.map((column) => (hidden.includes(column) ? Gap.undecided : stored.stored(column)));
  return { stored: new Row(model, values), row: Object.assign(new Row(model, values), { pending: row.pending }) };
}

/** The belongs-to associations along which a stored row comes to be a member by matching a condition, whatever its key does. */
function joinedByMatching(plan: Plan, step: Step, { stored, row }: Known, path: InputPath): BelongsTo[] {
  const links = conditionalLinksTo(plan.scope.store, step.model);
  const joined = links.filter(
    (link) => step.changesAny(linkColumns(link)) && matches(link, stored) !== true && matches(link, row) !== false,
  );
  for (const link of joined) {
    const hadAnotherOwner = links.some(
      (it) =>
        it.model !== link.model && sameColumns(it.targetColumns, link.targetColumns) && matches(it, stored) !== false,
    );
    if (hadAnotherOwner) refuseFixedOwner(plan, step, link, path);
  }
  return joined.flatMap(inversesOf);
}

/** A polymorphic key names a record of one model only. This gives the models whose conditions the row matches. */
function ownersByCondition(plan: Plan, row: Row, { target, columns, enforced }: BelongsTo): Model[] {
  const links = conditionalLinksTo(plan.scope.store, row.model).filter((it) => sameColumns(it.targetColumns, columns));
  if (enforced || !links.some((link) => link.model === target)) return [];
  return links.filter((link) => matches(link, row) !== false).map((link) => link.model);
}

/** Whether the row's key in this association is new to it, and nothing shows yet that its target is viewable. */
function needsView(plan: Plan, step: Step, known: Known, association: BelongsTo, hasJoined: boolean): boolean {
  const { keys, row } = step;
  const { target, columns } = association;
  const hasNewKey = columns.some((column) => keys.given.includes(column) && row.pending.has(column));
  if (!(hasNewKey || hasJoined) || keys.hasCopied(columns, target) || !currentKey(step, association)) return false;
  const owners = ownersByCondition(plan, known.row, association);
  return owners.length > 0 ? owners.includes(target) : !keys.hasCopied(columns);
}

function requireViewOfMoved(
  plan: Plan,
  step: Step,
  known: Known,
  joined: readonly BelongsTo[],
  path: InputPath,
): Planning<unknown> {
  const moved = step.model.belongsTo.filter((it) => needsView(plan, step, known, it, joined.includes(it)));
  if (moved.length === 0) return DONE;
  return together(plan, moved, (association) =>
    requireVisible(plan, step, {
      association,
      columns: association.targetColumns,
      key: currentTargetKey(step, association),
      path: [...path, association.name],
    }),
  );
}

function* requireMovedOrJoined(plan: Plan, step: Step, path: InputPath): Planning {
  const known = yield* withoutHiddenConditions(plan, step);
  yield* requireViewOfMoved(plan, step, known, joinedByMatching(plan, step, known, path), path);
}

/**
 * An association also moves when its key is given as a column, when it shares a column with one that was connected, or
 * when the row comes to match a condition. That links like `connect` does, and so needs view on the target too.
 */
export function requireMovedTargets(plan: Plan, step: Step, path: InputPath): Planning<unknown> {
  if (!plan.scope.user) return DONE;
  const hasConditions = !step.row.isNew && conditionalLinksTo(plan.scope.store, step.model).length > 0;
  return hasConditions ? requireMovedOrJoined(plan, step, path) : requireViewOfMoved(plan, step, step, [], path);
}
