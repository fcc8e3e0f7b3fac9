import { drizzle } from 'drizzle-orm/postgres-js';
import { createWarden, type Warden } from 'fieldwarden';
import { createBuilder } from 'fieldwarden/graphql';
import { createTokenSigner, type Database, type Settings, type TokenSigner } from 'fieldwarden/server';
import { printSchema } from 'graphql';
import { addAccounts } from './accounts.ts';
import { models } from './models.ts';

export type Tracker = Warden<typeof models>;

/** The models and their API. Without `signToken`, an identity provider signs users in, and there are no passwords. */
export function createApp(options: { db: Database['db'] } & Partial<Settings['warden']>, signToken?: TokenSigner) {
  const warden = createWarden({ ...options, models });
  const { builder, types } = createBuilder(warden);

  builder.queryField('me', (t) =>
    t.field({
      type: types.User,
      description: 'The acting user. Null for the guest.',
      resolve: (_, __, { user }) => (user.signedUp ? { id: user.id } : null),
    }),
  );
  if (signToken) addAccounts(builder, warden, signToken);

  return { warden, schema: builder.toSchema() };
}

/** The API's SDL, which takes no database and signs nothing. */
export function printAppSchema(): string {
  const { schema } = createApp({ db: drizzle.mock() }, createTokenSigner({ secret: 'never used' }));
  return `${printSchema(schema)}\n`;
}
