import SchemaBuilder from '@pothos/core';
import ScopeAuthPlugin from '@pothos/plugin-scope-auth';
import { createWarden } from 'fieldwarden';
import { addModels } from 'fieldwarden/graphql';
import { graphql } from 'graphql';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createTestDatabase } from '../support/database.ts';
import { models, ROWS, tables } from './kitchen.ts';

let database, warden, ida, joe;

beforeAll(async () => {
  database = await createTestDatabase(tables);
  await database.query(ROWS);
  warden = createWarden({ db: database.db, models });
  [ida, joe] = [await warden.findUser(1), await warden.findUser(2)];
});
afterAll(() => database.close());

/** A builder with habits of its own: other defaults, scopes, and a user in another place. */
function existingBuilder(options = {}) {
  const builder = new SchemaBuilder({
    plugins: [ScopeAuthPlugin],
    defaultFieldNullability: false,
    defaultInputFieldRequiredness: true,
    scopeAuth: {
      authScopes: ({ session }) => ({ staff: session?.staff }),
      unauthorizedError: () => new Error('Staff only.'),
    },
    ...options,
  });
  builder.queryType({
    fields: (t) => ({
      version: t.int({ resolve: () => 3 }),
      rota: t.string({ nullable: true, authScopes: { staff: true }, resolve: () => 'Mondays' }),
    }),
  });
  builder.mutationType({ fields: (t) => ({ ping: t.boolean({ resolve: () => true }) }) });
  return builder;
}

const actingUser = ({ session }) => session?.cook;

function serveExisting(options = {}, builder = existingBuilder()) {
  const types = addModels(builder, warden, { actingUser, ...options });
  builder.queryField('special', (t) => t.field({ type: types.Recipe, nullable: true, resolve: () => ({ id: 2 }) }));
  const schema = builder.toSchema();
  const run = async (session, source) =>
    JSON.parse(JSON.stringify(await graphql({ schema, source, contextValue: { session } })));
  return { schema, run };
}

describe('adding the models to an existing builder', () => {
  it('guards their fields, and leaves its own fields and scopes as they were', async () => {
    const { run } = serveExisting();
    const query = '{ version rota special { name } recipe(id: 1) { trick } }';
    expect(await run({ cook: ida, staff: true }, query)).toEqual({
      data: { version: 3, rota: 'Mondays', special: { name: 'Pie' }, recipe: { trick: 'Salt' } },
    });
    expect(await run({ cook: joe }, query)).toMatchObject({
      data: { version: 3, rota: null, special: null, recipe: { trick: null } },
      errors: [{ message: 'Staff only.', path: ['rota'] }],
    });
  });

  it("keeps the generated types whatever the builder's defaults", async () => {
    const { schema, run } = serveExisting();
    const typeOf = (type, field) => String(schema.getType(type).getFields()[field].type);
    expect([typeOf('Recipe', 'trick'), typeOf('RecipeUpdateInput', 'name'), typeOf('CookRecipesInput', 'set')]).toEqual(
      ['String', 'String', '[ID!]'],
    );
    const write = 'mutation { ping updateRecipe(id: 3, input: { course: STARTER }) { recipe { course } } }';
    expect(await run({ cook: joe }, write)).toEqual({
      data: { ping: true, updateRecipe: { recipe: { course: 'STARTER' } } },
    });
  });

  it('serves no record without an acting user, but still its own operations', async () => {
    const { run } = serveExisting();
    expect(await run(undefined, 'mutation { ping }')).toEqual({ data: { ping: true } });
    const { data, errors } = await run(undefined, '{ version special { id } recipe(id: 1) { id } }');
    expect(data).toEqual({ version: 3, special: null, recipe: null });
    expect(errors.map(({ message }) => message)).toEqual(
      Array(2).fill(expect.stringContaining('Expected an acting user')),
    );
  });

  it('names the fix when the builder already has a type of a generated name', () => {
    const withScalar = () => {
      const builder = existingBuilder();
      builder.scalarType('DateTime', { serialize: String });
      return builder;
    };
    expect(() => serveExisting({}, withScalar())).toThrow("`typeNames: { DateTime: '…' }`");
    const { schema } = serveExisting({ typeNames: { DateTime: 'Instant' } }, withScalar());
    expect(String(schema.getType('Recipe').getFields().servedAt.type)).toBe('Instant');
    const builder = existingBuilder();
    builder.scalarType('Cook', { serialize: String });
    expect(() => addModels(builder, warden)).toThrow('already has a type Cook');
  });

  it('refuses a builder that would not guard hidden fields', () => {
    expect(() => addModels(existingBuilder({ plugins: [] }), warden)).toThrow('@pothos/plugin-scope-auth');
    const builder = existingBuilder();
    addModels(builder, warden);
    expect(() => builder.toSchema({ disableScopeAuth: true })).toThrow('would show every hidden field');
  });

  it('refuses a second time, an unknown option, and anything but a warden', () => {
    const builder = existingBuilder();
    expect(() => addModels(builder, warden, { operation: {} })).toThrow('Did you mean "operations"?');
    expect(() => addModels(builder, models)).toThrow('createWarden');
    addModels(builder, warden);
    expect(() => addModels(builder, warden)).toThrow('already has its models');
  });
});
