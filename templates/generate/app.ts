import { createWarden } from 'fieldwarden';
import { createBuilder } from 'fieldwarden/graphql';
import type { Database, DatabaseOptions, Settings } from 'fieldwarden/server';
import { models } from './models.js';

export const databaseOptions: DatabaseOptions = {};

/** The models and their API. The server and the `fieldwarden` command both start here. */
export function createApp(options: { db: Database['db'] } & Partial<Settings['warden']>) {
  const warden = createWarden({ ...options, models });
  const { builder } = createBuilder(warden);
  return { warden, schema: builder.toSchema() };
}
