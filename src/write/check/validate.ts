import type { StandardSchemaV1 } from '@standard-schema/spec';
import { linkCondition } from '../../conditions/link-condition.ts';
import { columnsReadBy } from '../../conditions/reads.ts';
import { type InputError, ValidationError } from '../../model/errors.ts';
import type { Column, ValueField } from '../../model/model.ts';
import { appValue, InvalidValue, type Value } from '../../model/values/value-type.ts';
import { Gap } from '../../rules/row.ts';
import { after, type Eventually } from '../../rules/run/decide.ts';
import { refersToAny } from '../plan/key-values.ts';
import { matches } from '../plan/membership.ts';
import type { InputPath, Plan, Step } from '../plan/plan.ts';
import { plainValues, sealedRecord } from '../record/record.ts';
import { fieldError, pathOf } from './mistakes.ts';

/** Most validations are synchronous, and a write of many rows should not wait a turn for each. */
const whenSettled = <T, U>(outcome: T | PromiseLike<T>, next: (outcome: T) => U): Eventually<U> =>
  typeof Object(outcome).then === 'function' ? Promise.resolve(outcome).then(next) : next(outcome as T);

function schemaErrors(
  schema: StandardSchemaV1,
  value: unknown,
  place: (within: string[]) => InputPath,
): Eventually<InputError[]> {
  return whenSettled(schema['~standard'].validate(value), ({ issues = [] }) =>
    issues.map(({ path = [], message }) => {
      const within = path.map((part) => String(typeof part === 'object' ? part.key : part));
      return { path: place(within), code: 'INVALID', message };
    }),
  );
}

/** A validation that answers `true` may mean "valid" or "there is a problem". Guessing wrong would store bad data. */
function asErrors(problem: unknown, path: InputPath, validated: string): InputError[] {
  if (typeof problem === 'string') return [{ path, code: 'INVALID', message: problem }];
  if (problem === undefined || problem === null || problem === false) return [];
  throw new TypeError(`The validation of ${validated} must return a message or nothing, not ${typeof problem}.`);
}

function valueErrors(plan: Plan, step: Step, field: ValueField, value: Value): Eventually<InputError[]> {
  const { type, validate, model, name } = field;
  if (value === null) return field.required ? [fieldError(step, field, 'REQUIRED', 'is required')] : [];
  try {
    type.check?.(value);
  } catch (error) {
    if (error instanceof InvalidValue) return [fieldError(step, field, error.code, error.message)];
    throw error;
  }
  if (!validate) return [];
  const input = appValue(type, value);
  if ('~standard' in validate) return schemaErrors(validate, input, (within) => [...pathOf(step, field), ...within]);
  return whenSettled(validate(input, sealedRecord(plan.scope.store, step.row)), (problem) =>
    asErrors(problem, pathOf(step, field), `${model.name}.${name}`),
  );
}

async function recordErrors(plan: Plan, step: Step): Promise<InputError[]> {
  const { model, row } = step;
  const { validate } = model;
  if (!validate || (!row.isNew && row.pending.size === 0)) return [];
  const place = ([name = '', ...within]: string[]): InputPath => {
    const field = model.fields.get(name);
    const path = field ? pathOf(step, field) : step.path;
    return path === step.path ? path : [...path, ...within];
  };
  if ('~standard' in validate) return schemaErrors(validate, plainValues(row), place);
  const problems = await validate(sealedRecord(plan.scope.store, row));
  if (typeof problems !== 'object' || problems === null) return asErrors(problems, step.path, model.name);
  return Object.entries(problems).flatMap(([name, problem]) => asErrors(problem, place([name]), model.name));
}

/** The values that are not of their field's type. Finding them takes nothing but the input. */
export const typeErrors = (step: Step): InputError[] =>
  step.input.invalid.size === 0
    ? []
    : [...step.input.invalid].map(([field, { code, message }]) => fieldError(step, field, code, message));

/** Adds the errors of all the values of a new row, or the changed ones of a stored row, one after another. */
function addValueErrors(plan: Plan, step: Step, fields: readonly ValueField[], errors: InputError[]): Eventually<void> {
  const { row, input } = step;
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index] as ValueField;
    const value = field.kind === 'column' ? row.current(field) : (input.virtuals.get(field) ?? null);
    // The callback of `userNew` assigned it, in an earlier plan.
    if (value === Gap.invalid && input.invalid.size === 0)
      errors.push(fieldError(step, field, 'INVALID', 'is not valid'));
    if (value instanceof Gap) continue;
    const found = valueErrors(plan, step, field, value);
    if (found instanceof Promise) {
      return found.then((late) => {
        errors.push(...late);
        return addValueErrors(plan, step, fields.slice(index + 1), errors);
      });
    }
    for (const error of found) errors.push(error);
  }
}

async function withRecordErrors(plan: Plan, step: Step, errors: InputError[]): Promise<InputError[]> {
  try {
    // A field that already has an error gets no second one from the check of the whole record.
    const taken = new Set(errors.map((error) => error.path.join()));
    return [...errors, ...(await recordErrors(plan, step)).filter((error) => !taken.has(error.path.join()))];
  } catch (error) {
    // The record's validation may rely on values that turned out to be missing.
    if (errors.length === 0 || !(error instanceof TypeError)) throw error;
    return errors;
  }
}

function saveErrors(plan: Plan, step: Step): Eventually<InputError[]> {
  const { model, row, input } = step;
  const errors = typeErrors(step);
  const columns = row.isNew ? model.columns : [...row.pending.keys()];
  const fields = input.virtuals.size > 0 ? [...columns, ...input.virtuals.keys()] : columns;
  return after(addValueErrors(plan, step, fields, errors), () =>
    model.validate ? withRecordErrors(plan, step, errors) : errors,
  );
}

/** The change would be lost, although the rules of other rows may have relied on it. */
function destroyErrors({ row, path, input, keys }: Step): InputError[] {
  const isChanged = row.pending.size > 0 && (input.path !== undefined || keys.given.length > 0);
  return isChanged ? [{ path, code: 'INVALID', message: 'This write both changes and destroys this record.' }] : [];
}

/** A row cannot be pointed at one that the same write destroys, where a cascade could take it unchecked. */
function danglingErrors(step: Step, isDestroyed: ReturnType<typeof refersToAny>): InputError[] {
  const { model, row } = step;
  return model.references
    .filter(({ columns, holders }) => {
      const condition = { target: model, where: holders };
      const isMoved =
        row.isNew || step.isIncidental || step.changesAny([...columns, ...columnsReadBy(linkCondition(condition))]);
      return isMoved && matches(condition, row) !== false;
    })
    .filter((reference) =>
      isDestroyed(
        reference,
        reference.columns.map((column) => row.known(column)),
      ),
    )
    .map(({ columns }) =>
      fieldError(step, columns.at(-1) as Column, 'REFERENCE', 'refers to a record that this write destroys'),
    );
}

/** Throws every mistake in the write at once. */
export async function validate(plan: Plan): Promise<void> {
  const destroyed = plan.steps.filter((step) => step.isDestroyed).map((step) => step.stored);
  const isDestroyed = refersToAny(destroyed);
  const errors: InputError[] = [];
  for (const step of plan.steps) {
    if (step.isDestroyed) errors.push(...destroyErrors(step));
    else if (destroyed.length > 0) errors.push(...danglingErrors(step, isDestroyed));
    // A dependent only loses its key. What a validation said of it could tell of a hidden row.
    if (step.isDestroyed || step.isIncidental) continue;
    const found = saveErrors(plan, step);
    for (const error of found instanceof Promise ? await found : found) errors.push(error);
  }
  throwMistakes(errors);
}

/** The join rows of one input share their `through` values, and so their mistakes. */
export function throwMistakes(errors: readonly InputError[]): void {
  if (errors.length === 0) return;
  const distinct = new Map(errors.map((error) => [JSON.stringify(error), error]));
  throw new ValidationError([...distinct.values()]);
}
