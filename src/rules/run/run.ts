import { limitExceeded } from '../../model/errors.ts';
import type { AnyUser, Model } from '../../model/model.ts';
import { evaluate } from '../evaluate.ts';
import type { JudgedRecord } from '../judged-record.ts';
import type { Notebook } from '../notes.ts';
import { type Question, ruleName } from '../question.ts';
import type { Gap, Row } from '../row.ts';
import { Interrupt, isStackOverflow, type Observer } from '../source.ts';
import type { Trace } from '../trace/trace.ts';
import { type Answer, guess, withEveryGuess } from '../undecided.ts';
import { Answers } from './answers.ts';
import type { Loaded, Loader } from './loader.ts';
import { Position } from './steady.ts';
import { storedAnswer } from './stored-answer.ts';

const MAX_STEPS = 200_000;
/** After this many steps, it is the data that has used up the stack and not a mistake in the rule. */
const LONG_WAY = 32;

/** A question about a new or changed record. Its answer is not kept, since the next may be about another change. */
interface Passing {
  readonly id: string;
  readonly user: AnyUser;
  readonly row: Row | undefined;
}

/** One run of the rules over real rows. If it needs anything that is not loaded, it is void and another follows. */
export class Run extends Interrupt implements Observer {
  readonly waits: Promise<unknown>[] = [];
  readonly failures: Parameters<Observer['failed']>[] = [];
  /** What the rule asked that cannot be known, which denies. */
  halted: string | undefined;
  /** The value that it halted at, if it did so at one. */
  gap: Gap | undefined;
  /** Goes up whenever a required column is null, or a required belongs-to has no target. */
  missingValues = 0;
  /** The request fails with this, since denying could be a wrong answer. */
  error: Error | undefined;
  /** The tests of members that a recursive helper has open, or has left undecided, by their site and their owner. */
  helperCalls: Set<string> | undefined;
  /** The notebook, except while a rule is run again with other guesses. */
  notes: Notebook | undefined;
  position = new Position('');
  private answers: Answers | undefined;
  private readonly users: AnyUser[] = [];
  private passing: Passing[] = [];
  private steps = 0;

  constructor(
    readonly loader: Loader,
    /** Shared by the runs of one decision. */
    readonly timedTraces: Map<string, Trace>,
    readonly notebook?: Notebook,
  ) {
    super();
    this.notes = notebook;
  }

  get stopped(): boolean {
    return this.waits.length > 0 || this.halted !== undefined || this.error !== undefined;
  }

  get isWaiting(): boolean {
    return this.waits.length > 0 && this.halted === undefined && this.error === undefined;
  }

  need<T>(load: () => Loaded<T>): T {
    let value: Loaded<T>;
    try {
      value = load();
    } catch (error) {
      // The database's failure is not the rule's to catch, nor a reason to deny.
      return this.fail(error as Error);
    }
    if (!(value instanceof Promise)) return value;
    this.waits.push(value);
    throw this;
  }

  halt(reason: string, gap?: Gap): never {
    if (!this.stopped) [this.halted, this.gap] = [reason, gap];
    throw this;
  }

  /** False if `test` halts. That ends only the test, as one of several that the run makes. */
  unlessHalted(test: () => boolean): boolean {
    try {
      return test() && this.halted === undefined;
    } catch (error) {
      if (error !== this || this.halted === undefined) throw error;
      return false;
    } finally {
      this.halted = this.gap = undefined;
    }
  }

  fail(error: Error): never {
    this.error ??= error;
    throw this;
  }

  failed(model: Model, rule: string, error: unknown): void {
    if (isStackOverflow(error) && this.steps > LONG_WAY) this.tooLong();
    // What a rule throws once it has been halted follows from that.
    if (this.halted === undefined) this.failures.push([model, rule, error]);
  }

  private tooLong(): never {
    return this.fail(limitExceeded('A permission depends on too long a chain of other permissions.'));
  }

  /** Counts a piece of work that the data can multiply. */
  step(): void {
    if (++this.steps > MAX_STEPS) this.tooLong();
  }

  /** Runs `body` at a position of its own. */
  at<T>(position: Position, body: () => T): T {
    const outer = this.position;
    this.position = position;
    try {
      return body();
    } finally {
      this.position = outer;
    }
  }

  /** Whether the permission is granted, whatever the undecided permissions that it asks would have answered. */
  grants(judged: JudgedRecord, question: Question, user: AnyUser): boolean {
    const granted = this.answer(judged, question, user) === true;
    this.notebook?.conclude(granted, question.model, ruleName(question));
    return granted;
  }

  /** What a rule hears when it asks a permission. */
  ask(judged: JudgedRecord, question: Question, user: AnyUser): boolean {
    const { row } = judged.source;
    const depth = this.answers?.depth ?? 0;
    if (depth > 0 && (judged.change || row?.isNew)) return this.askInPassing(judged, question, user);
    const known = row && !judged.change && !row.isNew ? storedAnswer(this, row, question, user, depth) : undefined;
    return known ?? this.answer(judged, question, user) ?? guess();
  }

  private askInPassing(judged: JudgedRecord, question: Question, user: AnyUser): boolean {
    const { row, path } = judged.source;
    const asked = {
      id: row?.isNew ? question.id : `${question.id} ${row?.id}`,
      user,
      row: row?.isNew ? row : undefined,
    };
    if (this.passing.some(({ id, row, user }) => id === asked.id && row === asked.row && user === asked.user)) {
      this.notes?.read(`${path} closes a cycle, so its answer is`, 'undecided');
      return guess();
    }
    this.step();
    this.passing.push(asked);
    try {
      return evaluate(question, judged, user);
    } finally {
      this.passing.pop();
    }
  }

  private answer(judged: JudgedRecord, question: Question, user: AnyUser): Answer {
    const { row, path } = judged.source;
    const isPassing = judged.change !== undefined || row?.isNew !== false;
    if (!this.users.includes(user)) this.users.push(user);
    const id = isPassing ? `changed ${this.steps}` : `${this.users.indexOf(user)} ${question.id} ${row.id}`;
    this.answers ??= new Answers(() => this.tooLong());
    if (this.notes && this.answers.isOpen(id)) this.notes.read(`${path} closes a cycle, so its answer is`, 'undecided');
    const position = new Position(id);
    let isFirst = true;
    const once = (): boolean => {
      this.step();
      if (!isFirst) this.notes = undefined;
      isFirst = false;
      return isPassing ? this.askInPassing(judged, question, user) : evaluate(question, judged, user);
    };
    return this.answers.answer(id, () => {
      const { notes, passing } = this;
      this.passing = [];
      try {
        return this.at(position, () => withEveryGuess(once));
      } finally {
        this.notes = notes;
        this.passing = passing;
      }
    });
  }
}
