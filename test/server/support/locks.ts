import { vi } from 'vitest';

export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 20 });

/** Runs `statement` in a transaction that stays open, with its locks, until `commit` is called. */
export async function hold(sql, statement) {
  const connection = await sql.reserve();
  await connection.unsafe('begin');
  await connection.unsafe(statement);
  return {
    run: (text) => connection.unsafe(text),
    commit: () => connection.unsafe('commit').finally(() => connection.release()),
  };
}

/** Resolves once that many statements in this database are waiting for a lock. */
export const waiting = (sql, count = 1) =>
  eventually(async () => {
    const blocked = await sql`
      select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`;
    if (blocked.length < count) throw new Error(`${blocked.length} of ${count} statements are waiting for a lock.`);
  });
