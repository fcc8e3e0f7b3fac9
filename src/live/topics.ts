import { memo } from '../model/memo.ts';
import type { Column, ModelSet } from '../model/model.ts';
import { perCatalog } from '../model/per-catalog.ts';
import type { Present } from '../model/values/value-type.ts';

/**
 * A hash that stands for some rows: those of a table, or those with one value in a key column. Two topics that collide
 * only cause a needless run.
 */
export type Topic = number;

/** FNV-1a, which can go on from the sum of an earlier text. */
function sumOf(text: string, sum = 0x811c9dc5): number {
  for (let index = 0; index < text.length; index++) sum = Math.imul(sum ^ text.charCodeAt(index), 0x01000193);
  return sum;
}

/** Cut to the 30 bits that V8 stores without allocating. */
function hash(text: string, start?: number): Topic {
  const sum = sumOf(text, start);
  return (sum ^ (sum >>> 30)) & 0x3fffffff;
}

/** Every change to the table is about this topic. */
export const tableTopic = (table: string): Topic => hash(table);

/** Every change to any table is about this topic. */
export const ANY_TABLE: Topic = hash('');

const columnSums = new WeakMap<Column, number>();

export function keyTopic(column: Column, value: Present): Topic {
  const start = memo(columnSums, column, () => sumOf(`${column.model.sqlName} ${column.sqlName} `));
  return hash(`${value}`, start);
}

/** Two values of these kinds are equal in SQL exactly when their texts are. */
const PLAIN_KINDS = new Set(['int', 'bigint', 'uuid', 'text']);

/** Tells which columns have topics: the primary and foreign keys, where their type allows it. */
export class KeyColumns {
  constructor(private readonly models: ModelSet['models']) {}

  readonly of = perCatalog((model): readonly Column[] => {
    const references = [...this.models.values()].flatMap((other) => other.references);
    const all = new Set([...model.key, ...references.flatMap((link) => [...link.columns, ...link.targetColumns])]);
    return model.columns.filter((column) => all.has(column) && PLAIN_KINDS.has(column.type.kind) && !column.type.loose);
  });

  has(column: Column): boolean {
    return this.of(column.model).includes(column);
  }

  /** Whether the names cover the key columns of every model of the table. */
  areAmong(table: string, names: readonly string[]): boolean {
    return [...this.models.values()].every(
      (model) => model.sqlName !== table || this.of(model).every(({ sqlName }) => names.includes(sqlName)),
    );
  }
}
