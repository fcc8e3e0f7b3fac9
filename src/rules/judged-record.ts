import { type Condition, compare, nullTest, type Test } from '../conditions/condition.ts';
import { passes } from '../conditions/test-value.ts';
import { asKey } from '../model/keys.ts';
import type { Association, BelongsTo, Column, Link, Model } from '../model/model.ts';
import type { Value } from '../model/values/value-type.ts';
import { type Cell, Gap, sameCell } from './row.ts';
import type { Change, MemberTest, Source } from './source.ts';

interface Followed {
  readonly link: Link;
  readonly target: JudgedRecord | null;
  readonly next: Followed | undefined;
}

/**
 * The record under judgement: a source of stored values, with a change laid over it. Every read that a rule makes
 * comes through here, whether the values are real, unknown, traced or not yet loaded.
 */
export class JudgedRecord {
  readonly model: Model;
  /** The object that rules are handed, made on first use. */
  record: object | undefined;
  /** A rule follows few associations from one record, so a list is lighter than a map. */
  private targets: Followed | undefined;

  constructor(
    readonly source: Source,
    readonly change?: Change,
  ) {
    this.model = source.model;
  }

  get isNew(): boolean {
    return this.source.row?.isNew === true;
  }

  with(change: Partial<Change>): JudgedRecord {
    return new JudgedRecord(this.source, { values: new Map(), parents: new Map(), ...this.change, ...change });
  }

  /** The record without its change. */
  stored(): JudgedRecord {
    return this.change ? new JudgedRecord(this.source) : this;
  }

  /** The record with its new values, also during the run that checks the old targets. */
  proposed(): JudgedRecord {
    return this.change?.reverted ? this.with({ reverted: undefined }) : this;
  }

  /** What the change puts in place of the stored value, if anything. */
  private overlay(column: Column): Cell | undefined {
    const { change } = this;
    if (!change) return undefined;
    if (change.unknown && (column.computed || change.unknown.columns.includes(column))) {
      change.unknown.refuse(`the new value of ${column.name}`);
    }
    if (column.computed && [...change.values].some((entry) => this.differs(...entry))) return Gap.undecided;
    return change.reverted?.has(column) ? undefined : change.values.get(column);
  }

  private refuseGap(column: Column, gap: Gap): never {
    return this.source.halt(`read ${this.source.path}.${column.name}, which ${gap.why}`, gap);
  }

  value(column: Column): Value {
    const overlay = this.overlay(column);
    const cell = overlay === undefined ? this.source.value(column) : overlay;
    if (!(cell instanceof Gap)) return cell;
    if (cell.settle) return cell.settle();
    return cell === Gap.awaited && column.keyOf.length === 0 && column.isKey ? null : this.refuseGap(column, cell);
  }

  /** Whether only a trace's forks can tell anything of these columns. */
  isTraced(columns: readonly Column[]): boolean {
    return !this.source.row && columns.every((column) => this.overlay(column) === undefined);
  }

  /** What the column holds, a gap included. Undefined if only a trace's forks can tell. */
  cell(column: Column): Cell | undefined {
    const overlay = this.overlay(column);
    return overlay === undefined ? this.source.row?.stored(column) : overlay;
  }

  /** Only the database knows which spellings its collation or type takes for one value. */
  private passes(test: Test, value: Value): boolean {
    const { column } = test;
    if (value === null || !column.type.loose || (test.operator !== 'eq' && test.operator !== 'in'))
      return passes(test, value);
    return (test.operator === 'in' ? test.operand : [test.operand]).some(
      (operand) =>
        column.type.same(value, operand) ||
        (this.source.equal?.(column, value, operand) ?? passes(compare(column, 'eq', operand), value)),
    );
  }

  test(test: Test): boolean {
    const cell = this.cell(test.column);
    if (cell === undefined) return this.source.test(test);
    if (!(cell instanceof Gap)) return this.passes(test, cell);
    if (cell.settle) return passes(test, cell.settle());
    return cell === Gap.awaited && ['eq', 'in', 'isNull'].includes(test.operator)
      ? false
      : this.refuseGap(test.column, cell);
  }

  /** The same object each time for one association, and another for each other way to the same row. */
  target(link: Link): JudgedRecord | null {
    for (let known = this.targets; known; known = known.next) if (known.link === link) return known.target;
    const target = this.findTarget(link);
    this.targets = { link, target, next: this.targets };
    return target;
  }

  private findTarget(link: Link): JudgedRecord | null {
    if (link.kind !== 'belongsTo' || !this.change) return this.source.target(link, this.change?.parents.get(link));
    const connected = this.connectedTarget(link);
    if (connected) return connected;
    const moved = link.columns.filter((column) => this.overlay(column) !== undefined).length > 0;
    const parent = this.pendingParent(link as BelongsTo);
    if (parent) return this.source.target(link, parent);
    if (!moved) return this.source.target(link);
    const key = asKey(link.columns.map((column) => this.value(column)));
    return key && this.source.target(link, key);
  }

  /** The target that the change connects the belongs-to to, except during the run that checks the old targets. */
  connectedTarget(link: Link): JudgedRecord | undefined {
    const connected = this.change?.connected;
    return connected?.association === link && !this.masksKey(link) ? connected.target : undefined;
  }

  pendingParent(association: BelongsTo): Source['row'] {
    return this.masksKey(association) ? undefined : this.change?.parents.get(association);
  }

  private masksKey({ columns }: Link): boolean {
    const { reverted, unknown } = this.change ?? {};
    return columns.some((column) => reverted?.has(column) || unknown?.columns.includes(column));
  }

  /** Whether some member passes the test, or `count` of them. */
  hasMembers(association: Association, test: MemberTest, count?: number, site?: string): boolean {
    if (count !== undefined && count <= 0) return true;
    switch (association.kind) {
      case 'through': {
        const { via, source } = association;
        const joined: MemberTest = (join) => join.hasMembers(source, test);
        return this.source.hasMembers({ link: via, test: joined, count, distinct: source.columns, site });
      }
      case 'hasMany':
        return this.source.hasMembers({ link: association, test, count, distinct: [], site });
      default: {
        const target = this.target(association);
        return target !== null && test(target);
      }
    }
  }

  satisfies(condition: Condition): boolean {
    switch (condition.kind) {
      case 'test':
        return this.test(condition);
      case 'not':
        return !this.satisfies(condition.part);
      case 'and':
        return condition.parts.every((part) => this.satisfies(part));
      case 'or':
        return condition.parts.some((part) => this.satisfies(part));
      case 'exists':
        return this.hasMembers(condition.link as Association, (member) => member.satisfies(condition.where));
      default:
        throw new TypeError('Only tracing makes such a condition, and only SQL answers one.');
    }
  }

  /** Whether any of the columns has another value. */
  anyChanged(columns: readonly Column[]): boolean {
    const { change } = this;
    if (!change) return false;
    const { unknown } = change;
    const open = unknown?.columns.filter((column) => !column.maintained && columns.includes(column)) ?? [];
    if (unknown?.surelyChanged && open.length === unknown.columns.length) return true;
    for (const [column, value] of change.values) {
      if (!column.maintained && columns.includes(column) && !open.includes(column) && this.differs(column, value))
        return true;
    }
    return open[0] && unknown ? unknown.refuse(`whether ${open[0].name} changed`) : false;
  }

  private differs(column: Column, value: Cell): boolean {
    const { row } = this.source;
    if (row?.standsForMany && row.stored(column) === Gap.undecided) this.refuseGap(column, Gap.undecided);
    if (row) return !sameCell(column, row.stored(column), value);
    return !this.source.test(value === null ? nullTest(column) : compare(column, 'eq', value));
  }

  /** An unsaved record can lack a value that every stored row has. Code that trips over that null is not at fault. */
  excuses(error: unknown): boolean {
    const isMissing = (column: Column): boolean => {
      const assigned = this.change?.values.get(column);
      return column.required && (assigned === undefined ? this.source.row?.values[column.index] : assigned) === null;
    };
    return error instanceof TypeError && /\bnull\b/.test(error.message) && this.model.columns.some(isMissing);
  }
}

export const JUDGED = Symbol('judged');

/** What a rule is handed. */
export interface RuleRecord {
  [JUDGED]: JudgedRecord;
}

/** The judged record of a rule record. Any other value comes back as it is. */
export const unwrap = (value: unknown): unknown => (value as Partial<RuleRecord> | null | undefined)?.[JUDGED] ?? value;
