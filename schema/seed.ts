import { loadSettings, openDatabase, runProgram } from 'fieldwarden/server';
import { describeDemoUsers, loadDemoRows } from './demo.ts';

await runProgram(async (closeOnExit) => {
  const database = closeOnExit(await openDatabase({ ...loadSettings().database, migrations: 'drizzle' }));
  const loaded = await loadDemoRows(database.db);
  await database.close();
  console.log(loaded ? describeDemoUsers() : 'The database is not empty, so nothing was loaded.');
});
