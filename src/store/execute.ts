import { entityKind } from 'drizzle-orm';
import type { Database } from '../model/types/declaration.ts';

export type Selected = readonly unknown[];

const asTheyAre = (rows: unknown[][]): unknown[][] => rows;

/** Runs SQL through Drizzle's session, and so through its logger, and gives each row as a list. */
export function execute(db: Database, sql: string, params: readonly unknown[] = []): Promise<Selected[]> {
  const { session } = db._;
  // For postgres.js any name means "prepare it", and the driver keeps a bounded cache of its own by the text.
  const name = Reflect.get(session.constructor, entityKind) === 'PostgresJsSession' ? 'fieldwarden' : undefined;
  const query = session.prepareQuery({ sql, params: params as unknown[] }, undefined, name, true, asTheyAre);
  return query.execute() as Promise<Selected[]>;
}

export interface DatabaseError {
  /** The SQLSTATE. */
  readonly code: string;
  readonly constraint: string | undefined;
  readonly column: string | undefined;
  readonly table: string | undefined;
  readonly detail: string | undefined;
}

/** PostgreSQL's own error, under Drizzle's wrapper and whatever the driver names its parts. */
export function databaseError(error: unknown): DatabaseError | undefined {
  if (!(error instanceof Error)) return undefined;
  if (!('severity' in error)) return databaseError(error.cause);
  const parts = error as unknown as Record<string, string | undefined>;
  return {
    code: parts.code ?? '',
    constraint: parts.constraint_name ?? parts.constraint,
    column: parts.column_name ?? parts.column,
    table: parts.table_name ?? parts.table,
    detail: parts.detail,
  };
}
