import { NotFoundError } from '../../model/errors.ts';
import { asKey } from '../../model/keys.ts';
import type { BelongsTo } from '../../model/model.ts';
import { ask } from '../../rules/question.ts';
import type { Row } from '../../rules/row.ts';
import { planCreate, planUpdate } from './fill.ts';
import { soleOperation } from './input.ts';
import { lockRows, requireVisible, visibleAmong } from './locks.ts';
import type { Path, Plan, Step } from './plan.ts';

function showTarget(step: Step, association: BelongsTo, target: Row): void {
  step.row.parents = new Map(step.row.parents).set(association, target);
}

/** Points the row at a target. A target that this write creates is shown to the row's rules as it will be. */
export function pointAt(step: Step, association: BelongsTo, target: Row): void {
  const before = association.columns.map((column) => step.row.current(column));
  step.refer(association.columns, target, association.targetColumns);
  step.dropParents(association.columns.filter((column, index) => step.row.current(column) !== before[index]));
  if (target.isNew) showTarget(step, association, target);
}

async function updateTarget(plan: Plan, step: Step, association: BelongsTo, input: unknown, path: Path): Promise<void> {
  const { target, columns, targetColumns } = association;
  const key = asKey(columns.map((column) => step.row.known(column)));
  const locked = await lockRows(plan, target, targetColumns, key ? [key] : [], 'update');
  const [row] = await visibleAmong(plan.scope, locked, [ask.view(target)]);
  if (!row) throw new NotFoundError(target.name, path);
  // The target's changes stay hidden from this row's rule: it is a descendant in the input, not an ancestor.
  await planUpdate(plan, plan.stepOf(row, path), input, path);
}

export async function writeBelongsTo(
  plan: Plan,
  step: Step,
  association: BelongsTo,
  input: unknown,
  path: Path,
): Promise<void> {
  const offered = ['connect', 'disconnect', ...(association.nested ? ['create', 'update'] : [])];
  const [operation, value] = soleOperation(input, path, offered);
  const at = [...path, operation ?? ''];
  switch (operation) {
    case 'connect': {
      const [target] = await requireVisible(plan, association.target, [value], () => at);
      return pointAt(step, association, target as Row);
    }
    case 'disconnect':
      return step.release(association.columns);
    case 'create':
      return pointAt(step, association, (await planCreate(plan, association.target, value, at)).row);
    case 'update':
      return updateTarget(plan, step, association, value, at);
    default:
      // An empty input asks for nothing, so a creator is still set.
      step.given.delete(association);
  }
}
