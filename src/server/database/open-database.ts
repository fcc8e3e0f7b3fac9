import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { PgDatabase, PgQueryResultHKT } from 'drizzle-orm/pg-core';
import { StartupError } from '../startup-error.ts';

export interface DatabaseOptions {
  /** A PostgreSQL server. Without it, PGlite runs in this process and keeps its files in `dataDir`. */
  url?: string;
  /** `.data` by default. */
  dataDir?: string;
  /** A folder written by drizzle-kit. What is new in it is applied, once, however many instances start together. */
  migrations?: string;
  casing?: 'snake_case' | 'camelCase';
  /** Connections to PostgreSQL. 10 by default. */
  poolSize?: number;
  /** False behind a pooler that cannot carry named prepared statements. */
  preparedStatements?: boolean;
  /** Milliseconds that one statement may wait and run on PostgreSQL. 10,000 by default. */
  statementTimeout?: number;
}

export interface Database {
  readonly db: PgDatabase<PgQueryResultHKT>;
  readonly driver: 'postgres' | 'pglite';
  close(): Promise<void>;
}

export async function openDatabase(options: DatabaseOptions = {}): Promise<Database> {
  const { url, migrations } = options;
  if (migrations !== undefined && !existsSync(join(migrations, 'meta', '_journal.json'))) {
    throw new StartupError(`${resolve(migrations)} holds no migrations. Write them with "drizzle-kit generate".`);
  }
  // Each driver loads only when it is used: PGlite alone takes much memory.
  return url
    ? (await import('./postgres.ts')).openPostgres(url, options)
    : (await import('./pglite.ts')).openPglite(options);
}
