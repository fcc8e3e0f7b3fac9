import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'drizzle-orm';
import { createWarden, defineModels } from 'fieldwarden';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { tasks } from '../../schema/tables.ts';
import { listen } from '../../src/db/notifications.ts';
import { CHANNEL } from '../../src/live/change-feed.ts';
import { administrator, designer, member, outsider, owner } from '../server/support/client.ts';
import { createExample } from '../server/support/example.ts';
import { recordingLogger } from '../support/harness.ts';
import { noRefresh, overEvents, until } from './support.ts';

const example = await createExample();
afterAll(() => example.close());

const runs = [];
const api = await example.serve({
  live: noRefresh,
  context: (request) => void runs.push(request.headers.get('x-name')),
});
const { warden } = api;
const runsOf = (name) => runs.filter((run) => run === name).length;

const watch = (as, selection, name = '') =>
  overEvents(api, `subscription { ${selection} }`, { as, headers: { 'x-name': name } });

async function write(as, mutation, on = api) {
  const { data, errors } = await on.ask(`mutation { done: ${mutation} { errors { code } } }`, { as });
  expect([errors, data.done.errors]).toEqual([undefined, []]);
}
const rename = (id, title, on = api) => write(administrator, `updateTask(id: ${id}, input: { title: "${title}" })`, on);

test('a grant brings the rows, and a revocation takes them away', async () => {
  const tasks = await watch(outsider, 'tasks { totalCount }');
  const task = await watch(outsider, 'task(id: 7) { id }');
  const both = async () => [(await tasks.data()).tasks.totalCount, (await task.data()).task];
  expect(await both()).toEqual([6, null]);
  await write(owner, `updateProject(id: 2, input: { members: { connect: [${outsider.id}] } })`);
  expect(await both()).toEqual([10, { id: '7' }]);
  await write(owner, `updateProject(id: 2, input: { members: { disconnect: [${outsider.id}] } })`);
  expect(await both()).toEqual([6, null]);
});

test("flags and hidden fields follow the user's own row", async () => {
  const project = await watch(designer, 'project(id: 1) { budget canEdit { budget } }');
  expect((await project.data()).project).toEqual({ budget: null, canEdit: { budget: false } });
  await write(administrator, `updateUser(id: ${designer.id}, input: { administrator: true })`);
  expect((await project.data()).project).toEqual({ budget: '48000.00', canEdit: { budget: true } });
  await write(administrator, `updateUser(id: ${designer.id}, input: { administrator: false })`);
  expect((await project.data()).project.budget).toBeNull();
});

test('nested rows, bulk writes, methods and dependents all arrive, in totals too', async () => {
  const tasks = await watch(
    member,
    'tasks(where: { title: { startsWith: "Extra" } }, first: 1) { aggregate { count sum { estimate } } nodes { remindedAt } }',
  );
  // A run that overlaps a write can count before it and list after it, and the next run puts that right.
  const comesTo = (expected) =>
    until(() => {
      const { aggregate, nodes } = tasks.messages.at(-1).data.tasks;
      expect([aggregate.count, Number(aggregate.sum.estimate), Boolean(nodes[0]?.remindedAt)]).toEqual(expected);
    });
  await comesTo([0, 0, false]);
  const task = (n) => `{ title: "Extra ${n}", estimate: ${n}, assignee: { connect: ${member.id} } }`;
  const { data } = await api.ask(
    `mutation { createProject(input: { name: "Extra", members: { connect: [${member.id}] } }) { project { id } } }`,
    { as: owner },
  );
  const { id } = data.createProject.project;
  await write(owner, `updateProject(id: ${id}, input: { tasks: { create: [${task(1)}, ${task(2)}] } })`);
  await comesTo([2, 3, false]);
  await write(owner, 'updateTasks(where: { title: { eq: "Extra 2" } }, input: { estimate: 5 })');
  await comesTo([2, 6, false]);
  const [first] = await example.query("select id from tasks where title = 'Extra 1'");
  await write(owner, `remindTask(id: ${first.id})`);
  await comesTo([2, 6, true]);
  await write(owner, `deleteProject(id: ${id})`);
  await comesTo([0, 0, false]);
});

test('a unique look-up, a node and a fragment are live too', async () => {
  const { nodeId } = (await api.ask(`{ user(id: ${member.id}) { nodeId } }`)).data.user;
  const byEmail = await watch(member, `... on Subscription { userByEmail(email: "${member.email}") { name } }`);
  const node = await watch(null, `node(nodeId: "${nodeId}") { ... on User { name } }`);
  await Promise.all([byEmail.data(), node.data()]);
  await write(member, `updateUser(id: ${member.id}, input: { name: "Mat" })`);
  expect([await byEmail.data(), await node.data()]).toEqual([
    { userByEmail: { name: 'Mat' } },
    { node: { name: 'Mat' } },
  ]);
});

test('a hidden change, a dry run and a rollback send nothing', async () => {
  const project = await watch(member, 'project(id: 2) { name budget }');
  await project.data();
  await write(owner, 'updateProject(id: 2, input: { budget: "1" })');
  await write(owner, 'updateProject(id: 2, input: { name: "Rehearsed" }, dryRun: true)');
  const rolledBack = warden.transaction(async () => {
    await warden.asSystem(() => warden.Project.update(2, { name: 'Undone' }));
    throw new Error('undo');
  });
  await expect(rolledBack).rejects.toThrow('undo');
  await write(owner, 'updateProject(id: 2, input: { name: "Kept" })');
  expect(await project.data()).toEqual({ project: { name: 'Kept', budget: null } });
});

test('a write runs only the queries that it concerns', async () => {
  const page = 'tasks(orderBy: [{ title: ASC }]) { nodes { title canDelete project { name } assignee { name } } }';
  const [inside, outside] = [await watch(designer, page), await watch(member, page, 'outside')];
  await Promise.all([inside.data(), outside.data()]);
  await rename(1, 'Seen by both');
  await Promise.all([inside.data(), outside.data()]);

  const before = runsOf('outside');
  await write(designer, 'createProject(input: { name: "Private" })');
  await write(designer, `createMembership(input: { project: { connect: 3 }, user: { connect: ${outsider.id} } })`);
  await write(designer, 'createComment(input: { body: "Fine", task: { connect: 1 } })');
  await write(designer, 'createTask(input: { title: "New", project: { connect: 3 } })');
  await inside.data();
  await write(administrator, 'remindTask(id: 11)');
  await rename(11, 'Seen by one');
  await inside.data();
  expect(runsOf('outside')).toBe(before);
});

test('a burst is merged, and ends with the last answer', async () => {
  const task = await watch(member, 'task(id: 3) { estimate }', 'burst');
  await task.data();
  await warden.asSystem(() =>
    Promise.all(Array.from({ length: 60 }, (_, n) => warden.Task.update(3, { estimate: 100 + n }))),
  );
  const [{ estimate }] = await example.query('select estimate from tasks where id = 3');
  await until(() => expect(task.messages.at(-1).data.task.estimate).toBe(estimate));
  expect(runsOf('burst')).toBeLessThan(60);
});

describe('a write that goes around the library', () => {
  const title = (text) => sql`update tasks set title = ${text} where id = 4`;

  test('shows at the next refresh', async () => {
    const task = await overEvents(
      await example.serve({ live: { refreshMs: 100 } }),
      'subscription { task(id: 4) { title } }',
    );
    await task.data();
    await example.db.execute(title('Unannounced'));
    expect(await task.data()).toEqual({ task: { title: 'Unannounced' } });
  });

  test('shows at once when it is announced, which inside a transaction waits for the commit', async () => {
    const task = await watch(null, 'task(id: 4) { title }');
    await task.data();
    await example.db.execute(title('Announced'));
    await warden.announce();
    expect(await task.data()).toEqual({ task: { title: 'Announced' } });
    await warden.transaction(async (transaction) => {
      await warden.announce('Task');
      await sleep(60);
      await transaction.execute(title('Committed'));
    });
    expect(await task.data()).toEqual({ task: { title: 'Committed' } });
    await expect(warden.announce('Tasks')).rejects.toThrow('Did you mean "Task"?');
  });
});

test('a write arrives from a warden that has fewer models, and so knows fewer keys', async () => {
  const model = defineModels({ tables: { Task: tasks } });
  const worker = createWarden({
    db: example.db,
    models: [model('Task', { view: () => true })],
    log: recordingLogger(),
  });
  const project = await watch(member, 'project(id: 2) { tasks(where: { title: { eq: "Imported" } }) { totalCount } }');
  await project.data();
  for (const totalCount of [1, 2]) {
    await worker.asSystem(() => worker.Task.create({ title: 'Imported', projectId: 2, creatorId: member.id }));
    expect(await project.data()).toEqual({ project: { tasks: { totalCount } } });
  }
});

test('a write arrives while the hook of an earlier one in its transaction still runs', async () => {
  const task = await watch(member, 'task(id: 9) { title }');
  await task.data();
  const seen = [];
  const afterCommit = async ({ record }) => record.id === 10 && seen.push(await task.data());
  const models = [defineModels({ tables: { Task: tasks } })('Task', { view: () => true, afterCommit })];
  const worker = createWarden({ db: example.db, models, log: recordingLogger() });
  await worker.asSystem(() =>
    worker.transaction(async () => {
      for (const id of [10, 9]) await worker.Task.update(id, { title: 'Together' });
    }),
  );
  expect(seen).toEqual([{ task: { title: 'Together' } }]);
});

test("another instance's write arrives, by a hint that holds no values", async () => {
  const payloads = [];
  onTestFinished(
    await listen(example.db, CHANNEL, { onMessage: (payload) => payloads.push(payload), onListening() {} }),
  );
  const other = await example.serve();
  const task = await watch(member, 'task(id: 8) { title }');
  await task.data();
  for (const title of ['A secret', 'Another secret']) {
    await rename(8, title, other);
    expect(await task.data()).toEqual({ task: { title } });
  }
  await until(() => expect(payloads.join()).toContain('"columns":["title"]'));
  expect(payloads.join()).not.toContain('secret');
});
