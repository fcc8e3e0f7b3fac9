import { Client, cacheExchange, fetchExchange } from '@urql/core';
import { cacheExchange as graphcache } from '@urql/exchange-graphcache';
import { canCreate, canEdit, canView } from 'fieldwarden/client';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { bearer, member, owner, signToken } from '../server/support/client.ts';
import { createExample } from '../server/support/example.ts';

let example, api;
beforeAll(async () => {
  example = await createExample();
  api = await example.serve();
});
afterAll(() => example.close());

const clientWith = (token, cache = cacheExchange) =>
  new Client({
    url: `${api.url}/graphql`,
    exchanges: [cache, fetchExchange],
    fetchOptions: { headers: bearer(token) },
  });

const clientFor = async (user, cache) => clientWith(await signToken(String(user.id)), cache);

test('a hidden value is null, with no error', async () => {
  const client = await clientFor(member);
  const { data, error } = await client.query('{ project(id: 1) { id budget canView { budget } tasks { canCreate } } }');
  expect(error).toBeUndefined();
  expect([data.project.budget, canView(data.project, 'budget'), canCreate(data.project.tasks)]).toEqual([
    null,
    false,
    true,
  ]);
});

test('a mutation makes the document cache read its list again', async () => {
  const client = await clientFor(member);
  const count = async () => (await client.query('{ tasks { totalCount nodes { id } } }')).data.tasks.totalCount;
  const before = await count();
  await client.mutation('mutation { createTask(input: { title: "More", project: { connect: 1 } }) { task { id } } }');
  expect(await count()).toBe(before + 1);
});

test('the normalized cache keeps each record’s own flags, and follows a mutation', async () => {
  const warn = vi.spyOn(console, 'warn');
  // The cache settings of docs/front-end.md.
  const keys = new Proxy({}, { get: () => (data) => (typeof data.id === 'string' ? data.id : null) });
  const client = await clientFor(owner, graphcache({ keys }));
  const query = '{ projects { nodes { id name canEdit { id budget } } } }';
  await client.query(query);
  await client.mutation('mutation { updateProject(id: 2, input: { name: "Billing" }) { project { id name } } }');
  const { nodes } = (await client.query(query, {}, { requestPolicy: 'cache-only' })).data.projects;
  expect(nodes.map((project) => [project.name, canEdit(project, 'budget')])).toEqual([
    ['Website relaunch', true],
    ['Billing', true],
    ['Design system', false],
  ]);
  expect(warn).not.toHaveBeenCalled();
});

test('a denial and a bad token each arrive with their code', async () => {
  const denied = await (await clientFor(member)).mutation('mutation { deleteProject(id: 1) { id } }');
  const refused = await clientWith('nonsense').query('{ me { id } }');
  expect([denied, refused].map(({ error }) => error.graphQLErrors[0].extensions.code)).toEqual([
    'FORBIDDEN',
    'UNAUTHENTICATED',
  ]);
});
