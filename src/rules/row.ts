import { asKey, formatId, type Key } from '../model/keys.ts';
import type { Column, Field, Link, Model } from '../model/model.ts';
import { sameValue, type Value } from '../model/values/value-type.ts';

/** Stands in a row for a value that cannot be known when the rules run. */
export class Gap {
  constructor(
    readonly why: string,
    /** Fixes the value, for one that the library can supply in the database's place once a rule needs it. */
    readonly settle?: () => Value,
  ) {}

  /** A key that an insert is about to generate. It is not null, and equals no stored key. */
  static readonly awaited = new Gap('is a key that does not exist yet; compare through the association');
  static readonly undecided = new Gap('is set by the database during the write');
  static readonly invalid = new Gap('was given an invalid value');
}

export type Cell = Value | Gap;

const NOTHING: ReadonlyMap<never, never> = new Map<never, never>();

/** A record's stored values and its pending changes. It belongs to one request or one write. */
export class Row {
  /** Only values that differ from the stored ones. */
  pending: ReadonlyMap<Column, Cell> = NOTHING;
  /** Targets that the same write is creating or changing, which rules see in place of the stored ones. */
  parents: ReadonlyMap<Link, Row> = NOTHING;
  /** Columns of a new row that `afterUserNew` sets whatever the user gives, so that they are not editable. */
  fixed: ReadonlySet<Column> | undefined;
  /** Columns of a new row that `afterUserNew` read. */
  readByHook: ReadonlySet<Column> | undefined;
  /** The fields that the input of a new row gave, each of which the user must be able to view. */
  sent: ReadonlySet<Field> | undefined;
  /** Takes the place of several new rows, with a gap wherever they differ. */
  standsForMany = false;
  private knownId: string | undefined;

  constructor(
    readonly model: Model,
    /** By column index. A new row has the defaults here, and a partly loaded one has holes. */
    readonly values: readonly (Cell | undefined)[],
    readonly isNew: boolean = false,
  ) {}

  stored(column: Column): Cell {
    const value = this.values[column.index];
    if (value === undefined) throw new Error(`${this.model.name}.${column.name} was not loaded.`);
    return value;
  }

  current(column: Column): Cell {
    const value = this.pending.get(column);
    return value === undefined ? this.stored(column) : value;
  }

  /** The current value, or null if it is not known yet. */
  known(column: Column): Value {
    return withoutGap(this.current(column));
  }

  /** The stored values of some columns, or null if one of them is null or not known yet. */
  keyBy(columns: readonly Column[]): Key | null {
    return asKey(columns.map((column) => withoutGap(this.stored(column))));
  }

  get key(): Key {
    const key = this.isNew ? null : this.keyBy(this.model.key);
    if (!key) throw new Error(`This ${this.model.name} has no key, since it is not saved or its key is null.`);
    return key;
  }

  get id(): string {
    this.knownId ??= formatId(this.key);
    return this.knownId;
  }

  assign(column: Column, value: Cell): void {
    // Whoever holds the old map keeps what it had. The constructor would copy it far more slowly.
    const pending = new Map<Column, Cell>();
    this.pending.forEach((cell, key) => void pending.set(key, cell));
    if (sameCell(column, this.stored(column), value)) pending.delete(column);
    else pending.set(column, value);
    this.pending = pending;
  }

  /** The same row as stored, with nothing pending. */
  unchanged(): Row {
    const row = new Row(this.model, this.values, this.isNew);
    row.knownId = this.knownId;
    return row;
  }
}

export const withoutGap = (cell: Cell): Value => (cell instanceof Gap ? null : cell);

export function sameCell(column: Column, a: Cell, b: Cell): boolean {
  return !(a instanceof Gap) && !(b instanceof Gap) && sameValue(column.type, a, b);
}
