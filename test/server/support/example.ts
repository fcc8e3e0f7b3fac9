import { createWarden } from 'fieldwarden';
import { createBuilder } from 'fieldwarden/graphql';
import { createServer } from 'fieldwarden/server';
import { onTestFinished } from 'vitest';
import { createApp } from '../../../schema/app.ts';
import { passwordAttempts } from '../../../schema/attempts.ts';
import { loadDemoRows } from '../../../schema/demo.ts';
import * as tables from '../../../schema/tables.ts';
import { createTestDatabase } from '../../support/database.ts';
import { clientOf, secret, signToken } from './client.ts';

function recordingLog() {
  const lines = [];
  const at = (level) => (fields, message) => lines.push({ level, message, ...fields });
  return { lines, info: at('info'), warn: at('warn'), error: at('error') };
}

/** A database with the example's demo rows. `serve` starts a server on it, in this process; `close` ends them all. */
export async function createExample() {
  const database = await createTestDatabase({ ...tables, passwordAttempts });
  await loadDemoRows(database.db);
  const servers = [];

  function build({ warden: wardenOptions, change = (schema) => schema, ...options } = {}) {
    const log = recordingLog();
    const { warden, schema } = createApp({ db: database.db, log, ...wardenOptions }, signToken);
    const server = createServer({ warden, schema: change(schema), authentication: { secret }, log, ...options });
    servers.push(server);
    return { server, warden, logged: log.lines };
  }

  return {
    ...database,
    build,
    async serve(options) {
      const built = build(options);
      return { ...built, ...clientOf(await built.server.listen({ port: 0 })) };
    },
    async close() {
      await Promise.all(servers.map((server) => server.close()));
      await database.close();
    },
  };
}

/** Serves other models than the example's, on a database of their own, until the test ends. */
export async function serveModels(ownTables, models, options) {
  const database = await createTestDatabase(ownTables);
  onTestFinished(database.close);
  const log = recordingLog();
  const warden = createWarden({ db: database.db, models, log, ...options });
  const schema = createBuilder(warden).builder.toSchema();
  const server = createServer({ warden, schema, authentication: { secret }, log });
  onTestFinished(server.close);
  return { database, ...clientOf(await server.listen({ port: 0 })) };
}
