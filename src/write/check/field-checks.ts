import { linkColumns } from '../../conditions/link-condition.ts';
import { badInput } from '../../model/errors.ts';
import { columnsOf, foreignKeyFields, isReadOnly, whyUnassignable } from '../../model/fields.ts';
import type { Field, Link, Virtual } from '../../model/model.ts';
import { parseValue, sameValue } from '../../model/values/value-type.ts';
import { fieldGate } from '../../read/visibility.ts';
import { readVirtual } from '../../rules/run/decide.ts';
import type { InputPath, Plan, Step } from '../plan/plan.ts';
import { DONE, type Planning, withOthers } from '../plan/planning.ts';

/** Denies by a declaration rather than by a rule. */
function refuseField({ scope }: Plan, field: Field, why: string, path: InputPath): never {
  const name = `${field.model.name}.${field.name}`;
  const explanation = {
    allowed: false,
    model: field.model.name,
    rule: `fields.${field.name}`,
    reason: `${name} ${why}.`,
    reads: [],
  };
  throw scope.denial(`set ${name}`, explanation, path);
}

export function refuseOverwritten(plan: Plan, { input, path }: Step): void {
  const field = input.overwritten;
  if (field) refuseField(plan, field, 'was given another value by afterUserNew', [...(input.path ?? path), field.name]);
}

function isImpossible(field: Field): boolean {
  if (field.model.isView) return true;
  if (field.kind === 'column') return field.computed || field.declared.identity === 'always';
  return field.kind === 'virtual' ? !field.set : field.kind !== 'belongsTo' && !field.nested;
}

/** Sending a hidden field is denied whatever its value, or a guess that was right would go through as no change. */
export function* requireShown({ scope }: Plan, { stored }: Step, field: Field, path: InputPath): Planning {
  const gate = fieldGate([field]);
  if (gate.length === 0 || (yield* withOthers(() => scope.decideAll(stored, gate)))) return;
  const explanation = yield* withOthers(() => scope.explain(stored, gate));
  throw scope.denial(`set ${field.model.name}.${field.name}`, explanation, path);
}

/** Denies a field that the user may not send. On a new record, whether it is viewable waits for the record to be whole. */
export function requireSendable(plan: Plan, step: Step, field: Field, path: InputPath): Planning {
  const why = whyUnassignable(field, step.row.isNew);
  if (why && plan.scope.user) refuseField(plan, field, why, path);
  if (isImpossible(field)) throw badInput(`${field.model.name}.${field.name} ${why}, so nobody can assign it.`);
  step.input.fields.add(field);
  return step.row.isNew ? DONE : requireShown(plan, step, field, path);
}

/** A key column can be shared: moving one association must not move a key, or another association, that is fixed. */
export function refuseLockedKeys(plan: Plan, step: Step, field: Field, path: InputPath): void {
  if (step.row.isNew || !plan.scope.user) return;
  for (const column of columnsOf(field).filter((it) => step.row.pending.has(it))) {
    if (isReadOnly(column)) refuseField(plan, field, `would change ${column.name}, which is read-only`, path);
    const locked = column.keyOf.find((association) => whyUnassignable(association, false));
    if (locked) refuseField(plan, field, `would change ${locked.name}, which ${whyUnassignable(locked, false)}`, path);
  }
}

/** A row that passes from one association with a condition to another gets another owner, although its key stays. */
export function refuseFixedOwner(plan: Plan, step: Step, link: Link, path: InputPath): void {
  const changed = linkColumns(link).find((column) => step.row.pending.has(column));
  const fixed = foreignKeyFields(link).find((field) => whyUnassignable(field, false));
  if (changed && fixed)
    refuseField(plan, changed, `would change what ${fixed.name} refers to, which ${whyUnassignable(fixed, false)}`, [
      ...path,
      changed.name,
    ]);
}

/**
 * A virtual field can set columns that the user cannot view, as a PIN sets its hash. If it is sent a value other than
 * the one that it shows and nothing changes, that was a right guess, which must fare no better than a wrong one.
 */
export function* noteGuess({ scope }: Plan, step: Step, field: Virtual): Planning {
  const { stored, input } = step;
  if (!scope.user || stored.isNew || step.changesAny(field.columns)) return;
  const sent = input.virtuals.get(field) ?? null;
  const shown = parseValue(field.type, yield* withOthers(() => readVirtual(scope.loader, stored, field)));
  if (sameValue(field.type, sent, shown)) return;
  for (const column of field.columns) {
    if (!(yield* withOthers(() => scope.decideAll(stored, fieldGate([column])))))
      input.guessed = [...input.guessed, column];
  }
}
