import { PermissionDeniedError } from '../../read/denial.ts';
import type { Question } from '../../rules/question.ts';
import type { Row } from '../../rules/row.ts';
import { decide, explain, stoppedAtInvalid } from '../../rules/run/decide.ts';
import type { Loader } from '../../rules/run/loader.ts';
import type { InputPath, Plan, Step } from '../plan/plan.ts';
import { AlikeRows } from './alike.ts';
import { throwMistakes, typeErrors } from './validate.ts';

/** One question that must be granted for a write to go on. */
export interface Check {
  readonly step?: Step;
  readonly row: Row;
  readonly question: Question;
  /** Completes "You may not …". */
  readonly action: string;
  readonly path: InputPath;
  /** Takes the place of the scope's own, to show the rule something other than what is stored. */
  readonly loader?: Loader;
}

/** Runs the checks together, so that their loads share statements, and throws the first denial in the input's order. */
export async function enforce(plan: Plan, checks: readonly Check[]): Promise<void> {
  const { scope } = plan;
  const { user } = scope;
  if (!user) return;
  let unjudged: Error | undefined;
  const alike = new AlikeRows(
    scope,
    plan.steps.map(({ row }) => row),
  );
  const answers = checks.map(({ row, question, loader }) =>
    loader ? decide(loader, row, question, user) : alike.decide(row, question),
  );
  const verdicts = answers.some((answer) => answer instanceof Promise) ? await Promise.all(answers) : answers;
  for (const { row, question, action, path, loader } of checks.filter((_, index) => !verdicts[index])) {
    const explanation = await explain(loader ?? scope.loader, row, [question], user);
    if (!stoppedAtInvalid(explanation)) throw scope.denial(action, explanation, path);
    unjudged ??= new PermissionDeniedError(`You may not ${action}.`, explanation, path);
  }
  if (!unjudged) return;
  // A rule that met an invalid value has neither granted nor denied, and the value is what the user must fix. The
  // application's validations are not run: they can read hidden values, and this user may have no right to write.
  throwMistakes(plan.steps.flatMap(typeErrors));
  throw unjudged;
}

/** For a trial that can only leave a doubt. An answer that takes too many rows to find counts as a no. */
export async function areAllGranted(verdicts: readonly Promise<boolean>[]): Promise<boolean> {
  const outcomes = await Promise.allSettled(verdicts);
  for (const it of outcomes) if (it.status === 'rejected' && it.reason?.code !== 'LIMIT_EXCEEDED') throw it.reason;
  return outcomes.every((it) => it.status === 'fulfilled' && it.value);
}
