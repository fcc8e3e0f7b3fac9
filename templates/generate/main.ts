import { createServer, loadSettings, openDatabase, runProgram } from 'fieldwarden/server';
import { createApp, databaseOptions } from './app.js';

await runProgram(async (closeOnExit) => {
  const settings = loadSettings();
  const options = { ...settings.database, ...databaseOptions };
  // With none of these, PGlite would start with no tables.
  if (!options.url && !options.migrations && !options.dataDir) {
    console.error('Set DATABASE_URL, in the environment or in .env, to the database that has the tables.');
    process.exit(1);
  }
  const { db } = closeOnExit(await openDatabase(options));

  const server = closeOnExit(createServer({ ...settings.server, ...createApp({ db, ...settings.warden }) }));
  const url = await server.listen(settings.address);
  console.log(`Playground  ${url}/graphql\nConsole     ${url}/console`);
});
