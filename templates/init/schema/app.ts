import { createWarden } from 'fieldwarden';
import { createBuilder } from 'fieldwarden/graphql';
import type { Database, Settings } from 'fieldwarden/server';
import { models } from './models.js';

/** The models and their API. The server and the `fieldwarden` command both start here. */
export function createApp(options: { db: Database['db'] } & Partial<Settings['warden']>) {
  const warden = createWarden({ ...options, models });
  const { builder, types } = createBuilder(warden);

  builder.queryField('me', (t) =>
    t.field({
      type: types.User,
      description: 'The acting user. Null for the guest.',
      resolve: (_, __, { user }) => (user.signedUp ? { id: user.id } : null),
    }),
  );

  return { warden, schema: builder.toSchema() };
}
