import { type Test, TRUE } from '../../conditions/condition.ts';
import { linkCondition } from '../../conditions/link-condition.ts';
import { passes } from '../../conditions/test-value.ts';
import { limitExceeded } from '../../model/errors.ts';
import type { Key } from '../../model/keys.ts';
import type { AnyUser, Column, Has, Link, Model } from '../../model/model.ts';
import type { Present } from '../../model/values/value-type.ts';
import { JudgedRecord } from '../judged-record.ts';
import { isRequired } from '../missing-values.ts';
import type { Question } from '../question.ts';
import { type Cell, type Gap, Row, withoutGap } from '../row.ts';
import type { MemberQuery, Source } from '../source.ts';
import { guess } from '../undecided.ts';
import { answerMembers } from './members.ts';
import type { Run } from './run.ts';

const MAX_HOPS = 512;

/** The row with its pending changes, as a rule sees it. */
export const judgedRecordOf = (run: Run, row: Row): JudgedRecord =>
  withPending(new RealSource(run, row, row.model.name));

function withPending(source: RealSource): JudgedRecord {
  const { pending, parents } = source.row;
  return new JudgedRecord(source, pending.size > 0 || parents.size > 0 ? { values: pending, parents } : undefined);
}

/** A real row. What lies beyond it comes from the loader, and stops the run until it has been loaded. */
class RealSource implements Source {
  readonly model: Model;
  private readonly hops: number;

  constructor(
    readonly observer: Run,
    readonly row: Row,
    readonly path: string,
    /** The row from which the rule came here. */
    private readonly from?: RealSource,
  ) {
    this.model = row.model;
    this.hops = from ? from.hops + 1 : 0;
  }

  value(column: Column): Cell {
    const value = this.row.stored(column);
    if (value === null && column.required) this.observer.missingValues++;
    return value;
  }

  test(test: Test): boolean {
    return passes(test, withoutGap(this.row.stored(test.column)));
  }

  private keyFor(link: Link): Key | null {
    return this.row.isNew && link.kind !== 'belongsTo' ? null : this.row.keyBy(link.columns);
  }

  /** A rule that climbs with a loop of its own would never return from rows that refer to each other. */
  private follow(link: Link, row: Row): JudgedRecord {
    if (this.hops >= MAX_HOPS) {
      if (this.hasPassed(row)) this.halt(`follows ${this.model.name}.${link.name} round a cycle`);
      this.observer.fail(limitExceeded('A permission depends on too long a chain of associations.'));
    }
    return withPending(new RealSource(this.observer, row, `${this.path}.${link.name}`, this));
  }

  private hasPassed(row: Row): boolean {
    return this.row === row || this.from?.hasPassed(row) === true;
  }

  target(link: Link, pending?: Key | Row): JudgedRecord | null {
    const target = this.findTarget(link, pending);
    if (!target && isRequired(link)) this.observer.missingValues++;
    return target;
  }

  private findTarget(link: Link, pending?: Key | Row): JudgedRecord | null {
    if (pending instanceof Row) return this.follow(link, pending);
    // On a new row, a key that the database will fill in is refused like any other such value.
    if (!pending && this.row.isNew && link.kind === 'belongsTo')
      for (const column of link.columns) new JudgedRecord(this).value(column);
    const key = pending ?? this.keyFor(link);
    const run = this.observer;
    if (!key) return null;
    const all = run.loader.allRows?.(link, key);
    if (all) return all.map((row) => this.follow(link, row)).find((it) => it.satisfies(linkCondition(link))) ?? null;
    const [row] = run.need(() => run.loader.rows(link, key, TRUE, 1));
    return row ? this.follow(link, row) : null;
  }

  hasMembers(query: MemberQuery): boolean {
    const { observer: run, row, path } = this;
    const follow = (member: Row): JudgedRecord => this.follow(query.link, member);
    return answerMembers({ run, row, path, key: this.keyFor(query.link), follow }, query) ?? guess();
  }

  equal(column: Column, a: Present, b: Present): boolean | undefined {
    const run = this.observer;
    return run.need(() => run.loader.equal?.(column, a, b));
  }

  recordOf(row: Row): JudgedRecord {
    return judgedRecordOf(this.observer, row);
  }

  newMember(link: Has, user: AnyUser): JudgedRecord | null {
    // The member's `afterUserNew` is no rule: it would take a gap for null, and go on.
    if (this.row.standsForMany) this.halt(`asked about a new member of ${this.path}.${link.name}`);
    const run = this.observer;
    const row = run.need(() => run.loader.newMember(this.row, link, user));
    return row && this.follow(link, row);
  }

  delegate(judged: JudgedRecord, question: Question, user: AnyUser): boolean {
    return this.observer.ask(judged, question, user);
  }

  halt(reason: string, gap?: Gap): never {
    return this.observer.halt(reason, gap);
  }
}
