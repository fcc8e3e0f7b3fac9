import { memo } from '../../model/memo.ts';
import type { Dependents, Model } from '../../model/model.ts';
import { newRow } from '../../rules/defaults.ts';

import { lockRows } from './locks.ts';
import type { Plan, Step } from './plan.ts';

function release(step: Step, { link, action }: Dependents): void {
  step.isUpdated = true;
  const defaults = action === 'reset' ? newRow(step.model) : undefined;
  if (defaults) for (const column of link.targetColumns) step.row.assign(column, defaults.stored(column));
  else step.release(link.targetColumns);
}

/** Returns the dependents that are destroyed in their turn. */
async function planDependents(plan: Plan, owners: readonly Step[], dependents: Dependents): Promise<Step[]> {
  const { link, action } = dependents;
  const paths = new Map(owners.map((owner) => [JSON.stringify(owner.stored.keyBy(link.columns)), owner.path]));
  const keys = owners.map((owner) => owner.stored.keyBy(link.columns)).filter((key) => key !== null);
  const rows = await lockRows(plan, link.target, link.targetColumns, keys, action === 'destroy' ? 'destroy' : 'update');
  const steps = rows
    .map((row) =>
      plan.stepOf(row, paths.get(JSON.stringify(row.keyBy(link.targetColumns))) ?? owners[0]?.path ?? [], true),
    )
    // A child that this write has already moved elsewhere depends on the owner no longer.
    .filter((step) => !step.isDestroyed && !link.targetColumns.some((column) => step.row.pending.has(column)));
  if (action === 'destroy') return steps;
  for (const step of steps) release(step, dependents);
  return [];
}

/** Marks locked rows as destroyed, with all that depends on them, hidden or not: one statement for each level. */
export async function planDestroy(plan: Plan, steps: readonly Step[]): Promise<void> {
  for (let level = steps; level.length > 0; ) {
    const byModel = new Map<Model, Step[]>();
    for (const step of level) {
      if (step.isDestroyed) continue;
      step.isDestroyed = true;
      memo(byModel, step.model, () => []).push(step);
    }
    const next: Step[][] = [];
    for (const [model, owners] of byModel) {
      for (const dependents of model.dependents) next.push(await planDependents(plan, owners, dependents));
    }
    level = next.flat();
  }
}
