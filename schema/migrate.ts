import { loadSettings, openDatabase, runProgram } from 'fieldwarden/server';

await runProgram(async () => {
  const database = await openDatabase({ ...loadSettings().database, migrations: 'drizzle' });
  await database.close();
  console.log('The database is up to date.');
});
