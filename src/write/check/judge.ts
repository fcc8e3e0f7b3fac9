import { flattened } from '../../model/flattened.ts';
import { fieldGate } from '../../read/visibility.ts';
import { ask } from '../../rules/question.ts';
import { Gap, type Row } from '../../rules/row.ts';
import { destroyOrphans, planDependents } from '../plan/destroy.ts';
import type { Plan, Step } from '../plan/plan.ts';
import { finish } from '../plan/planning.ts';
import { dropUnmatchedHolders } from '../plan/references.ts';
import { Footprint } from '../stored/footprint.ts';
import { WriteScope } from '../stored/write-scope.ts';
import { enforceWithCounts } from './counts.ts';
import type { Check } from './enforce.ts';
import { refuseOverwritten } from './field-checks.ts';
import { askAgain, hasStoredParents, isSurelyUpdatable } from './sql-answers.ts';

/** What a new record needs besides its create rule: the user can view it, and each field that they sent. */
export function viewChecks(step: Step): Check[] {
  const { model, row, path } = step;
  const checks: Check[] = [{ step, row, question: ask.view(model), action: `create this ${model.name}`, path }];
  for (const field of step.input.fields) {
    for (const question of fieldGate([field])) {
      const at = [...(step.input.path ?? path), field.name];
      checks.push({ step, row, question, action: `set ${model.name}.${field.name}`, path: at });
    }
  }
  return checks;
}

function withGuessesChanged({ row, input: { guessed } }: Step): Row {
  if (guessed.length === 0) return row;
  const changed = Object.assign(row.unchanged(), { pending: row.pending, parents: row.parents });
  for (const column of guessed) changed.assign(column, Gap.undecided);
  return changed;
}

function checksOf(plan: Plan, step: Step): Check[] {
  const { model, row, path } = step;
  const check = (kind: 'create' | 'update' | 'destroy', judged: Row): Check => {
    // Naming a dependent would tell of a row that the user may not be able to view.
    const action = step.isIncidental ? 'destroy this record and what depends on it' : `${kind} this ${model.name}`;
    return { step, row: judged, question: ask.record(model, kind), action, path };
  };
  if (row.isNew) return [check('create', row), ...viewChecks(step)];
  const checks: Check[] = [];
  if (step.isDestroyed) {
    const seesPendingParents = row.pending.size === 0 && !hasStoredParents(row);
    checks.push(check('destroy', seesPendingParents ? row : step.stored));
  }
  if (step.isUpdated && !isSurelyUpdatable(plan, step)) checks.push(check('update', withGuessesChanged(step)));
  return checks;
}

async function judgeSteps(plan: Plan): Promise<void> {
  const { scope, steps } = plan;
  if (!scope.user) return;
  if (plan.isBulk && scope instanceof WriteScope) scope.footprint = new Footprint(steps);
  await enforceWithCounts(plan, async () => {
    await askAgain(plan);
    for (const step of steps) refuseOverwritten(plan, step);
    return flattened(steps.map((step) => checksOf(plan, step)));
  });
}

/** Adds the dependents of what the plan destroys, and has each row's own rule decide on what is done to that row. */
export async function judge(plan: Plan): Promise<void> {
  destroyOrphans(plan);
  for (const step of plan.steps) dropUnmatchedHolders(step);
  // Only a user who may destroy a record gets to lock and count its dependents.
  await judgeSteps(plan);
  if (!plan.steps.some(({ isDestroyed, model }) => isDestroyed && model.dependents.length > 0)) return;
  await finish(plan, planDependents(plan));
  // Their locks can mean a wait, so the earlier answers are not kept.
  await judgeSteps(plan);
}
