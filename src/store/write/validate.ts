import type { StandardSchemaV1 } from '@standard-schema/spec';
import { type InputError, ValidationError } from '../../model/errors.ts';
import { governing } from '../../model/fields.ts';
import type { Column, Field, ValueField } from '../../model/model.ts';
import { appValue, InvalidValue, type Value } from '../../model/values/value-type.ts';
import { Gap } from '../../rules/row.ts';
import { plainValues, sealedRecord } from '../record.ts';
import type { Path, Plan, Step } from './plan.ts';

/** Where an error about a field belongs: at the field if the input has a place for it, else at the row. */
export function pathOf(step: Step, field: Field): Path {
  const [shown = field] = step.given.has(field)
    ? [field]
    : governing(field)
        .filter((it) => step.given.has(it))
        .concat(governing(field));
  return step.inputPath && !shown.neverShow ? [...step.inputPath, shown.name] : step.path;
}

export function fieldError(step: Step, field: Field, code: string, problem: string): InputError {
  const [shown = field] = step.given.has(field) ? [field] : governing(field);
  const name = shown.neverShow || step.isIncidental ? 'A value' : shown.name;
  return { path: pathOf(step, field), code, message: `${name} ${problem}.` };
}

async function schemaErrors(schema: StandardSchemaV1, value: unknown, path: Path): Promise<InputError[]> {
  const { issues = [] } = await schema['~standard'].validate(value);
  return issues.map((issue) => {
    const within = (issue.path ?? []).map((part) => String(typeof part === 'object' ? part.key : part));
    return { path: [...path, ...within], code: 'INVALID', message: issue.message };
  });
}

/** A validation that answers `true` may mean "valid" or "there is a problem". Guessing wrong would store bad data. */
function asErrors(problem: unknown, path: Path, where: string): InputError[] {
  if (typeof problem === 'string') return [{ path, code: 'INVALID', message: problem }];
  if (problem === undefined || problem === null || problem === false) return [];
  throw new TypeError(`${where} must return a message or nothing, not ${typeof problem}.`);
}

async function valueErrors(plan: Plan, step: Step, field: ValueField, value: Value): Promise<InputError[]> {
  if (value === null) return field.required ? [fieldError(step, field, 'REQUIRED', 'is required')] : [];
  try {
    field.type.check?.(value);
  } catch (error) {
    if (error instanceof InvalidValue) return [fieldError(step, field, error.code, error.message)];
    throw error;
  }
  const { validate } = field;
  if (!validate) return [];
  const [input, path] = [appValue(field.type, value), pathOf(step, field)];
  if ('~standard' in validate) return schemaErrors(validate, input, path);
  return asErrors(
    await validate(input, sealedRecord(plan.scope.store, step.row)),
    path,
    `The validation of ${field.model.name}.${field.name}`,
  );
}

async function recordErrors(plan: Plan, step: Step): Promise<InputError[]> {
  const { model, row, path, inputPath } = step;
  const { validate } = model;
  if (!validate || step.isIncidental || (!row.isNew && row.pending.size === 0)) return [];
  if ('~standard' in validate) return schemaErrors(validate, plainValues(row), inputPath ?? path);
  const problems = await validate(sealedRecord(plan.scope.store, row));
  const where = `The validation of ${model.name}`;
  if (typeof problems !== 'object' || problems === null) return asErrors(problems, path, where);
  return Object.entries(problems).flatMap(([name, problem]) => {
    const field = model.fields.get(name);
    return asErrors(problem, field ? pathOf(step, field) : path, where);
  });
}

async function stepErrors(plan: Plan, step: Step): Promise<InputError[]> {
  const { row, invalid } = step;
  const errors = [...invalid].map(([field, { code, message }]) => fieldError(step, field, code, message));
  if (step.isDestroyed) return errors;
  const columns: readonly Column[] = row.isNew ? step.model.columns : [...row.pending.keys()];
  for (const [field, value] of [...columns.map((column) => [column, row.current(column)] as const), ...step.virtuals]) {
    if (!(value instanceof Gap)) errors.push(...(await valueErrors(plan, step, field, value)));
    else if (value === Gap.invalid && invalid.size === 0)
      errors.push(fieldError(step, field, 'INVALID', 'is not valid'));
  }
  try {
    // A field that already has an error gets no second one from the check of the whole record.
    const taken = new Set(errors.map((error) => error.path.join()));
    errors.push(...(await recordErrors(plan, step)).filter((error) => !taken.has(error.path.join())));
  } catch (error) {
    // The record's validation may rely on values that turned out to be missing.
    if (errors.length === 0 || !(error instanceof TypeError)) throw error;
  }
  return errors;
}

/** A row cannot be pointed at one that the same write destroys, where a cascade could take it unchecked. */
function danglingErrors({ steps }: Plan): InputError[] {
  const destroyed = steps.filter((step) => step.isDestroyed);
  if (destroyed.length === 0) return [];
  const gone = new Map<object, Set<string>>();
  return steps.flatMap((step) =>
    step.model.references.flatMap((link) => {
      if (step.isDestroyed || !link.columns.some((column) => step.row.pending.has(column))) return [];
      const keys =
        gone.get(link) ??
        new Set(
          destroyed
            .filter((it) => it.model === link.target)
            .map((it) => JSON.stringify(it.stored.keyBy(link.targetColumns))),
        );
      gone.set(link, keys);
      if (!keys.has(JSON.stringify(link.columns.map((column) => step.row.known(column))))) return [];
      return [fieldError(step, link.columns[0] as Column, 'REFERENCE', 'refers to a record that this write destroys')];
    }),
  );
}

/** Throws every mistake in the write at once. */
export async function validate(plan: Plan): Promise<void> {
  const errors = danglingErrors(plan);
  for (const step of plan.steps) errors.push(...(await stepErrors(plan, step)));
  const distinct = new Map(errors.map((error) => [JSON.stringify(error), error]));
  if (distinct.size > 0) throw new ValidationError([...distinct.values()]);
}
