import type { AnyUser, Virtual } from '../model/model.ts';
import type { Explanation } from '../model/types/app-record.ts';
import type { Loader } from './loader.ts';
import { Notebook } from './notes.ts';
import { type Question, ruleName } from './question.ts';
import { subjectOf } from './real-source.ts';
import type { Row } from './row.ts';
import { ruleRecord } from './rule-record.ts';
import { Run } from './run.ts';
import type { Trace } from './trace.ts';

/** A promise only where something had to be loaded. */
export type Eventually<T> = T | Promise<T>;

export function after<T, U>(value: Eventually<T>, next: (value: T) => Eventually<U>): Eventually<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}

const MAX_ROUNDS = 1000;

interface Outcome<T> {
  readonly run: Run;
  /** Undefined if the run was halted. */
  readonly value: T | undefined;
}

/** Runs `body` again after each batch of loads, until a run has all that it needs. */
function settle<T>(newRun: () => Run, body: (run: Run) => T, round = 0): Eventually<Outcome<T>> {
  const run = newRun();
  let value: T | undefined;
  try {
    value = body(run);
  } catch (error) {
    if (!run.stopped) throw error;
  }
  // Loads are awaited even when the run has failed, so that none of them rejects unheard.
  const loaded = run.waits.length > 0 ? Promise.all(run.waits) : undefined;
  return after(loaded, () => {
    if (run.error) throw run.error;
    if (!loaded) return { run, value: run.halted ? undefined : value };
    if (round >= MAX_ROUNDS) throw new Error('A rule asks for something new each time it runs. Rules must be pure.');
    return settle(newRun, body, round + 1);
  });
}

function judge(
  loader: Loader,
  row: Row,
  question: Question,
  user: AnyUser,
  explaining: boolean,
): Eventually<Outcome<boolean>> {
  const timedTraces = new Map<string, Trace>();
  const attempt = (cycleAnswer: boolean): Eventually<Outcome<boolean>> =>
    settle(
      () =>
        new Run(loader, timedTraces, cycleAnswer, explaining ? new Notebook(row.model, ruleName(question)) : undefined),
      (run) => run.ask(subjectOf(run, row), question, user),
    );
  // A cycle denies. Under a negation that could grant, so a grant must not depend on what the cycle answered.
  return after(attempt(false), (first) =>
    first.value && first.run.metCycle ? after(attempt(true), (second) => (second.value ? first : second)) : first,
  );
}

/** Runs the rules on a real row, with its pending changes. */
export function decide(loader: Loader, row: Row, question: Question, user: AnyUser): Eventually<boolean> {
  return after(judge(loader, row, question, user, false), ({ run, value }) => {
    for (const failure of run.failures) loader.tracer.observer.failed(...failure);
    return value === true;
  });
}

/** Asks the questions in order, and explains the first that denies, or else the last. */
export async function explain(
  loader: Loader,
  row: Row,
  questions: readonly Question[],
  user: AnyUser,
): Promise<Explanation> {
  let explanation: Explanation | undefined;
  for (const question of questions) {
    const { run, value } = await judge(loader, row, question, user, true);
    const { halted, notes } = run;
    if (halted)
      notes?.answered(
        row.model,
        ruleName(question),
        `${row.model.name}'s ${ruleName(question)} rule ${halted.reason}.`,
      );
    explanation = notes?.explanation(value === true);
    if (!value) break;
  }
  if (!explanation) throw new TypeError('There is no question to explain.');
  return explanation;
}

/** A virtual field's value. Its getter reads the record as a rule does, associations included. */
export function readVirtual(loader: Loader, row: Row, field: Virtual): Eventually<unknown> {
  const timedTraces = new Map<string, Trace>();
  const outcome = settle(
    () => new Run(loader, timedTraces, false),
    (run) => {
      const subject = subjectOf(run, row);
      try {
        return field.get(ruleRecord(subject));
      } catch (error) {
        if (subject.lacksRequiredTarget) return null;
        throw error;
      }
    },
  );
  return after(outcome, ({ value }) => value ?? null);
}
