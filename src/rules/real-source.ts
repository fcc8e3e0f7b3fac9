import { limitExceeded } from '../model/errors.ts';
import type { Key } from '../model/keys.ts';
import type { AnyUser, Column, Has, Link, Model } from '../model/model.ts';
import { FALSE, type Test, TRUE } from './condition.ts';
import type { Question } from './question.ts';
import { type Cell, Row, withoutGap } from './row.ts';
import type { Run } from './run.ts';
import { Interrupt, type MemberTest, type Source } from './source.ts';
import { Subject } from './subject.ts';
import { passes } from './test-value.ts';

const FIRST_BATCH = 100;

/** The row with its pending changes, as a rule sees it. */
export function subjectOf(run: Run, row: Row, path: string = row.model.name): Subject {
  const hasChange = row.pending.size > 0 || row.parents.size > 0;
  return new Subject(
    new RealSource(run, row, path),
    hasChange ? { values: row.pending, parents: row.parents } : undefined,
  );
}

/** A real row. What lies beyond it comes from the loader, and stops the run until it has been loaded. */
class RealSource implements Source {
  readonly model: Model;

  constructor(
    readonly observer: Run,
    readonly row: Row,
    readonly path: string,
  ) {
    this.model = row.model;
  }

  value(column: Column): Cell {
    return this.row.stored(column);
  }

  test(test: Test): boolean {
    return passes(test, withoutGap(this.row.stored(test.column)));
  }

  private keyFor(link: Link): Key | null {
    return this.row.isNew && link.kind !== 'belongsTo' ? null : this.row.keyBy(link.columns);
  }

  private follow(link: Link, row: Row): Subject {
    return subjectOf(this.observer, row, `${this.path}.${link.name}`);
  }

  target(link: Link, pending?: Key | Row): Subject | null {
    if (pending instanceof Row) return this.follow(link, pending);
    // On a new row, a key that the database will fill in is refused like any other such value.
    if (!pending && this.row.isNew && link.kind === 'belongsTo')
      for (const column of link.columns) new Subject(this).value(column);
    const key = pending ?? this.keyFor(link);
    const run = this.observer;
    const row = key && run.need(() => run.loader.rows(link, key, TRUE, 1))[0];
    return row ? this.follow(link, row) : null;
  }

  some(link: Has, test: MemberTest): boolean {
    const key = this.keyFor(link);
    if (!key) return false;
    const run = this.observer;
    const { loader } = run;
    const traced = loader.tracer.explore(link.target, `${this.path}.${link.name}`, test);
    const { certain, possible, inexact } = run.steady(link, key, traced);
    if (certain !== FALSE && run.need(() => loader.exists(link, key, certain))) return true;
    if (inexact === undefined) return false;

    const failures: unknown[] = [];
    let seen = 0;
    for (const batch of [Math.min(FIRST_BATCH, loader.scanRows), loader.scanRows]) {
      const rows = run.need(() => loader.rows(link, key, possible, batch + 1));
      if (this.anyPasses(link, rows.slice(seen, batch), test, failures)) return true;
      if (rows.length <= batch) {
        if (failures.length > 0) throw failures[0];
        return false;
      }
      seen = batch;
    }
    loader.log.warn(
      { model: this.model.name, association: link.name, inexact },
      `A test of ${this.path}.${link.name} passed the scan limit because it ${inexact}.`,
    );
    return run.fail(limitExceeded(`A permission could not be decided within ${loader.scanRows} rows.`));
  }

  /** A member that passes outweighs one that throws, so the answer does not depend on their order. */
  private anyPasses(link: Has, rows: readonly Row[], test: MemberTest, failures: unknown[]): boolean {
    const run = this.observer;
    for (const row of rows) {
      try {
        if (test(this.follow(link, row)) && !run.stopped) return true;
      } catch (error) {
        // Going on past a member that waits lets the loads of all members share a batch.
        if (error instanceof Interrupt && (error !== run || !run.isWaiting)) throw error;
        failures.push(error);
      }
    }
    if (run.stopped) throw run;
    return false;
  }

  newMember(link: Has, user: AnyUser): Subject | null {
    const run = this.observer;
    const row = run.need(() => run.loader.newMember(this.row, link, user));
    return row && this.follow(link, row);
  }

  delegate(subject: Subject, question: Question, user: AnyUser): boolean {
    return this.observer.ask(subject, question, user);
  }

  halt(reason: string): never {
    return this.observer.halt(this.model, reason);
  }
}
