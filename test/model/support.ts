import { drizzle } from 'drizzle-orm/postgres-js';
import { defineModels } from 'fieldwarden';
import { serve } from '../support/harness.ts';

const yes = () => true;

/** Serves these tables as models that are open to everyone, apart from what `declarations` says. */
export function serveOpen(database, options, declarations = {}, serveOptions = {}) {
  const model = defineModels(options);
  const models = Object.keys(options.tables).map((name) => {
    const { isView, ...declared } = declarations[name] ?? {};
    return model(name, { view: yes, ...(!isView && { create: yes, update: yes, destroy: yes }), ...declared });
  });
  const app = serve(database, models, serveOptions);
  const { guest } = app.warden;
  return { ...app, ...app.warden, ask: (source, variables) => app.data(guest, source, variables) };
}

/** Starts up as far as the GraphQL schema, with no database. */
export const startUp = (...declared) => serveOpen({ db: drizzle.mock() }, ...declared).getSchema();
