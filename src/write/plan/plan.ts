import { limitExceeded } from '../../model/errors.ts';
import { memo } from '../../model/memo.ts';
import type { Has, Link } from '../../model/model.ts';
import type { Scope } from '../../read/scope.ts';
import type { Row } from '../../rules/row.ts';
import { ByRow } from '../stored/by-row.ts';
import { DatabaseRows } from '../stored/database-rows.ts';
import type { StoredRows } from '../stored/stored-rows.ts';
import type { InputPath } from './input.ts';
import { Step } from './step.ts';

export type { InputPath, Step };

/** A row at the near end of a has-one or has-many, or at the far end of a belongs-to. */
export interface Parent {
  readonly link: Link;
  readonly row: Row;
}

/** Steps, nested as the parts of the input that they come from. */
export type Trail = (Step | Trail)[];

function flatten(trail: Trail, steps: Step[]): Step[] {
  for (const part of trail) {
    if (part instanceof Step) steps.push(part);
    else flatten(part, steps);
  }
  return steps;
}

/**
 * All that a write will do. Nothing is written until it is complete, every row is locked, and every rule has granted.
 * So each rule sees the database as it was before the write.
 */
export class Plan {
  /** In the order of the input, once the planners have finished. */
  steps: Step[] = [];
  /** Children that a dependent-destroy association has let go. They are destroyed unless they get another parent. */
  readonly orphans: { readonly step: Step; readonly link: Has }[] = [];
  /** The rows whose pending changes the rules of other rows will see. */
  readonly shownParents = new Set<Row>();
  /** The `parents` of rows that have just one, which all its children share. */
  readonly soleParents = new Map<Parent, Row['parents']>();
  /** The targets of belongs-to associations that have been looked for: null if missing or hidden. */
  readonly targets = new Map<string, Row | null>();
  /** Where the planner that is running adds its steps. */
  trail: Trail = [];
  /** It stands for several writes, and must grant nothing that they would not. */
  isBulk = false;
  /** Its rows are allowed by themselves, and only trying the writes one by one can tell whether they are together. */
  isInDoubt = false;
  /** The most rows that it may touch. */
  room: number;
  /** How many records a filter has found, which count towards the request's limit even if the write is denied. */
  matched = 0;
  private readonly alsoLocked = new ByRow<true>();
  private readonly stored = new ByRow<Step>();

  constructor(
    readonly scope: Scope,
    readonly storedRows: StoredRows = new DatabaseRows(scope, true),
  ) {
    this.room = scope.store.limits.writeRows;
  }

  /** A plan that is never applied, and so takes no locks. */
  static draft(scope: Scope): Plan {
    return new Plan(scope, new DatabaseRows(scope, false));
  }

  requireRoom(rows: number, room = this.room): void {
    const { writeRows } = this.scope.store.limits;
    if (this.steps.length + rows <= room) return;
    throw limitExceeded(`One ${room < writeRows ? 'request' : 'write'} can touch at most ${writeRows} rows.`);
  }

  add(row: Row, path: InputPath, isIncidental = false): Step {
    // Dependents may be hidden, and a user could count them by varying how much of the limit a request has left.
    this.requireRoom(1, isIncidental ? this.scope.store.limits.writeRows : this.room);
    const step = new Step(row, path, isIncidental);
    this.steps.push(step);
    this.trail.push(step);
    return step;
  }

  find(row: Row): Step | undefined {
    return this.stored.get(row);
  }

  /** The one step of a stored row. */
  stepOf(row: Row, path: InputPath, isIncidental = false): Step {
    return memo(this.stored, row, () => this.add(row, path, isIncidental));
  }

  /** Notes that a row which has no step is locked too. False if it was locked already. */
  noteLocked(row: Row): boolean {
    if (this.find(row) || this.alsoLocked.get(row)) return false;
    this.alsoLocked.set(row, true);
    return true;
  }

  sortSteps(): void {
    this.steps = flatten(this.trail, []);
  }
}
