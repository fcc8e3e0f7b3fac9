import { sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/postgres-js';
import { migrate } from 'drizzle-orm/postgres-js/migrator';
import postgres from 'postgres';
import { StartupError } from '../startup-error.ts';
import type { Database, DatabaseOptions } from './open-database.ts';

const connectionOptions = {
  connect_timeout: 5,
  // The driver's own pause grows to 20 seconds, which would outlast an outage by as much.
  backoff: (retries: number) => Math.min(0.05 * 2 ** retries, 1),
  onnotice: () => {},
  // PgBouncer carries these, and refuses a connection that sets statement_timeout.
  connection: { application_name: 'fieldwarden', TimeZone: 'UTC', DateStyle: 'ISO' },
};

// The library otherwise turns the JIT off beside each of its statements. A pooler may refuse the setting.
const withoutJit = { ...connectionOptions, connection: { ...connectionOptions.connection, jit: 'off' } };

// Reading the database's own types later takes a second connection, which a pooler whose connections are all in
// transactions cannot give.
const prepared = { prepare: true, eager_types: true };

// A PgBouncer that is too old for prepared statements also loses track of pipelined ones, and then never answers. The
// driver pipelines its reading of types whatever it is told, so that goes too.
const unprepared = { prepare: false, max_pipeline: 1, fetch_types: false };

async function connects(url: string, options: typeof connectionOptions): Promise<boolean> {
  const client = postgres(url, { ...options, max: 1, prepare: false });
  try {
    await client`select 1`;
    return true;
  } catch {
    return false;
  } finally {
    await client.end();
  }
}

export async function openPostgres(url: string, options: DatabaseOptions): Promise<Database> {
  const { migrations, casing, poolSize = 10, preparedStatements = true, statementTimeout = 10_000 } = options;
  await setUp(url, migrations);
  const client = postgres(url, {
    ...((await connects(url, withoutJit)) ? withoutJit : connectionOptions),
    max: poolSize,
    ...(preparedStatements ? prepared : unprepared),
    query_timeout: statementTimeout / 1000,
  });
  return { db: drizzle(client, { casing }), driver: 'postgres', close: () => client.end({ timeout: 5 }) };
}

/** Runs on a connection of its own, since a migration may take longer than a request's statement may. */
async function setUp(url: string, migrationsFolder: string | undefined): Promise<void> {
  const client = postgres(url, { ...connectionOptions, max: 1, prepare: false });
  try {
    await client`select 1`.catch((cause: NodeJS.ErrnoException) => {
      const { host, port, database } = client.options;
      const reason = cause.message || cause.code;
      throw new StartupError(`Cannot open the database "${database}" at ${host}:${port} (DATABASE_URL): ${reason}`);
    });
    if (migrationsFolder === undefined) return;
    // A lock of the transaction, not the session, holds through a pooler and ends with a process that dies. Whoever
    // waited for it must see what the holder committed, hence read committed.
    await drizzle(client).transaction(
      async (tx) => {
        await tx.execute(sql`select pg_advisory_xact_lock(hashtext('fieldwarden migrations'))`);
        await migrate(tx, { migrationsFolder });
      },
      { isolationLevel: 'read committed' },
    );
  } finally {
    await client.end();
  }
}
