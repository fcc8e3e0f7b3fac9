import type { Model } from '../../model/model.ts';
import { runsCode } from '../../model/table-code.ts';
import type { Scope } from '../../read/scope.ts';
import type { Row } from '../../rules/row.ts';
import type { Plan, Step } from '../plan/plan.ts';
import { hasSideEffects } from '../policies.ts';
import { destroyRows, requireGone } from './destroy-rows.ts';
import { writeOrder } from './order.ts';
import { RowSaver, type Send } from './save-rows.ts';
import { storedRows } from './stored-rows.ts';

/** A statement on it does just what it says, so nothing needs to be read afterwards. */
const isPlain = (scope: Scope, model: Model): boolean => !hasSideEffects(scope, model) && model.table.hasUniqueKey;

/**
 * Writes a judged plan, and throws unless exactly its rows were reached. The number of round trips depends on its
 * depth, and not on its rows. Where nothing has to follow the last statements, `sendLast` sends them.
 */
export async function apply({ scope, steps }: Plan, sendLast?: Send): Promise<void> {
  const newSteps = new Map<Row, Step>();
  for (const step of steps) if (step.row.isNew) newSteps.set(step.row, step);
  const { before, destroyed, after } = writeOrder(steps, newSteps);
  const saver = new RowSaver(scope, newSteps);
  await saver.save(before);
  const doubtful = destroyed.length > 0 ? await destroyRows(scope, destroyed) : [];
  const isAllPlain = destroyed.length === 0 && after.every(({ model }) => isPlain(scope, model));
  await saver.save(after, { sendLast: isAllPlain ? sendLast : undefined });
  if (doubtful.length > 0) await requireGone(scope, doubtful);
  const kept = steps.filter((step) => !step.isDestroyed);
  for (const step of kept) step.saved ??= step.stored.unchanged();
  // A trigger can write to its own row after the statement has returned it, and to any other row of the plan.
  if (kept.length > 0 && steps.some((step) => step.isWritten && runsCode(step.model))) {
    for (const [step, row] of await storedRows(scope, kept)) step.saved = row;
  }
}
