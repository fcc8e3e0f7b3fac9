import SchemaBuilder from '@pothos/core';
import { sql } from 'drizzle-orm';
import { GraphQLError, getIntrospectionQuery } from 'graphql';
import { afterAll, describe, expect, test } from 'vitest';
import { badInput } from '../../src/model/errors.ts';
import { Documents } from '../../src/server/execution/documents.ts';
import { withDefaultLimits } from '../../src/server/limits.ts';
import { member, owner } from './support/client.ts';
import { createExample } from './support/example.ts';

let wasCompiled = false;
const mutationsRun = [];

function handWrittenSchema() {
  const builder = new SchemaBuilder({});
  const Json = builder.scalarType('JSON', { serialize: (value) => value, parseValue: (value) => value });
  const Size = builder.enumType('Size', { values: { SMALL: { value: 's' }, LARGE: { value: 'l' } } });
  const Filter = builder.inputRef('Filter');
  Filter.implement({
    fields: (t) => ({
      size: t.field({ type: Size }),
      limit: t.int({ defaultValue: 5 }),
      names: t.stringList({ required: { list: false, items: false } }),
      not: t.field({ type: Filter }),
    }),
  });
  const fail = (error) => () => Promise.reject(error);
  const Broken = builder.objectRef('Broken').implement({
    fields: (t) => ({
      first: t.int({ nullable: false, resolve: fail(new GraphQLError('First.')) }),
      second: t.int({ nullable: false, resolve: fail(new GraphQLError('Second.')) }),
      absent: t.int({ nullable: false, resolve: () => null }),
      fine: t.int({ resolve: () => 1 }),
    }),
  });
  const Picky = builder.scalarType('Picky', {
    serialize() {
      throw new GraphQLError('Not in this currency.', { extensions: { code: 'CURRENCY' } });
    },
  });
  const Box = builder.objectRef('Box').implement({
    isTypeOf: async () => false,
    fields: (t) => ({ label: t.exposeString('label') }),
  });
  const because = (message, code) =>
    fail(new GraphQLError(message, { originalError: new Error('a private detail'), extensions: { code } }));
  builder.queryType({
    fields: (t) => ({
      declined: t.int({ resolve: because('Declined.', 'DECLINED') }),
      uncoded: t.int({ resolve: because('Try later.') }),
      repeated: t.int({ resolve: because('a private detail') }),
      tooBig: t.int({ resolve: () => 2 ** 40 }),
      unknownSize: t.field({ type: Size, resolve: () => 'a private detail' }),
      notAList: t.intList({ resolve: () => 5 }),
      picky: t.field({ type: Picky, resolve: () => 1 }),
      box: t.field({ type: Box, resolve: () => ({ label: 'a private detail' }) }),
      echo: t.field({
        type: Json,
        args: { filter: t.arg({ type: Filter }), json: t.arg({ type: Json }), id: t.arg.id(), n: t.arg.int() },
        resolve: (_, args) => JSON.parse(JSON.stringify(args)),
      }),
      needs: t.int({ args: { n: t.arg.int({ required: true }) }, resolve: (_, { n }) => n }),
      broken: t.field({ type: [Broken], nullable: { list: true, items: true }, resolve: () => [{}, {}] }),
      many: t.field({ type: [Broken], nullable: { list: true, items: true }, resolve: () => Array(500).fill({}) }),
      polite: t.int({ resolve: fail(new GraphQLError('Not today.', { extensions: { code: 'CLOSED' } })) }),
      missing: t.int({ resolve: fail(badInput('No such thing.')) }),
      bug: t.int({ resolve: fail(new TypeError('a private detail')) }),
      thrownText: t.int({ resolve: fail('a private detail') }),
      badSql: t.int({ resolve: () => example.db.execute(sql`select ${'a private detail'}::text::int from users`) }),
      tenant: t.string({ resolve: (_, __, context) => `${context.tenant} ${context.user.name}` }),
    }),
  });
  const step = (t, name, nullable, result) => t.int({ nullable, resolve: () => mutationsRun.push(name) && result() });
  builder.mutationType({
    fields: (t) => ({
      fails: step(t, 'fails', false, fail(new GraphQLError('No.'))),
      works: step(t, 'works', true, () => 1),
    }),
  });
  return builder.toSchema();
}

/** Notes which executor calls the root's resolvers. */
function watched(schema) {
  for (const root of [schema.getQueryType(), schema.getMutationType()]) {
    for (const field of Object.values(root.getFields())) {
      const { resolve } = field;
      field.resolve = (...args) => {
        wasCompiled = new Error().stack.includes('graphql-jit');
        return resolve(...args);
      };
    }
  }
  return schema;
}

const example = await createExample();
const api = await example.serve({
  schema: watched(handWrittenSchema()),
  context: (request) => ({ tenant: request.headers.get('x-tenant'), user: { name: 'an impostor' } }),
});
afterAll(() => example.close());

/** Sends a new text twice, and expects the same answer from whichever executors run it. */
async function twice(client, query, options, compiled) {
  const first = await client.ask(query, options);
  expect(wasCompiled).toBe(false);
  const second = await client.ask(query, options);
  expect(wasCompiled).toBe(compiled);
  expect([second.status, JSON.parse(second.text)]).toEqual([first.status, JSON.parse(first.text)]);
  return second;
}

describe('a query that is sent again is compiled, and answers alike', () => {
  test('with recursive inputs, enums and defaults in variables', async () => {
    const query = 'query ($f: Filter, $id: ID, $n: Int = 7) { echo(filter: $f, id: $id, n: $n) }';
    const variables = { f: { size: 'SMALL', names: 'one', not: { not: { limit: null } } }, id: 12 };
    expect((await twice(api, query, { variables }, true)).data.echo).toEqual({
      filter: { size: 's', limit: 5, names: ['one'], not: { limit: 5, not: { limit: null } } },
      id: '12',
      n: 7,
    });
  });

  test('with each variable absent, null or given, wherever it stands', async () => {
    const query = `query ($n: Int, $size: Size, $limit: Int, $name: String) {
      echo(n: $n, filter: { size: $size, not: { limit: $limit, names: [$name] } }) }`;
    let cases = [{}];
    for (const [name, value] of Object.entries({ n: 1, size: 'LARGE', limit: 2, name: 'a' })) {
      cases = cases.flatMap((variables) => [
        variables,
        { ...variables, [name]: null },
        { ...variables, [name]: value },
      ]);
    }
    for (const [i, variables] of cases.entries()) {
      const allInPlace = ['size', 'limit', 'name'].every((name) => name in variables);
      const { data } = await twice(api, `${query} # ${i}`, { variables }, allInPlace);
      expect(['n' in data.echo, 'size' in data.echo.filter]).toEqual(['n' in variables, 'size' in variables]);
    }
  });

  test('with literals that look like code', async () => {
    const text = '"`) + process.exit(\\ \u2028 */ \'';
    const { data } = await twice(api, `{ echo(json: { a: ${JSON.stringify(text)} }) }`, {}, true);
    expect(data.echo).toEqual({ json: { a: text } });
  });

  test('with the operation that is named', async () => {
    const query = 'query A { needs(n: 1) } query B { ...F } fragment F on Query { needs(n: 2) }';
    expect((await twice(api, query, { operationName: 'A' }, true)).data).toEqual({ needs: 1 });
    expect((await twice(api, query, { operationName: 'B' }, true)).data).toEqual({ needs: 2 });
    expect((await api.ask(query)).code).toBe('BAD_REQUEST');
  });

  test('with one error for each null that non-null fields cause', async () => {
    const { data, errors } = await twice(api, '{ broken { fine first second } }', {}, true);
    expect(data).toEqual({ broken: [null, null] });
    expect(errors.map(({ path }) => path.join('.'))).toEqual(['broken.0.first', 'broken.1.first']);
  });

  test('with introspection', async () => {
    const query = getIntrospectionQuery().replace('__schema {', 'needs(n: 1) __schema {');
    expect((await twice(api, query, {}, true)).data.__schema.queryType.name).toBe('Query');
  });

  test("with the example's hidden fields, flags, filters and denials", async () => {
    const tracker = await example.serve({ change: watched });
    const query = `query ($where: ProjectWhere) { projects(where: $where) { totalCount nodes {
      name budget createdAt owner { email } canEdit { name budget }
      tasks(first: 2) { edges { cursor node { status dueOn canSet { status } } } } } } }`;
    const variables = { where: { not: { tasks: { none: { status: { eq: 'DONE' } } } } } };
    const { data } = await twice(tracker, query, { as: member, variables }, true);
    expect(data.projects.nodes.map(({ budget }) => budget)).toEqual([null, null]);
    expect((await tracker.ask(query, { as: owner, variables })).data.projects.nodes[0].budget).toBe('48000.00');
    const denied = await twice(tracker, 'mutation { deleteProject(id: 1) { id } }', { as: member }, true);
    expect(denied.code).toBe('FORBIDDEN');
  });
});

describe('what the compiler would get wrong is always interpreted', () => {
  test.each([
    [
      'a directive',
      'query ($on: Boolean!) { needs(n: 1) a: needs(n: 2) @include(if: $on) }',
      { on: false },
      { needs: 1 },
    ],
    ['an alias named like a built-in property', '{ __proto__: needs(n: 1) }', {}, JSON.parse('{"__proto__":1}')],
    [
      'a null for a required argument',
      'query ($n: Int = 1) { echo needs(n: $n) }',
      { n: null },
      { echo: {}, needs: null },
    ],
    ['a variable in a JSON list', 'query ($j: JSON!) { echo(json: [$j]) }', { j: 3 }, { echo: { json: [3] } }],
    ['a variable inside JSON', 'query ($n: Int!) { echo(json: { n: $n }) }', { n: 3 }, { echo: { json: { n: 3 } } }],
  ])('%s', async (_, query, variables, data) => {
    expect((await twice(api, query, { variables }, false)).data).toEqual(data);
  });

  test('several mutations, which stop at a non-null one that fails', async () => {
    await twice(api, 'mutation { fails works }', {}, false);
    expect(mutationsRun).toEqual(['fails', 'fails']);
  });

  test('a short text whose fragments expand to very many fields', async () => {
    const fragments = [1, 2, 3].map((n) => `fragment F${n} on Query { ${`...F${n - 1} `.repeat(10)} }`);
    await twice(api, `{ ...F3 } fragment F0 on Query { echo } ${fragments.join(' ')}`, {}, false);
  });
});

test('a mutation that leads to the query type can ask about the schema there, however often it is sent', async () => {
  const builder = new SchemaBuilder({});
  const root = builder.queryType({ fields: (t) => ({ one: t.int({ resolve: () => 1 }) }) });
  builder.mutationType({ fields: (t) => ({ touch: t.field({ type: root, resolve: () => ({}) }) }) });
  const server = await example.serve({ schema: builder.toSchema() });
  for (let round = 0; round < 3; round++) {
    const { data } = await server.ask('mutation { touch { one __type(name: "Query") { name } } }');
    expect(data).toEqual({ touch: { one: 1, __type: { name: 'Query' } } });
  }
});

describe('an error in a hand-written resolver', async () => {
  // A server compiles only its first hundred queries at their second use.
  const api = await example.serve({ schema: watched(handWrittenSchema()) });

  test('keeps its words when they were written for clients', async () => {
    const { errors } = await twice(api, '{ polite missing }', {}, true);
    expect(errors).toMatchObject([
      { message: 'Not today.', path: ['polite'], locations: [{ line: 1, column: 3 }], extensions: { code: 'CLOSED' } },
      { message: 'No such thing.', path: ['missing'], extensions: { code: 'BAD_USER_INPUT' } },
    ]);
  });

  test('keeps them beside a cause, which stays private, and when a scalar throws it', async () => {
    const answers = [];
    for (const field of ['declined', 'uncoded', 'picky']) answers.push(await twice(api, `{ ${field} }`, {}, true));
    expect(answers.map(({ errors, code }) => [errors[0].message, code])).toEqual([
      ['Declined.', 'DECLINED'],
      ['Try later.', undefined],
      ['Not in this currency.', 'CURRENCY'],
    ]);
    expect(answers.map(({ text }) => text).join()).not.toContain('private');
  });

  test('does not show a value that an asynchronous isTypeOf refuses', async () => {
    const { data, text } = await twice(api, '{ box { label } }', {}, false);
    expect(data).toEqual({ box: null });
    expect(text).not.toContain('private');
  });

  test.each(['bug', 'thrownText', 'badSql', 'broken { absent }', 'repeated', 'tooBig', 'unknownSize', 'notAList'])(
    'is otherwise masked: %s',
    async (field) => {
      const { errors, headers } = await twice(api, `{ ${field} }`, {}, true);
      expect(errors[0]).toEqual({
        message: 'Unexpected error.',
        path: expect.any(Array),
        locations: expect.any(Array),
        extensions: { code: 'INTERNAL_SERVER_ERROR' },
      });
      expect(api.logged.at(-1)).toMatchObject({ level: 'error', requestId: headers.get('x-request-id') });
    },
  );

  test('is logged with its SQL and its code, but without the values', async () => {
    await api.ask('{ badSql }');
    const { error } = api.logged.at(-1);
    expect(error).toMatchObject({ message: expect.stringContaining('from users'), cause: { code: '22P02' } });
    expect(JSON.stringify(error)).not.toContain('a private detail');
  });

  test('shows its cause with the development aids on', async () => {
    const developing = await example.serve({ schema: handWrittenSchema(), development: true });
    expect((await developing.ask('{ bug }')).errors[0].extensions.cause).toContain('TypeError: a private detail');
  });

  test('is logged once, and reported at most a hundred times, when it fails every record of a list', async () => {
    const before = api.logged.length;
    expect((await api.ask('{ many { absent } }')).errors).toHaveLength(100);
    expect(api.logged).toHaveLength(before + 1);
  });
});

test('the application can add to the context, but cannot replace the acting user', async () => {
  const { data } = await api.ask('{ tenant }', { as: owner, headers: { 'x-tenant': 'north' } });
  expect(data).toEqual({ tenant: `north ${owner.name}` });
});

test('the cache keeps a text that stays in use, and forgets the others', () => {
  const schema = handWrittenSchema();
  const documents = new Documents(withDefaultLimits(), true);
  const find = (text) => documents.check(schema, documents.parse(text));
  const [busy, idle] = [find('{ echo }'), find('{ bug }')];
  for (let n = 0; n < 3000; n++) {
    find(`{ needs(n: ${n}) }`);
    find('{ echo }');
  }
  expect(find('{ echo }')).toBe(busy);
  expect(find('{ bug }')).not.toBe(idle);
});

test('after a hundred queries have been compiled, another must be used a hundred times first', async () => {
  const busy = await example.serve({ schema: watched(handWrittenSchema()) });
  for (let n = 0; n < 100; n++) await twice(busy, `{ needs(n: ${n}) }`, {}, true);
  await twice(busy, '{ echo }', {}, false);
  for (let uses = 3; uses <= 100; uses++) {
    await busy.ask('{ echo }');
    expect(wasCompiled).toBe(uses === 100);
  }
});
