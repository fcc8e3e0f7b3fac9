import { type Condition, TRUE } from '../../conditions/condition.ts';
import type { Key } from '../../model/keys.ts';
import type { AnyUser, Column, Has, Link } from '../../model/model.ts';
import type { LoadedRow } from '../../read/row-reader.ts';
import { RuleLoader } from '../../read/rule-loader.ts';
import type { Question } from '../../rules/question.ts';
import type { Row } from '../../rules/row.ts';
import type { Loaded } from '../../rules/run/loader.ts';
import { keyText, targetText } from '../plan/key-values.ts';
import { ByRow } from './by-row.ts';
import type { WriteScope } from './write-scope.ts';

/** Serves the rules of a write from what its searches have read, and loads only the rest. */
export class WriteLoader extends RuleLoader {
  /** A row that several searches have found has the answers of each. */
  private readonly found = new ByRow<LoadedRow[]>();
  /** Targets that are not in `targets` yet. Most of a large write's rows are never asked for. */
  private readonly noted: (readonly [Row, readonly Column[]])[] = [];
  private readonly targets = new Map<string, Row>();
  private readonly memberships = new Map<string, boolean>();

  constructor(private readonly writing: WriteScope) {
    super(writing);
  }

  noteFound(row: LoadedRow): void {
    this.found.set(row, [...this.readingsOf(row), row]);
  }

  /** The row is what a belongs-to that refers to these columns leads to. */
  noteTarget(row: Row, columns: readonly Column[]): void {
    this.noted.push([row, columns]);
  }

  noteExists(link: Link, key: Key, where: Condition, answer: boolean): void {
    this.memberships.set(`${link.model.name}.${link.name} ${keyText(link.columns, key)} ${where.id}`, answer);
  }

  /** Each reading of the stored row since the last lock. */
  readingsOf(row: Row): readonly LoadedRow[] {
    return this.found.get(row) ?? [];
  }

  /** The target of a belongs-to, if a search has read it. */
  knownTarget(link: Link, key: Key): Row | undefined {
    if (link.kind !== 'belongsTo') return undefined;
    for (const [row, columns] of this.noted.splice(0)) this.targets.set(targetText(columns, row.keyBy(columns)), row);
    return this.targets.get(targetText(link.targetColumns, key));
  }

  /** What SQL has said of the stored row, if it was asked and could tell. */
  said(row: Row, question: Question): boolean | undefined {
    for (const reading of this.readingsOf(row)) {
      const answer = reading.answer(question);
      if (answer !== undefined) return answer;
    }
    return undefined;
  }

  answer(row: Row, question: Question, user: AnyUser): boolean | undefined {
    const said = user === this.writing.user ? this.said(row, question) : undefined;
    return said && !this.writing.canSqlAnswer(question) ? undefined : said;
  }

  /** A rule first sees the stored members. Noting what it asked about lets the write guard that collection. */
  pendingMembers(owner: Row, link: Has, isCount: boolean): undefined {
    this.writing.hasAskedMembers = true;
    if (isCount) this.writing.counted.push(owner);
    this.noteLoad(link, TRUE);
  }

  private noteLoad(link: Link, where: Condition): void {
    const { footprint } = this.writing;
    if (footprint && (footprint.changes(link) || footprint.reaches(where))) this.writing.hasMetChanges = true;
  }

  override rows(link: Link, key: Key, where: Condition, limit: number): Loaded<readonly Row[]> {
    this.noteLoad(link, where);
    const target = where === TRUE && this.knownTarget(link, key);
    return target ? [target] : super.rows(link, key, where, limit);
  }

  override exists(link: Link, key: Key, where: Condition): Loaded<boolean> {
    this.noteLoad(link, where);
    const known = this.memberships.get(`${link.model.name}.${link.name} ${keyText(link.columns, key)} ${where.id}`);
    return known ?? super.exists(link, key, where);
  }
}
