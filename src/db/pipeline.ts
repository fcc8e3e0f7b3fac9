import { transactionOver } from '../drizzle/session.ts';
import { flattened } from '../model/flattened.ts';
import type { Database } from '../model/types/declaration.ts';
import { type Driver, type IsolationLevel, OWNER, type Query, type Rows } from './driver.ts';
import { databaseError, failedAmong, failedIndex, failingAt } from './errors.ts';
import { SavepointGuard } from './savepoint-guard.ts';

/** A connection that is held for one transaction. */
export interface Connection {
  /** One round trip. The first failure stops the rest, and has its `failedIndex`. */
  send(queries: readonly Query[]): Promise<Rows[]>;
  /** What Drizzle is to take for the driver's client, so that the application's queries run in the pipeline. */
  standIn(pipeline: Pipeline): object;
  /** One that is not `clean` may still be in its transaction, and must not be used again. */
  release(clean: boolean): void;
}

interface Queued {
  readonly queries: readonly Query[];
  resolve(results: Rows[]): void;
  reject(error: unknown): void;
}

const COMMIT: Query = { sql: 'commit', params: [] };

const unprepared = (sql: string): Query => ({ sql, params: [], unprepared: true });

const ignore = (): void => {};

/**
 * A transaction in which statements that are started together make one round trip, and BEGIN travels with the first of
 * them. Timing decides only what shares a trip: COMMIT is sent when `commit` is called, and never otherwise.
 */
export class Pipeline implements Driver {
  private queue: Queued[] = [];
  private savepoints = 0;
  private readonly guard = new SavepointGuard();
  private committing: Promise<Rows[]> | undefined;
  /** COMMIT has ended the transaction, if only by failing on a deferred constraint, a conflict or a trigger. */
  private hasRunCommit = false;
  /** Why nothing more may be sent. A statement would then run outside the transaction. */
  private closed: Error | 'ended' | undefined;
  /** The same transaction, for the application's own Drizzle queries. */
  private db!: Database;

  constructor(private readonly connection: Connection) {}

  /** Runs `body` between `opening`, which starts with BEGIN, and COMMIT or ROLLBACK. */
  async run<T>(pool: Database, opening: readonly Query[], body: (db: Database) => Promise<T>): Promise<T> {
    let clean = true;
    try {
      this.db = await transactionOver(pool, Object.assign(this.connection.standIn(this), { [OWNER]: this }));
      this.queue.push({ queries: opening, resolve: ignore, reject: (error) => this.failToBegin(error) });
      const result = await body(this.db);
      await (this.committing ?? this.commit([]));
      return result;
    } catch (error) {
      clean = await this.rollBack();
      throw error;
    } finally {
      this.connection.release(clean);
    }
  }

  statement(query: Query): Promise<Rows> {
    return this.batch([query]).then(([rows]) => rows as Rows);
  }

  batch(queries: readonly Query[]): Promise<Rows[]> {
    if (this.closed) return Promise.reject(this.refusal());
    // By then, every promise that could go on at once has started its statement.
    queueMicrotask(() => process.nextTick(() => this.flush()));
    return new Promise((resolve, reject) => this.queue.push({ queries, resolve, reject }));
  }

  commit(queries: readonly Query[]): Promise<Rows[]> {
    if (this.closed) return Promise.reject(this.refusal());
    this.guard.requireWhole();
    this.committing = new Promise<Rows[]>((resolve, reject) => {
      this.queue.push({ queries: [...queries, COMMIT], resolve, reject });
    }).then(
      (results) => {
        this.hasRunCommit = true;
        // PostgreSQL answers a COMMIT with ROLLBACK if a statement has failed, even one whose error was caught.
        if (results.pop()?.command === 'COMMIT') return results;
        throw new Error('The transaction was rolled back, since one of its statements failed.');
      },
      (error) => {
        // COMMIT was skipped, so the transaction is still open, and a savepoint can recover it.
        if (failedAmong(error, queries.length)) this.closed = this.committing = undefined;
        this.hasRunCommit =
          failedIndex(error) === queries.length && /^(23|40|P0)/.test(databaseError(error)?.code ?? '');
        throw error;
      },
    );
    this.closed = 'ended';
    this.flush();
    return this.committing;
  }

  transaction<T>(_level: IsolationLevel, body: (db: Database) => Promise<T>): Promise<T> {
    return this.savepoint(() => body(this.db));
  }

  savepoint<T>(body: () => Promise<T>): Promise<T> {
    return this.guard.around(() => this.inSavepoint(body));
  }

  private async inSavepoint<T>(body: () => Promise<T>): Promise<T> {
    const name = `fieldwarden_${this.savepoints++}`;
    this.statement(unprepared(`savepoint ${name}`)).catch(ignore);
    const release = unprepared(`release savepoint ${name}`);
    try {
      const result = await body();
      await this.statement(release);
      return result;
    } catch (error) {
      // It takes a round trip of its own, or it would be skipped behind a statement that fails.
      this.flush();
      await this.batch([unprepared(`rollback to savepoint ${name}`), release]).catch(() => {
        // After a time limit on the client's side the write may yet go through, so nothing may be committed.
        this.closed ??= new Error('A failed write could not be undone, so the whole transaction is rolled back.');
      });
      throw error;
    }
  }

  /** To be called before a statement goes to the connection directly, so that it keeps its place in the order. */
  makeWay(): void {
    if (this.closed) throw this.refusal();
    this.guard.noteStatement();
    this.flush();
  }

  private refusal(): Error {
    return this.closed instanceof Error ? this.closed : new Error('The transaction has ended.');
  }

  /** If PostgreSQL refused a later statement of the first round trip, BEGIN has run, and a savepoint can recover. */
  private failToBegin(error: unknown): void {
    if (failedIndex(error) !== undefined || !databaseError(error)) this.closed ??= error as Error;
  }

  /** Says whether the connection is now outside any transaction. */
  private async rollBack(): Promise<boolean> {
    this.closed ??= 'ended';
    await this.committing?.catch(ignore);
    if (this.hasRunCommit) return true;
    this.flush();
    return this.connection.send([unprepared('rollback')]).then(Boolean, () => false);
  }

  private flush(): void {
    const { queue } = this;
    if (queue.length === 0) return;
    this.queue = [];
    this.connection.send(flattened(queue.map(({ queries }) => queries))).then(
      (results) => {
        for (const { queries, resolve } of queue) resolve(results.splice(0, queries.length));
      },
      (error) => rejectAll(queue, error),
    );
  }
}

/** The caller whose statement failed hears first, and only its error has a `failedIndex`. */
function rejectAll(queue: readonly Queued[], error: unknown): void {
  let index = failedIndex(error) ?? -1;
  const guilty = queue.find(({ queries }) => {
    if (index < queries.length) return index >= 0;
    index -= queries.length;
    return false;
  });
  guilty?.reject(failingAt(error, index));
  const shared = guilty ? new Error('Another statement of the transaction failed.', { cause: error }) : error;
  for (const queued of queue) if (queued !== guilty) queued.reject(shared);
}
