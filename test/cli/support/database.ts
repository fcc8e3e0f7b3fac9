import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import postgres from 'postgres';
import { emptyDatabase } from '../../server/support/processes.ts';

/** The settings for a new database that has had this SQL, and drizzle-kit's options for reaching it. */
export async function databaseWith(sql) {
  const settings = await emptyDatabase();
  if (settings.DATABASE_URL) {
    const client = postgres(settings.DATABASE_URL, { onnotice: () => {} });
    await client.unsafe(sql).finally(() => client.end());
    return { settings, credentials: { dbCredentials: { url: settings.DATABASE_URL } } };
  }
  const url = join(settings.DATA_DIR, 'pglite');
  const client = await PGlite.create(url);
  await client.exec(sql).finally(() => client.close());
  return { settings, credentials: { driver: 'pglite', dbCredentials: { url } } };
}
