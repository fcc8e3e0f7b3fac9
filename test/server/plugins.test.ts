import { createHash } from 'node:crypto';
import { useGraphQlJit } from '@envelop/graphql-jit';
import { useOpenTelemetry } from '@envelop/opentelemetry';
import { usePersistedOperations } from '@graphql-yoga/plugin-persisted-operations';
import { usePrometheus } from '@graphql-yoga/plugin-prometheus';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { useFieldwarden } from 'fieldwarden/server';
import { GraphQLError, parse } from 'graphql';
import { createYoga } from 'graphql-yoga';
import { afterAll, describe, expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { createApp } from '../../schema/app.ts';
import { recordingLogger } from '../support/harness.ts';
import { bearer, clientOf, json, member, owner, secret, signToken } from './support/client.ts';
import { createExample } from './support/example.ts';

const example = await createExample();
afterAll(() => example.close());

const me = '{ me { name } }';
const hashOf = (query) => ({
  persistedQuery: { version: 1, sha256Hash: createHash('sha256').update(query).digest('hex') },
});
const post = async (api, body, as = owner) =>
  api.send({ headers: { ...json, ...bearer(await signToken(String(as.id))) }, body: JSON.stringify(body) });
const batch = async (...request) => JSON.parse((await post(...request)).text);
const codesOf = (answers) => answers.map(({ errors }) => errors?.[0].extensions.code ?? 'ok');
const aliased = (count) => `{ ${Array.from({ length: count }, (_, n) => `a${n}: __typename`).join(' ')} }`;

describe('a plugin', () => {
  const hooks = [
    'onRequest',
    'onRequestParse',
    'onParams',
    'onEnveloped',
    'onParse',
    'onValidate',
    'onContextBuilding',
    'onExecute',
    'onExecutionResult',
    'onResultProcess',
    'onResponse',
  ];
  async function spied(options) {
    const calls = [];
    const spy = Object.fromEntries([...hooks, 'onDispose'].map((hook) => [hook, () => void calls.push(hook)]));
    return { calls, ...(await example.serve({ plugins: [false, spy], ...options })) };
  }

  test('has every hook called, also once the query is cached and compiled', async () => {
    const { calls, ask, server } = await spied();
    for (let round = 0; round < 3; round++) await ask(me);
    await server.close();
    expect(calls).toEqual([...hooks, ...hooks, ...hooks, 'onDispose']);
  });

  test('sees only the response to a foreign origin, a body past the limit and a bad token', async () => {
    const { calls, ask } = await spied({ limits: { bodySize: 100 } });
    const answers = [
      await ask(me, { headers: { origin: 'https://elsewhere.example.test' } }),
      await ask(me.padEnd(200)),
      await ask(me, { headers: bearer('bad') }),
    ];
    expect(answers.map(({ status }) => status)).toEqual([403, 413, 401]);
    expect(answers[2].headers.get('www-authenticate')).toContain('invalid_token');
    expect(calls).toEqual(['onResponse', 'onResponse', 'onResponse']);
  });

  test('can read the body and the user, and add rules and extensions, but cannot replace the user', async () => {
    const seen = [];
    const noEmail = (context) => ({
      Field: ({ name }) => void (name.value === 'email' && context.reportError(new GraphQLError('No email.'))),
    });
    const plugin = {
      onRequest: async ({ request }) => void seen.push((await request.json()).query),
      onParams: ({ context }) => void seen.push(context.user.name),
      onValidate: ({ addValidationRule }) => addValidationRule(noEmail),
      onContextBuilding: ({ extendContext }) =>
        extendContext({ user: { signedUp: true, guest: false, id: member.id } }),
      onExecutionResult: ({ result, setResult }) => setResult({ ...result, extensions: { cost: 1 } }),
    };
    const api = await example.serve({ plugins: [plugin] });
    expect(await api.ask(me, { as: owner })).toMatchObject({
      data: { me: { name: owner.name } },
      extensions: { cost: 1 },
    });
    expect(seen).toEqual([me, owner.name]);
    expect(await api.ask('{ me { email } }')).toMatchObject({
      code: 'GRAPHQL_VALIDATION_FAILED',
      extensions: { cost: 1 },
    });
  });

  test('that parses the text itself is held to the limit on tokens', async () => {
    const api = await example.serve({
      plugins: [{ onParse: ({ setParseFn }) => setParseFn(parse) }],
      limits: { tokens: 6 },
    });
    expect(codesOf([await api.ask(`${me} # a comment`), await api.ask(aliased(2))])).toEqual(['ok', 'LIMIT_EXCEEDED']);
  });

  test.each(hooks)('that throws in %s has its error logged, and not sent', async (hook) => {
    const fail = () => {
      throw new Error('a private detail');
    };
    const { ask, server, logged } = await example.serve({ plugins: [{ [hook]: fail }] });
    const fetched = await server.fetch(new Request(`http://localhost/graphql?query=${me}`));
    for (const { status, text } of [await ask(me), { status: fetched.status, text: await fetched.text() }]) {
      expect([status, text]).toEqual([500, expect.stringContaining('Unexpected error.')]);
      expect(text).not.toContain('private');
    }
    expect(logged.at(-1).error.message).toBe('a private detail');
  });
});

describe('the published plugin for', () => {
  test('Prometheus counts operations and serves its metrics', async () => {
    const api = await example.serve({ plugins: [usePrometheus({})] });
    await api.ask(`query Who ${me}`);
    expect((await api.get('/metrics')).text).toMatch(/graphql_envelop_phase_execute_count\{[^}]*"Who"[^}]*\} 1/);
  });

  test('OpenTelemetry traces operations and resolvers, compiled or not', async () => {
    const exporter = new InMemorySpanExporter();
    const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
    const api = await example.serve({ plugins: [useOpenTelemetry({ resolvers: true }, provider)] });
    for (let round = 0; round < 2; round++) {
      expect((await api.ask(`query Who ${me}`, { as: owner })).data).toEqual({ me: { name: owner.name } });
      await provider.forceFlush();
      expect(exporter.getFinishedSpans().map(({ name }) => name)).toEqual(
        expect.arrayContaining(['query.Who', 'Query.me']),
      );
      exporter.reset();
    }
  });

  test('persisted operations runs only those listed, and holds them to the limits even unvalidated', async () => {
    const stored = { me, parsed: parse(me), wide: parse(aliased(51)) };
    const getPersistedOperation = (key) => stored[key];
    const api = await example.serve({
      plugins: [usePersistedOperations({ getPersistedOperation, skipDocumentValidation: true })],
    });
    const run = (sha256Hash) => post(api, { extensions: { persistedQuery: { version: 1, sha256Hash } } });
    expect(
      codesOf([await run('me'), await run('parsed'), await run('wide'), await run('other'), await api.ask(me)]),
    ).toEqual(['ok', 'ok', 'LIMIT_EXCEEDED', 'PERSISTED_QUERY_NOT_IN_LIST', 'CANNOT_SEND_PQ_ID_AND_BODY']);
  });

  test('persisted operations keeps its own keys beside automatic persisted queries', async () => {
    const plugins = [usePersistedOperations({ getPersistedOperation: () => me })];
    const api = await example.serve({ plugins, persistedQueries: true });
    expect(codesOf([await post(api, { extensions: { persistedQuery: { version: 1, sha256Hash: 'me' } } })])).toEqual([
      'ok',
    ]);
  });

  test('graphql-jit does not erase a column whose variable is left out', async () => {
    const api = await example.serve({ plugins: [useGraphQlJit()] });
    const query = `mutation ($estimate: Int, $dueOn: Date) {
      updateTask(id: 1, input: { estimate: $estimate, dueOn: $dueOn }) { task { estimate dueOn } } }`;
    const update = async (variables) => (await api.ask(query, { as: owner, variables })).data.updateTask.task;
    await update({ estimate: 3, dueOn: '2030-01-01' });
    expect(await update({ estimate: 4 })).toEqual({ estimate: 4, dueOn: '2030-01-01' });
    expect(await update({ dueOn: null })).toEqual({ estimate: 4, dueOn: null });
  });
});

// The published plugin supports only Yoga 5.
const hasYoga5 = manifest.devDependencies['graphql-yoga'].startsWith('^5');
const apq = hasYoga5 && (await import('@graphql-yoga/plugin-apq'));

describe.each([
  ['the option', () => ({ persistedQueries: true })],
  ...(apq ? [['the published plugin', () => ({ plugins: [apq.useAPQ()] })]] : []),
])('automatic persisted queries, with %s,', (_, options) => {
  test('are stored by their hash, and run as whoever sends it', async () => {
    const api = await example.serve(options());
    const extensions = hashOf(me);
    expect((await post(api, { extensions })).errors[0].message).toBe('PersistedQueryNotFound');
    expect((await post(api, { query: '{ __typename }', extensions })).code).toBe('PERSISTED_QUERY_MISMATCH');
    expect((await post(api, { extensions })).code).toBe('PERSISTED_QUERY_NOT_FOUND');
    await post(api, { query: me, extensions });
    expect((await post(api, { extensions }, member)).data).toEqual({ me: { name: member.name } });
  });

  test('pass every limit, and no mutation runs by GET', async () => {
    const api = await example.serve(options());
    const get = async (query) => {
      await post(api, { query, extensions: hashOf(query) });
      return api.get(`/graphql?extensions=${JSON.stringify(hashOf(query))}`);
    };
    expect((await get(aliased(51))).code).toBe('LIMIT_EXCEEDED');
    expect((await get('mutation { __typename }')).status).toBe(405);
  });
});

test('stored queries are bounded in bytes', async () => {
  const api = await example.serve({ persistedQueries: true });
  const queries = [1, 2, 3, 4, 5].map((n) => `${me} # ${String(n).repeat(900_000)}`);
  for (const query of queries) await post(api, { query, extensions: hashOf(query) });
  const again = (query) => post(api, { extensions: hashOf(query) });
  expect(codesOf([await again(queries[0]), await again(queries[4])])).toEqual(['PERSISTED_QUERY_NOT_FOUND', 'ok']);
});

test('without persisted queries, a bare hash is told so, and a hash beside a text is ignored', async () => {
  const api = await example.serve();
  expect((await post(api, { extensions: hashOf(me) })).errors[0].message).toBe('PersistedQueryNotSupported');
  expect((await post(api, { query: me, extensions: hashOf(me) })).data.me.name).toBe(owner.name);
});

describe.each([
  ['no plugins', []],
  ['a plugin', [{}]],
])('a batch, on a server with %s,', (_, plugins) => {
  const serve = (options) => example.serve({ batching: true, plugins, ...options });

  test('runs in order, each operation on fresh data and with its own errors', async () => {
    const rename = (name) => ({
      query: `mutation { updateUser(id: ${member.id}, input: { name: "${name}" }) { errors { code } } }`,
    });
    const operations = [rename('First'), { query: me }, { query: '{' }, {}, rename(member.name), { query: me }];
    const answers = await batch(await serve(), operations, member);
    expect(codesOf(answers)).toEqual(['ok', 'ok', 'GRAPHQL_PARSE_FAILED', 'BAD_REQUEST', 'ok', 'ok']);
    expect([answers[1].data.me.name, answers[5].data.me.name]).toEqual(['First', member.name]);
  });

  test('authenticates each operation', async () => {
    let calls = 0;
    const api = await serve({ authentication: () => (++calls === 1 ? { subject: String(owner.id) } : null) });
    expect(codesOf(await batch(api, [{ query: me }, { query: me }]))).toEqual(['ok', 'UNAUTHENTICATED']);
  });

  test.each([
    [{ limits: { aliases: 5 } }, aliased(3)],
    [{ limits: { fields: 3 } }, me],
    [{ limits: { tokens: 10 } }, me],
    [{ limits: { answerSize: 50 } }, me],
    [{ warden: { limits: { records: 3 } } }, '{ users(first: 2) { nodes { id } } }'],
  ])('counts as one request for %j', async (options, query) => {
    const api = await serve(options);
    expect(codesOf(await batch(api, [{ query }, { query }]))).toEqual(['ok', 'LIMIT_EXCEEDED']);
    expect(codesOf(await batch(api, [{ query }]))).toEqual(['ok']);
  });

  test('is refused whole if it is empty, too long or holds something else', async () => {
    const api = await serve({ limits: { batchSize: 2 } });
    const statuses = [];
    for (const body of [[], Array(3).fill({ query: me }), [{ query: me }, null]])
      statuses.push((await post(api, body)).status);
    expect(statuses).toEqual([400, 413, 400]);
  });
});

describe("in an application's own Yoga", () => {
  const log = recordingLogger();
  const { warden, schema } = createApp({ db: example.db, log });
  const options = {
    warden,
    log,
    authentication: { secret },
    batching: true,
    persistedQueries: true,
    limits: { aliases: 5 },
  };
  const yoga = createYoga({ schema, batching: true, cors: false, logging: false, plugins: [useFieldwarden(options)] });
  const api = clientOf('http://localhost', yoga.fetch);

  test('the plugin authenticates, checks the origin and holds the limits', async () => {
    expect((await api.ask(me, { as: owner })).data).toEqual({ me: { name: owner.name } });
    const answers = [
      await api.ask(me, { headers: bearer('bad') }),
      await api.ask(me, { headers: { origin: 'https://elsewhere.example.test' } }),
      await api.ask(aliased(6)),
      await api.send({ headers: { 'content-type': 'application/x-www-form-urlencoded' }, body: `query=${me}` }),
    ];
    expect(codesOf(answers)).toEqual(['UNAUTHENTICATED', 'FORBIDDEN', 'LIMIT_EXCEEDED', 'BAD_REQUEST']);
    expect((await api.get('/health')).status).toBe(200);
  });

  test('it takes a standard Request, as a route of Next.js is given', async () => {
    const standard = clientOf('http://localhost', (...request) => yoga.fetch(new Request(...request)));
    expect((await standard.ask(me, { as: owner })).data).toEqual({ me: { name: owner.name } });
  });

  test('it takes a standard Request at an endpoint that is a pattern', async () => {
    const plugins = [useFieldwarden(options)];
    const { fetch } = createYoga({ schema, graphqlEndpoint: '/:name', cors: false, logging: false, plugins });
    const standard = clientOf('http://localhost', (...request) => fetch(new Request(...request)));
    expect((await standard.ask(me, { as: owner })).data).toEqual({ me: { name: owner.name } });
  });

  test('it takes batches and persisted queries', async () => {
    const [query, extensions] = [aliased(3), hashOf(aliased(3))];
    expect(codesOf(await batch(api, [{ query, extensions }, { extensions }]))).toEqual(['ok', 'LIMIT_EXCEEDED']);
    expect(codesOf([await post(api, { extensions })])).toEqual(['ok']);
  });
});
