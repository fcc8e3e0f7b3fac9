import { databaseError, execute, executeAll, type Query, type Selected } from '../../db/execute.ts';
import { currentTransaction } from '../../db/transaction.ts';
import { flattened } from '../../model/flattened.ts';
import type { Scope } from '../../read/scope.ts';
import type { Row } from '../../rules/row.ts';
import { failingUnlessWhole } from '../../sql/write-sql.ts';
import type { Step } from '../plan/plan.ts';
import { type Batch, batchesOf, type CellOf } from './batches.ts';
import { levelsOf } from './order.ts';
import { asLateRefusal, asRowRefusal, isAboutARow, keyIsShared, notWritten } from './refusals.ts';
import { RELEASE, SAVEPOINT, UNDO } from './savepoint.ts';

/** Sends statements, perhaps with COMMIT behind them. */
export type Send = (queries: readonly Query[]) => Promise<Selected[][]>;

interface Saving {
  readonly isRetry?: boolean;
  readonly sendLast?: Send;
}

/** The name in SQL of the constraint that failed, if it could have waited for the other rows. */
function deferrableIn(error: unknown, steps: readonly Step[]): string | undefined {
  const { code, constraint = '' } = databaseError(error) ?? {};
  if (code !== '23505' && code !== '23P01') return undefined;
  return steps.map(({ model }) => model.table.constraints.get(constraint)).find((it) => it?.deferrable)?.sqlName;
}

/** Inserts and updates rows, many to a statement, and gives each step its row as it was saved. */
export class RowSaver {
  private readonly deferred = new Set<string>();

  constructor(
    private readonly scope: Scope,
    private readonly newSteps: ReadonlyMap<Row, Step>,
  ) {}

  private readonly cellOf: CellOf = (step, column) => {
    const awaited = step.keys.awaits.get(column);
    const source = awaited && this.newSteps.get(awaited.row)?.saved;
    return source ? source.stored(awaited.column) : step.row.current(column);
  };

  /**
   * PostgreSQL does not say which of a statement's rows it refused. So after a failure the steps are undone, and tried
   * again in halves, down to the first one that fails by itself. That also saves rows which succeed only in their
   * order, as when each takes a unique value that the one before has freed. The first try gives its last statements
   * to `sendLast`, if there is one.
   */
  async save(steps: readonly Step[], { isRetry = false, sendLast }: Saving = {}): Promise<void> {
    const { scope } = this;
    const [first, second] = steps;
    if (!second) return first && this.send(steps, [], sendLast).catch((error) => asRowRefusal(error, scope, first));
    try {
      await this.send(steps, [SAVEPOINT], sendLast);
      // The commit releases a savepoint too, but retries would pile them up, and each holds a lock.
      if (isRetry) await executeAll(scope.db, [RELEASE]);
    } catch (error) {
      // What COMMIT refuses cannot be tried again.
      if (!isAboutARow(error) || currentTransaction(scope.store)?.commit) throw error;
      await executeAll(scope.db, [UNDO, RELEASE]);
      const deferrable = deferrableIn(error, steps);
      if (deferrable && !this.deferred.has(deferrable)) return this.saveDeferring(deferrable, steps);
      const half = Math.ceil(steps.length / 2);
      await this.save(steps.slice(0, half), { isRetry: true });
      await this.save(steps.slice(half), { isRetry: true });
    }
  }

  /** Checks the constraint once all the rows are written, which lets them swap their values. */
  private async saveDeferring(constraint: string, steps: readonly Step[]): Promise<void> {
    const { scope, deferred } = this;
    deferred.add(constraint);
    await execute(scope.db, `set constraints ${constraint} deferred`);
    await this.save(steps, { isRetry: true });
    await execute(scope.db, `set constraints ${constraint} immediate`).catch((it) => asLateRefusal(it, scope, steps));
    deferred.delete(constraint);
  }

  /** One round trip for each level. `opening` travels with the first. */
  private async send(steps: readonly Step[], opening: readonly Query[], sendLast?: Send): Promise<void> {
    const levels = levelsOf(steps);
    for (const [depth, level] of levels.entries()) {
      const ahead = depth === 0 ? opening : [];
      const batches = batchesOf(this.scope, level, this.cellOf);
      const writes = flattened(batches.map(({ queries }) => queries));
      const results = await (sendLast && depth === levels.length - 1
        ? sendLast([...ahead, ...writes.map(failingUnlessWhole)])
        : executeAll(this.scope.db, [...ahead, ...writes]));
      results.splice(0, ahead.length);
      for (const batch of batches) this.accept(batch, flattened(results.splice(0, batch.queries.length)));
    }
  }

  /** Each statement must have reached exactly the rows that were judged. */
  private accept(batch: Batch, returned: readonly Selected[]): void {
    const written = batch.written(returned);
    const missed = batch.steps.filter((_, index) => !written[index]?.length);
    if (missed[0]) throw notWritten(this.scope, missed[0].row.isNew ? 'insert' : 'update', missed);
    batch.steps.forEach((step, index) => {
      if (written[index]?.length !== 1) throw keyIsShared(step.model);
      step.saved = written[index][0];
    });
  }
}
