import { limitExceeded } from '../../model/errors.ts';
import type { Column, Field, Link, Model } from '../../model/model.ts';
import type { Question } from '../../rules/question.ts';
import { Gap, type Row } from '../../rules/row.ts';
import type { Scope } from '../scope.ts';
import { Assigned } from './values.ts';

export type Path = readonly string[];

/** A row at the near end of a has-one or has-many, or at the far end of a belongs-to. */
export interface Parent {
  readonly link: Link;
  readonly row: Row;
}

/** Everything that one write does to one row, however often its input names that row. */
export class Step extends Assigned {
  /** The row with its pending changes. */
  readonly row: Row;
  /** The write addresses or changes it, so its update rule must hold. */
  isUpdated = false;
  isDestroyed = false;
  /** Reached only as a dependent. It may be hidden, so nothing about it goes into an error. */
  isIncidental = false;
  /** Where the input has the row's own fields. Undefined if it only names the row. */
  inputPath: Path | undefined;
  /** The fields that the input sends. */
  readonly given = new Set<Field>();
  /** Columns that get their value from a row that this write inserts. */
  readonly awaits = new Map<Column, { readonly row: Row; readonly column: Column }>();
  /** New rows that it refers to, which must be inserted first. */
  readonly follows = new Set<Row>();
  /** A field that the user gave and `afterUserNew` overwrote. */
  overwritten: Field | undefined;
  /** As the database has it after the write. */
  saved: Row | undefined;
  /** A question whose yes makes running the update rule needless. SQL has answered it beside `stored`. */
  shortcut: Extract<Question, { kind: 'assign' }> | undefined;

  constructor(
    /** As it was before the write. */
    readonly stored: Row,
    readonly path: Path,
  ) {
    super();
    this.row = stored.unchanged();
  }

  get model(): Model {
    return this.row.model;
  }

  /** Copies a referenced row's key into the columns that refer to it. */
  refer(columns: readonly Column[], referenced: Row, referencedColumns: readonly Column[]): void {
    if (referenced.isNew) this.follows.add(referenced);
    for (const [index, column] of columns.entries()) {
      const source = referencedColumns[index] as Column;
      const value = referenced.current(source);
      if (value instanceof Gap) this.awaits.set(column, { row: referenced, column: source });
      else this.awaits.delete(column);
      this.row.assign(column, value instanceof Gap ? Gap.awaited : value);
    }
  }

  /** Clears a key. A NOT NULL part of a composite key, such as a tenant, stays. */
  release(columns: readonly Column[]): void {
    const nullable = columns.filter((column) => !column.required);
    for (const column of nullable.length > 0 ? nullable : columns) {
      this.awaits.delete(column);
      this.row.assign(column, null);
    }
    this.dropParents(columns);
  }

  dropParents(columns: readonly Column[]): void {
    if (this.row.parents.size === 0) return;
    this.row.parents = new Map(
      [...this.row.parents].filter(([link]) => !link.columns.some((it) => columns.includes(it))),
    );
  }
}

/**
 * All that a write will do. It is complete, with every row locked, before any rule is run on it, and nothing is written
 * until every rule has granted. So each rule sees the database as it was before the write.
 */
export class Plan {
  readonly steps: Step[] = [];
  /** Rows were locked after the acting user was last checked, and the wait may have been long. */
  mayBeStale = false;
  private readonly stored = new Map<string, Step>();
  private size = 0;

  constructor(
    readonly scope: Scope,
    /** A draft's plan is never applied, so it takes no locks. */
    readonly isDraft: boolean = false,
  ) {}

  /** How many more rows the write may touch. */
  get room(): number {
    return this.scope.store.limits.writeRows - this.size;
  }

  requireRoom(rows: number): void {
    if (rows > this.room) throw limitExceeded(`One write can touch at most ${this.scope.store.limits.writeRows} rows.`);
  }

  count(rows: number): void {
    this.requireRoom(rows);
    this.size += rows;
  }

  add(row: Row, path: Path): Step {
    const step = new Step(row, path);
    this.count(1);
    this.steps.push(step);
    return step;
  }

  find(row: Row): Step | undefined {
    return this.stored.get(`${row.model.name} ${row.id}`);
  }

  /** The one step of a stored row. */
  stepOf(row: Row, path: Path, isIncidental = false): Step {
    let step = this.find(row);
    if (!step) {
      step = this.add(row, path);
      step.isIncidental = isIncidental;
      this.stored.set(`${row.model.name} ${row.id}`, step);
    }
    return step;
  }
}
