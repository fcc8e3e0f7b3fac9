import { createServer, type Database, loadSettings, openDatabase, runProgram } from 'fieldwarden/server';
import { createApp } from './app.js';
import { notes, users } from './tables.js';

await runProgram(async (closeOnExit) => {
  const settings = loadSettings();
  const migrations = settings.migrateOnStart ? 'drizzle' : undefined;
  const { db, driver } = closeOnExit(await openDatabase({ ...settings.database, migrations }));
  if (driver === 'pglite' && settings.server.development) await addSampleRows(db);

  const server = closeOnExit(createServer({ ...settings.server, ...createApp({ db, ...settings.warden }) }));
  const url = await server.listen(settings.address);
  console.log(`Playground  ${url}/graphql\nConsole     ${url}/console`);
});

/** Gives an empty development database users to act as. */
async function addSampleRows(db: Database['db']): Promise<void> {
  if ((await db.$count(users)) > 0) return;
  await db.transaction(async (transaction) => {
    await transaction.insert(users).values({ name: 'Administrator', email: 'admin@example.com', administrator: true });
    const [writer] = await transaction
      .insert(users)
      .values({ name: 'Writer', email: 'writer@example.com' })
      .returning();
    if (!writer) return;
    await transaction.insert(notes).values([
      { ownerId: writer.id, title: 'Everyone can read this', published: true },
      { ownerId: writer.id, title: 'Only its owner and administrators can read this' },
    ]);
  });
}
