import { memo } from '../model/memo.ts';
import type { Column, Model } from '../model/model.ts';
import type { RowChange } from '../rules/read-observer.ts';
import { Gap, type Row, sameCell } from '../rules/row.ts';
import { type KeyColumns, keyTopic, type Topic } from './topics.ts';

/** Says that rows of a table have changed. It carries no values, since any role in the database can listen to it. */
export interface Hint {
  readonly table: string;
  /** The columns that an update changed. Undefined if rows were created or destroyed. */
  readonly columns?: readonly string[];
  /** The key columns that have topics. Another model of the table, or another warden, may know of other keys. */
  readonly keys?: readonly string[];
  /** The keys of the rows, before and after. Undefined if anything may have happened to any row. */
  topics?: Set<Topic>;
}

/** Past this, a hint is about its whole table. It also keeps one within the 8,000 bytes of a notification. */
const MOST_TOPICS = 500;

function changedColumns({ model, before, after }: RowChange): string[] | undefined {
  if (!before || !after) return undefined;
  const names: string[] = [];
  for (const column of model.columns) {
    const old = before.values[column.index];
    const now = after.values[column.index];
    if (old === undefined || now === undefined || !sameCell(column, old, now)) names.push(column.sqlName);
  }
  return names;
}

/** False if a key of the row is not known. */
function addTopics(topics: Set<Topic>, row: Row | undefined, columns: readonly Column[]): boolean {
  for (const column of row ? columns : []) {
    const value = row?.values[column.index];
    if (value === undefined || value instanceof Gap) return false;
    if (value !== null) topics.add(keyTopic(column, value));
  }
  return true;
}

/** `addRows` gives false if it cannot name them. It is not called for a hint that is about its whole table already. */
function widen(hint: Hint, addRows: (topics: Set<Topic>) => boolean): void {
  if (hint.topics && !(addRows(hint.topics) && hint.topics.size <= MOST_TOPICS)) hint.topics = undefined;
}

/** Gathers hints, and merges those that differ only in their rows. */
export class HintBatch {
  private readonly hints = new Map<string, Hint>();

  addChanges(changes: readonly RowChange[], keys: KeyColumns): void {
    // The rows that are created or destroyed in one table share a hint, which is looked up once for them all.
    const ofWholeRows = new Map<Model, Hint>();
    for (const change of changes) {
      const { model, before, after } = change;
      const columns = changedColumns(change);
      if (columns?.length === 0) continue;
      const linked = keys.of(model);
      let hint = columns ? undefined : ofWholeRows.get(model);
      hint ??= this.hintLike({ table: model.sqlName, columns, keys: linked.map(({ sqlName }) => sqlName) });
      if (!columns) ofWholeRows.set(model, hint);
      widen(
        hint,
        (topics) => Boolean(before || after) && addTopics(topics, before, linked) && addTopics(topics, after, linked),
      );
    }
  }

  add(hint: Hint): void {
    const { topics } = hint;
    widen(this.hintLike(hint), (known) => {
      for (const topic of topics ?? []) known.add(topic);
      return topics !== undefined;
    });
  }

  private hintLike({ table, columns, keys }: Hint): Hint {
    return memo(this.hints, `${table} ${columns} ${keys}`, () => ({ table, columns, keys, topics: new Set<Topic>() }));
  }

  /** Gives the hints, and leaves the batch empty. */
  take(): Hint[] {
    const hints = [...this.hints.values()];
    this.hints.clear();
    return hints;
  }
}

/** A hint that lacks a key by which this warden watches the table's rows is about the whole table. */
export const asKnownTo = (keys: KeyColumns, hint: Hint): Hint =>
  keys.areAmong(hint.table, hint.keys ?? []) ? hint : { ...hint, topics: undefined };

const MOST_BYTES = 7800;

/** The payloads of notifications: JSON lists of the sender's id and some hints. */
export function encodeHints(sender: string, hints: readonly Hint[]): string[] {
  const payloads: string[] = [];
  let parts = '';
  for (const { table, columns, keys, topics } of hints) {
    const exact = JSON.stringify({ table, columns, keys, topics: topics && [...topics] });
    const part = Buffer.byteLength(exact) > MOST_BYTES ? JSON.stringify({ table }) : exact;
    if (Buffer.byteLength(parts + part) > MOST_BYTES) {
      payloads.push(`["${sender}"${parts}]`);
      parts = '';
    }
    parts += `,${part}`;
  }
  return [...payloads, `["${sender}"${parts}]`];
}

/** Undefined for a payload that is not ours. */
export function decodeHints(payload: string): { sender: unknown; hints: Hint[] } | undefined {
  try {
    const [sender, ...parts]: [unknown, ...{ table: string; columns?: string[]; keys?: string[]; topics?: Topic[] }[]] =
      JSON.parse(payload);
    const hints = parts.map(({ table, columns, keys, topics }) => ({
      table: String(table),
      columns: columns && [...columns],
      keys: keys && [...keys],
      topics: topics && new Set(topics),
    }));
    return { sender, hints };
  } catch {
    return undefined;
  }
}
