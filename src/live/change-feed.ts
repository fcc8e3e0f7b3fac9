import { randomUUID } from 'node:crypto';
import { databaseError } from '../db/execute.ts';
import { notify } from '../db/notifications.ts';
import { memo } from '../model/memo.ts';
import type { Store } from '../read/store.ts';
import type { RowChange } from '../rules/read-observer.ts';
import { encodeHints, type Hint, HintBatch } from './hints.ts';
import { KeyColumns } from './topics.ts';

export const CHANNEL = 'fieldwarden_changes';

/** Under steady writes, other instances are told once in this many milliseconds. */
const INTERVAL = 50;
/** After a quiet time, so many notifications go at once. A short script may close its pool straight after writing. */
const BURST = 4;

/**
 * Turns a warden's committed changes into hints, for this process at once and for other instances in batches. The
 * notifications are sent outside the writes, whose commits they would otherwise serialize.
 */
export class ChangeFeed {
  readonly id = randomUUID();
  readonly keys: KeyColumns;
  readonly listeners = new Set<(hints: readonly Hint[]) => void>();
  private readonly unsent = new HintBatch();
  private timer: NodeJS.Timeout | undefined;
  private sending = 0;
  /** When the notifications so far would have been sent, had each waited for its interval. */
  private pacedUntil = 0;
  private hasWarned = false;

  constructor(private readonly store: Store) {
    this.keys = new KeyColumns(store.models);
  }

  publish(changes: readonly RowChange[]): void {
    const batch = new HintBatch();
    batch.addChanges(changes, this.keys);
    const hints = batch.take();
    for (const listener of this.listeners) listener(hints);
    for (const hint of hints) this.unsent.add(hint);
    if (!this.timer) this.sendSoon();
  }

  private sendSoon(): void {
    const now = performance.now();
    const wait = this.sending < BURST ? this.pacedUntil - now - (BURST - 1) * INTERVAL : INTERVAL;
    this.timer = wait > 0 ? setTimeout(() => this.sendSoon(), Math.ceil(wait)) : undefined;
    if (this.timer) return;
    this.pacedUntil = Math.max(this.pacedUntil, now) + INTERVAL;
    void this.send(this.unsent.take());
  }

  private async send(hints: readonly Hint[]): Promise<void> {
    if (hints.length === 0) return;
    this.sending++;
    try {
      await notify(this.store.db, CHANNEL, encodeHints(this.id, hints));
    } catch (error) {
      // A closed pool or a lost connection is no news, and a lost hint costs only a wait for the refresh.
      if (this.hasWarned || !databaseError(error)) return;
      this.hasWarned = true;
      this.store.log.warn({ err: error }, 'NOTIFY failed, so live queries elsewhere may wait for their refresh.');
    } finally {
      this.sending--;
    }
  }
}

const feeds = new WeakMap<Store, ChangeFeed>();

export const feedOf = (store: Store): ChangeFeed => memo(feeds, store, () => new ChangeFeed(store));
