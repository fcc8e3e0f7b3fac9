import { eq } from 'drizzle-orm';
import { FieldwardenError } from 'fieldwarden';
import { parse, subscribe } from 'graphql';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { createTestDatabase } from '../support/database.ts';
import { serve } from '../support/harness.ts';
import { models, ROWS, tables } from './kitchen.ts';

const { recipes, cooks } = tables;

const kept = [];
let database, app, ida, joe;

function extend(builder, types, warden) {
  const { db, Recipe, asSystem, withActingUser } = warden;
  const rows = () => db.select().from(recipes).orderBy(recipes.id);
  const anyRecipe = (id) => asSystem(() => Recipe.find(id));
  const Note = builder.objectRef('Note').implement({
    isTypeOf: (value) => 'words' in value,
    fields: (t) => ({
      words: t.exposeString('words'),
      about: t.field({ type: types.Recipe, resolve: ({ id }) => ({ id }) }),
      refused: t.string({ resolve: () => Promise.reject(new FieldwardenError('LIMIT_EXCEEDED', 'Too much.')) }),
    }),
  });
  const Found = builder.unionType('Found', { types: [types.Recipe, types.Cook, Note] });
  const Forced = builder.unionType('Forced', { types: [types.Recipe], resolveType: () => 'Recipe' });

  builder.queryFields((t) => {
    const one = (resolve, options) => t.field({ type: types.Recipe, args: { id: t.arg.int() }, resolve, ...options });
    const many = (resolve) => t.field({ type: [types.Recipe], resolve });
    return {
      row: one(async (_, { id }) => (await rows())[id - 1]),
      record: one((_, { id }) => anyRecipe(id)),
      required: one((_, { id }) => ({ id }), { nullable: false }),
      forged: one((_, { id }, { user }) => ({ id, name: 'Forged', secret: false, cookId: user.id })),
      tampered: one(async (_, { id }, { user }) => Object.assign(await anyRecipe(id), { cookId: user.id })),
      keyless: one(() => ({ name: 'Soup' })),
      unsaved: one((_, __, { user }) => Recipe.userNew(user, { name: 'New' })),
      mistyped: one(() => asSystem(() => warden.Cook.find(2))),
      keptOne: one(() => kept.pop()),
      rows: many(rows),
      promised: many(() => [1, 2, 3].map(anyRecipe)),
      streamed: many(async function* () {
        yield* await rows();
      }),
      grouped: t.field({
        type: t.listRef(t.listRef(types.Recipe)),
        resolve: () => [[{ id: 1 }, { id: 2 }], [{ id: 3 }]],
      }),
      note: t.field({ type: Note, args: { id: t.arg.int() }, resolve: (_, { id }) => ({ id, words: 'Hm' }) }),
      search: t.field({
        type: [Found],
        resolve: () => [anyRecipe(1), anyRecipe(2), asSystem(() => warden.Cook.find(1)), { words: 'Hm' }],
      }),
      forced: t.field({ type: [Forced], resolve: rows }),
    };
  });
  builder.objectFields(types.Recipe, (t) => ({
    shout: t.string({ resolve: (recipe) => `${recipe.name}, ${recipe.course}!` }),
    hint: t.string({
      resolve: async (recipe, _, { user }) => ((await recipe.viewableBy(user, 'trick')) ? recipe.trick[0] : null),
    }),
    next: t.field({ type: types.Recipe, resolve: ({ id }) => ({ id: id + 1 }) }),
    by: t.string({
      resolve: async (recipe, _, { user }) => (await withActingUser(user, () => recipe.load('cook'))).name,
    }),
    keep: t.int({ resolve: (recipe) => kept.push(recipe) }),
  }));
  builder.mutationFields((t) => ({
    rename: t.field({
      type: types.Recipe,
      args: { id: t.arg.id(), name: t.arg.string() },
      resolve: (_, { id, name }, { user }) => Recipe.userUpdate(user, id, { name }),
    }),
    giveAway: t.field({
      type: types.Recipe,
      resolve: async () => (await db.update(recipes).set({ cookId: 2 }).where(eq(recipes.id, 1)).returning())[0],
    }),
    renameMe: t.boolean({
      resolve: (_, __, { user }) => db.update(cooks).set({ name: 'Chef' }).where(eq(cooks.id, user.id)).then(Boolean),
    }),
    myName: t.string({ resolve: (_, __, { user }) => user.name }),
  }));
  builder.subscriptionType({
    fields: (t) => ({
      watched: t.field({
        type: types.Recipe,
        async *subscribe() {
          yield 1;
          await db.update(recipes).set({ secret: true });
          yield 1;
        },
        resolve: (id) => ({ id }),
      }),
    }),
  });
}

beforeAll(async () => {
  database = await createTestDatabase(tables);
  app = serve(database, models, { extend });
});
afterAll(() => database.close());
beforeEach(async () => {
  await database.query(ROWS);
  [ida, joe] = [await app.warden.findUser(1), await app.warden.findUser(2)];
});

const soup = (trick) => ({ name: 'Soup', trick });

describe('a record that a hand-written resolver returns', () => {
  it.each(['row', 'record', 'forged', 'tampered'])('is guarded like any other, as a %s', async (field) => {
    const query = `{ open: ${field}(id: 1) { name trick canUpdate } secret: ${field}(id: 2) { name } }`;
    expect(await app.data(joe, query)).toEqual({ open: { ...soup(null), canUpdate: false }, secret: null });
    expect(await app.data(ida, query)).toEqual({ open: { ...soup('Salt'), canUpdate: true }, secret: { name: 'Pie' } });
  });

  it('is checked again for another user than the one it was served to', async () => {
    await app.data(ida, '{ recipe(id: 2) { keep } }');
    expect(await app.data(joe, '{ keptOne { name } }')).toEqual({ keptOne: null });
  });

  it('is not found, hidden or missing alike, where the field cannot be null', async () => {
    const [hidden, missing] = await Promise.all([2, 9].map((id) => app.run(joe, `{ required(id: ${id}) { name } }`)));
    expect(hidden.errors[0].extensions).toEqual({ code: 'NOT_FOUND' });
    expect(hidden).toEqual(missing);
  });

  it.each(['rows', 'promised', 'streamed'])('is left out of a list of %s when hidden', async (field) => {
    expect((await app.data(joe, `{ ${field} { name trick } }`))[field]).toEqual([
      soup(null),
      { name: 'Stew', trick: 'Time' },
    ]);
  });

  it('is guarded in lists of lists, in objects of the application, and on other records', async () => {
    expect(
      await app.data(joe, '{ grouped { id } note(id: 2) { about { id } } recipes { nodes { next { id } } } }'),
    ).toEqual({
      grouped: [[{ id: '1' }], [{ id: '3' }]],
      note: { about: null },
      recipes: { nodes: [{ next: null }, { next: null }] },
    });
  });

  it('is read in one statement with the others of its field', async () => {
    database.statements.length = 0;
    await app.data(ida, '{ grouped { name trick cook { name } } }');
    expect(database.statements).toHaveLength(1);
  });

  it('is guarded in a union, beside values of other types', async () => {
    const query = '{ search { __typename ... on Recipe { trick } ... on Cook { name } ... on Note { words } } }';
    expect((await app.data(joe, query)).search).toEqual([
      { __typename: 'Recipe', trick: null },
      { __typename: 'Cook', name: 'Ida' },
      { __typename: 'Note', words: 'Hm' },
    ]);
  });

  it.each(['name', 'shout', '__typename'])('shows no %s of a plain row that a union calls a record', async (field) => {
    const { data, errors } = await app.run(joe, `{ forced { ... on Recipe { ${field} } } }`);
    expect(errors).not.toHaveLength(0);
    expect(JSON.stringify([data, errors])).not.toMatch(/Pie|Lard/);
  });

  it.each([
    ['keyless', 'Query.keyless must return a Recipe record, or a row with its key.'],
    ['unsaved', 'Query.unsaved must return a saved Recipe.'],
    ['mistyped', 'Query.mistyped must return a saved Recipe.'],
  ])('is a fault when it is %s', async (field, message) => {
    expect(await app.run(ida, `{ ${field} { name } }`)).toMatchObject({
      data: { [field]: null },
      errors: [{ message }],
    });
  });

  it('is checked anew for each event of a subscription', async () => {
    const document = parse('subscription { watched { name } }');
    const seen = [];
    for await (const { data } of await subscribe({ schema: app.getSchema(), document, contextValue: { user: joe } })) {
      seen.push(data.watched?.name);
    }
    expect(seen).toEqual(['Soup', undefined]);
  });
});

describe('a hand-written field of a record', () => {
  it('gets the whole record, whatever else the query asks for, and can ask its permissions', async () => {
    const query =
      '{ recipe(id: 1) { shout hint by } cook(id: 2) { recipes { nodes { ...Loud } } } } fragment Loud on Recipe { shout }';
    expect(await app.data(joe, query)).toEqual({
      recipe: { shout: 'Soup, main!', hint: null, by: 'Ida' },
      cook: { recipes: { nodes: [{ shout: 'Stew, main!' }] } },
    });
    expect((await app.data(ida, query)).recipe.hint).toBe('S');
  });
});

describe('a hand-written mutation', () => {
  it('writes under the rules through the API, and its errors have their codes', async () => {
    const rename = (id, name) => `mutation { rename(id: ${id}, name: ${name}) { name } }`;
    expect(await app.data(ida, rename(1, '"Broth"'))).toEqual({ rename: { name: 'Broth' } });
    expect([await app.code(joe, rename(1, '"Mine"')), await app.code(joe, rename(2, '"Mine"'))]).toEqual([
      'FORBIDDEN',
      'NOT_FOUND',
    ]);
    expect((await app.run(ida, rename(1, 'null'))).errors[0].extensions).toMatchObject({
      code: 'BAD_USER_INPUT',
      errors: [{ path: ['name'], code: 'REQUIRED' }],
    });
    expect(await app.code(ida, '{ note { refused } }')).toBe('LIMIT_EXCEEDED');
  });

  it('is followed by fresh data, in its own result and in later mutations', async () => {
    const { data, errors } = await app.run(
      ida,
      'mutation { before: rename(id: 1, name: "Soup") { name trick } giveAway { name trick } deleteRecipe(id: 1) { id } }',
    );
    expect(data).toEqual({ before: soup('Salt'), giveAway: soup(null), deleteRecipe: null });
    expect(errors).toMatchObject([{ extensions: { code: 'FORBIDDEN' } }]);
  });

  it('sees the acting user as an earlier mutation left them', async () => {
    expect(await app.data(ida, 'mutation { a: myName renameMe b: myName }')).toEqual({
      a: 'Ida',
      renameMe: true,
      b: 'Chef',
    });
  });

  it('does not run once the acting user has been deleted', async () => {
    const { data, errors } = await app.run(ida, 'mutation { deleteCook(id: 1) { id } myName }');
    expect(data).toEqual({ deleteCook: { id: '1' }, myName: null });
    expect(errors).toMatchObject([{ extensions: { code: 'UNAUTHENTICATED' } }]);
  });
});
