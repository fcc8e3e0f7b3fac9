import { inspect } from 'node:util';
import type { Model } from '../model/model.ts';
import type { Explanation } from '../model/types/app-record.ts';
import { isUser } from './acting-user.ts';
import type { Notes } from './source.ts';
import { Subject } from './subject.ts';

/** A value as an explanation shows it: something that JSON can carry. */
export function describeValue(value: unknown): unknown {
  if (value instanceof Subject) {
    const { row, model } = value.source;
    return row && !row.isNew ? `${model.name} ${row.id}` : `a new ${model.name}`;
  }
  if (value instanceof Date) return value.toJSON();
  if (typeof value === 'object' && value !== null)
    return inspect(value, { breakLength: Number.POSITIVE_INFINITY, depth: 4 });
  return typeof value === 'bigint' ? String(value) : (value ?? null);
}

export function describeCall(name: string, args: readonly unknown[]): string {
  return `${name}(${args.map((arg) => (isUser(arg) ? 'user' : describeValue(arg))).join(', ')})`;
}

/** Collects one run of the rules as an explanation. */
export class Notebook implements Notes {
  private readonly reads: { read: string; value: unknown }[] = [];
  private last: Pick<Explanation, 'model' | 'rule' | 'reason'>;

  constructor(model: Model, rule: string) {
    this.last = { model: model.name, rule, reason: `${model.name} has no rule against it.` };
  }

  read(read: string, value: unknown): void {
    this.reads.push({ read, value });
  }

  answered(model: Model, rule: string, reason: string): void {
    this.last = { model: model.name, rule, reason };
  }

  explanation(allowed: boolean): Explanation {
    return { allowed, ...this.last, reads: this.reads };
  }
}
