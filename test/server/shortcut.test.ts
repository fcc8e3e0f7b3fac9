import { createHash } from 'node:crypto';
import SchemaBuilder from '@pothos/core';
import { GraphQLError } from 'graphql';
import { afterAll, expect, test } from 'vitest';
import { bearer, json, member, signToken } from './support/client.ts';
import { createExample } from './support/example.ts';

const example = await createExample();
afterAll(() => example.close());

/** Any plugin sends every request through Yoga's own pipeline. */
const pair = (options) => Promise.all([example.serve(options), example.serve({ ...options, plugins: [{}] })]);

const asMember = bearer(await signToken(String(member.id)));

/** Sends the request to both servers, often enough for its text to be known and compiled, and compares all that comes back. */
async function sameFromBoth(servers, body, headers = {}) {
  let answers = [];
  for (let round = 0; round < 3; round++) {
    answers = [];
    for (const server of servers) {
      const answer = await server.send({
        headers: { ...json, ...asMember, 'x-request-id': 'one', ...headers },
        body: typeof body === 'string' ? body : JSON.stringify(body),
      });
      // With plugins, a request that is not admitted is refused earlier, and the refusal is sent in chunks.
      const kept = [...answer.headers].filter(([name]) => !/^(date|content-length|transfer-encoding)$/.test(name));
      answers.push({ ...answer, headers: kept.map(([name, value]) => [name, value.replace('; charset=utf-8', '')]) });
    }
    expect(answers[0]).toEqual(answers[1]);
  }
  return answers[0];
}

const limits = { inputDepth: 5, answerSize: 300 };
const tracker = await pair({ batching: true, persistedQueries: true, cors: ['https://app.example'], limits });

const query = `query one($id: ID!) { task(id: $id) { title estimate } }
  query all($where: TaskWhere) { tasks(where: $where) { nodes { id title status canDelete project { name } } } }
  mutation rename($id: ID!, $title: String) { updateTask(id: $id, input: { title: $title }) { task { title } errors { code } } }
  mutation take { updateProject(id: 1, input: { owner: { connect: 4 } }) { project { id } } }`;
const one = { query, operationName: 'one', variables: { id: 1 } };
const persistedQuery = { version: 1, sha256Hash: createHash('sha256').update(query).digest('hex') };

const BODIES = {
  'a record': [one, undefined],
  'a missing record': [{ ...one, variables: { id: 999 } }, undefined],
  'a write': [{ query, operationName: 'rename', variables: { id: 1, title: 'Renamed' } }, undefined],
  'a mistake': [{ query, operationName: 'rename', variables: { id: 1, title: ' ' } }, undefined],
  'a denial': [{ query, operationName: 'take', variables: null, extensions: null }, 'FORBIDDEN'],
  'a missing variable': [{ ...one, variables: {} }, 'BAD_USER_INPUT'],
  'variables in a list': [{ ...one, variables: [1] }, 'BAD_REQUEST'],
  'variables as text': [{ ...one, variables: '{"id":1}' }, 'BAD_REQUEST'],
  'variables nested too deeply': [{ ...one, variables: { id: [[[[[[[1]]]]]]] } }, 'LIMIT_EXCEEDED'],
  'too large an answer': [{ query, operationName: 'all' }, 'LIMIT_EXCEEDED'],
  'no name of an operation': [{ query }, 'BAD_REQUEST'],
  'an unknown operation': [{ ...one, operationName: 'other' }, 'BAD_REQUEST'],
  'an unknown parameter': [{ ...one, colour: 'red' }, 'BAD_REQUEST'],
  "a client's extensions": [{ ...one, extensions: { clientLibrary: { name: 'any' } } }, undefined],
  'extensions as text': [{ ...one, extensions: 'none' }, 'BAD_REQUEST'],
  'a right hash': [{ ...one, extensions: { persistedQuery } }, undefined],
  'a wrong hash': [
    { ...one, extensions: { persistedQuery: { version: 1, sha256Hash: '0' } } },
    'PERSISTED_QUERY_MISMATCH',
  ],
  'a batch': [[one, one], undefined],
  'an invalid query': [{ query: '{ nothing }' }, 'GRAPHQL_VALIDATION_FAILED'],
  'broken JSON': ['{"query":', 'BAD_REQUEST'],
};

test.each(Object.keys(BODIES))('with and without plugins, a server answers alike to %s', async (name) => {
  const [body, code] = BODIES[name];
  expect((await sameFromBoth(tracker, body)).code).toBe(code);
  await sameFromBoth(tracker, body, { accept: 'application/graphql-response+json,application/json;q=0.9' });
});

test.each([
  { accept: 'application/json' },
  { accept: 'application/json, application/graphql-response+json' },
  { accept: 'application/graphql-response+json, application/json, text/event-stream, multipart/mixed' },
  { accept: '*/*, application/graphql-response+json' },
  { accept: 'application/json; charset=latin1' },
  { accept: 'application/jsonl' },
  { accept: 'text/event-stream' },
  { 'content-type': 'text/plain' },
  { authorization: 'Bearer wrong' },
  { origin: 'https://app.example' },
  { origin: 'https://other.example' },
  { 'x-fieldwarden-user': '1' },
])('with and without plugins, a server answers alike under %j', async (headers) => {
  await sameFromBoth(tracker, one, headers);
  await sameFromBoth(tracker, { ...one, variables: {} }, headers);
});

test('with and without plugins, resolvers and `context` see and cause the same', async () => {
  const builder = new SchemaBuilder({});
  const seen = (_, __, context, { operation, parentType, schema }) => {
    const { user, tenant, params, request, req } = context;
    const roots = [parentType, schema.getQueryType(), schema.getMutationType()];
    return [
      Object.keys(context).sort(),
      user.name,
      tenant,
      params.query,
      request.method,
      req.url,
      operation.operation,
      roots,
    ].join(' ');
  };
  const teapot = () => Promise.reject(new GraphQLError('No coffee.', { extensions: { http: { status: 418 } } }));
  const fields = (t) => ({ seen: t.string({ resolve: seen }), teapot: t.int({ resolve: teapot }) });
  builder.queryType({ fields });
  builder.mutationType({ fields });
  let calls = 0;
  const servers = await pair({
    schema: builder.toSchema(),
    context({ headers }) {
      calls++;
      if (!headers.has('x-tenant')) throw new Error('a private detail');
      return { tenant: headers.get('x-tenant') };
    },
  });
  const tenant = { 'x-tenant': 'north' };
  const { data } = await sameFromBoth(servers, { query: 'mutation { seen }' }, tenant);
  expect(data.seen).toContain(`${member.name} north mutation { seen } POST /graphql mutation Mutation,Query,Mutation`);
  await sameFromBoth(servers, { query: '{ seen }' }, tenant);
  await sameFromBoth(servers, { query: '{ teapot }' }, tenant);
  calls = 0;
  const failed = await sameFromBoth(servers, { query: '{ seen }' });
  expect([failed.code, failed.text.includes('private'), calls]).toEqual(['INTERNAL_SERVER_ERROR', false, 6]);
});
