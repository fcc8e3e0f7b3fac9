import { ApolloClient, CombinedGraphQLErrors, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { relayStylePagination } from '@apollo/client/utilities';
import { canEdit, canView, changedInput, errorsByPath } from 'fieldwarden/client';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { bearer, member, owner, signToken } from '../server/support/client.ts';
import { createExample } from '../server/support/example.ts';

let example, api;
beforeAll(async () => {
  example = await createExample();
  api = await example.serve();
});
afterAll(() => example.close());

// The cache settings of docs/front-end.md.
const dataIdFromObject = ({ __typename, id }) => (typeof id === 'string' ? `${__typename}:${id}` : undefined);
const typePolicies = {
  Query: { fields: { tasks: relayStylePagination(['where', 'orderBy']) } },
  TaskFlags: { merge: true },
  TaskMethodFlags: { merge: true },
};

async function clientFor(user) {
  const link = new HttpLink({ uri: `${api.url}/graphql`, headers: bearer(await signToken(String(user.id))) });
  return new ApolloClient({ link, cache: new InMemoryCache({ dataIdFromObject, typePolicies }) });
}

const TASK = gql`query ($id: ID!) { task(id: $id) { id title estimate assignee { id } canEdit { title } canCall { remind } } }`;
const UPDATE = gql`
  mutation ($id: ID!, $input: TaskUpdateInput!) {
    updateTask(id: $id, input: $input) { task { id title assignee { id } canCall { remind } } errors { path message } }
  }`;

test('a mutation’s answer updates the cached record and its flags', async () => {
  const client = await clientFor(owner);
  const variables = { id: '6' };
  const { task } = (await client.query({ query: TASK, variables })).data;
  expect(task.canCall.remind).toBe(false);
  const input = changedInput(task, { title: 'Renamed', estimate: task.estimate, assignee: { id: '3' } }, ['assignee']);
  await client.mutate({ mutation: UPDATE, variables: { id: '6', input } });
  expect(client.readQuery({ query: TASK, variables }).task).toMatchObject({
    title: 'Renamed',
    canCall: { remind: true },
  });
});

test('flags that two queries select are merged in the cache', async () => {
  const client = await clientFor(member);
  await client.query({ query: TASK, variables: { id: '3' } });
  await client.query({ query: gql`{ task(id: 3) { id canEdit { creator } } }` });
  const { task } = client.readQuery({ query: gql`{ task(id: 3) { id canEdit { title creator } } }` });
  expect([canEdit(task, 'title'), canEdit(task, 'creator')]).toEqual([true, false]);
});

test('the flag of a record’s id is not taken for a key that all records share', async () => {
  const client = await clientFor(owner);
  const query = gql`{ projects { nodes { id canView { id budget } canEdit { id budget } } } }`;
  await client.query({ query });
  const { nodes } = client.readQuery({ query }).projects;
  expect(nodes.map((project) => [canView(project, 'budget'), canEdit(project, 'budget')])).toEqual([
    [true, true],
    [true, true],
    [false, false],
  ]);
});

test('records that share part of a composite key stay apart, and are found by their id', async () => {
  const client = await clientFor(owner);
  const query = gql`{ memberships { nodes { id project { id } user { id } } } }`;
  await client.query({ query });
  const { nodes } = client.readQuery({ query }).memberships;
  expect(nodes.map(({ project, user }) => `${project.id} ${user.id}`)).toEqual(['1 3', '1 4', '2 3', '3 2']);
  const one = gql`query ($id: ID!) { membership(id: $id) { id user { id } } }`;
  const { membership } = (await client.query({ query: one, variables: { id: nodes[1].id } })).data;
  expect(client.cache.identify(membership)).toBe(client.cache.identify(nodes[1]));
});

test('relay-style paging gathers each visible row once, in order', async () => {
  const client = await clientFor(member);
  const query = gql`
    query ($after: String) {
      tasks(first: 3, after: $after, orderBy: [{ estimate: DESC }]) {
        totalCount edges { cursor node { id } } pageInfo { hasNextPage endCursor }
      }
    }`;
  const watched = client.watchQuery({ query });
  const subscription = watched.subscribe(() => {});
  onTestFinished(() => subscription.unsubscribe());
  let { pageInfo } = (await client.query({ query })).data.tasks;
  while (pageInfo.hasNextPage)
    ({ pageInfo } = (await watched.fetchMore({ variables: { after: pageInfo.endCursor } })).data.tasks);
  const { edges, totalCount } = client.readQuery({ query }).tasks;
  const expected = await example.query(
    'select id::text from tasks where project_id < 3 order by estimate desc nulls last, tasks.id',
  );
  expect(edges.map(({ node }) => node.id)).toEqual(expected.map(({ id }) => id));
  expect(totalCount).toBe(10);
});

test('a mistake arrives as data, and a denial as an error with its code', async () => {
  const client = await clientFor(member);
  const { data } = await client.mutate({ mutation: UPDATE, variables: { id: '3', input: { title: ' ' } } });
  expect([...errorsByPath(data.updateTask.errors).keys()]).toEqual(['title']);
  const denial = await client
    .mutate({ mutation: gql`mutation { deleteProject(id: 1) { id } }` })
    .catch((error) => error);
  expect(CombinedGraphQLErrors.is(denial)).toBe(true);
  expect(denial.errors[0].extensions.code).toBe('FORBIDDEN');
});
