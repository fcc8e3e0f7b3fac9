import { type InputError, ValidationError } from '../../model/errors.ts';
import type { Column } from '../../model/model.ts';
import { type DatabaseError, databaseError } from '../execute.ts';
import type { Step } from './plan.ts';
import { fieldError } from './validate.ts';

/** By SQLSTATE: the error's code, and what it says of a field. PostgreSQL's own words could quote hidden values. */
const MISTAKES: Readonly<Record<string, readonly [string, string]>> = {
  '23502': ['REQUIRED', 'is required'],
  '23503': ['REFERENCE', 'refers to a record that does not exist'],
  '23505': ['UNIQUE', 'is already taken'],
  '23514': ['CHECK', 'is not allowed'],
  '23P01': ['UNIQUE', 'conflicts with another record'],
  '22001': ['TOO_LONG', 'is too long'],
  '22003': ['OUT_OF_RANGE', 'is out of range'],
  '54000': ['TOO_LONG', 'is too long'],
};

/** The column that the error is about. Of several, the one that the user is most likely to be able to fix. */
function columnOf(step: Step, { column, constraint, detail, code }: DatabaseError): Column | undefined {
  const { model, row } = step;
  // The detail reads "Key (a, lower(b))=(…)" in any language. Only the names are taken from it.
  const names = column ?? (code === '23514' ? '' : (/\((.*?)\)=\(/s.exec(detail ?? '')?.[1] ?? ''));
  const words = new Set([
    names,
    ...(names.match(/"[^"]*"|[\p{L}\p{N}_$]+/gu) ?? []).map((word) => word.replaceAll('"', '')),
  ]);
  const named = model.checks.get(constraint ?? '') ?? model.columns.filter((it) => words.has(it.sqlName));
  const opaque = model.columns.filter(
    (it) => row.pending.has(it) && ['other', 'mapped', 'list'].includes(it.type.kind),
  );
  const candidates = code.startsWith('22') && opaque.length === 1 ? opaque : named;
  const isGiven = (it: Column): boolean => [it, ...it.keyOf].some((field) => step.given.has(field));
  return candidates.findLast(isGiven) ?? candidates.findLast((it) => row.pending.has(it)) ?? candidates.at(-1);
}

function describe(error: DatabaseError, step: Step | undefined): InputError | undefined {
  const path = step?.path ?? [];
  if (error.code === '23001' || (error.code === '23503' && step?.isDestroyed)) {
    return { path, code: 'IN_USE', message: 'Other records still refer to this one.' };
  }
  const [code, problem] =
    MISTAKES[error.code] ?? (error.code.startsWith('22') ? ['INVALID', 'does not fit its type'] : []);
  if (!code || !problem) return undefined;
  const column = step && columnOf(step, error);
  return column ? fieldError(step, column, code, problem) : { path, code, message: `A value ${problem}.` };
}

/** Rethrows a violated constraint as the normal mistake that it is. Deferred constraints belong to no step. */
export function asMistake(error: unknown, step?: Step): never {
  const cause = databaseError(error);
  const mistake = cause && describe(cause, step);
  throw mistake ? new ValidationError([mistake]) : error;
}
