import { randomBytes } from 'node:crypto';
import { pgTable, serial, varchar } from 'drizzle-orm/pg-core';
import { defineModels } from 'fieldwarden';
import { afterAll, describe, expect, test } from 'vitest';
import { administrator } from './support/client.ts';
import { createExample, serveModels } from './support/example.ts';
import { connect, demoDatabase, startServer } from './support/processes.ts';

const example = await createExample();
const api = await example.serve();
afterAll(() => example.close());
// Only the users of an event's group may change it.
await example.query(`update users set group_id = 1 where id = ${administrator.id}`);

const ask = (query, variables) => api.ask(query, { as: administrator, variables });

const update = (model, input) =>
  ask(
    `mutation ($input: ${model}UpdateInput!) { result: update${model}(id: 1, input: $input) { errors { path message } } }`,
    {
      input,
    },
  );

describe.each(['abc', '', '1.5', '1e0', '-', '99999999999999999999', '1; select 1', '1\0', '１'])('the id %j', (id) => {
  test('finds nothing', async () => {
    const answer = await ask('query ($id: ID!) { task(id: $id) { id } membership(id: $id) { id } }', { id });
    expect(JSON.parse(answer.text)).toEqual({ data: { task: null, membership: null } });
  });

  test('is not found by a write or a link', async () => {
    expect((await ask('mutation ($id: ID!) { deleteTask(id: $id) { id } }', { id })).code).toBe('NOT_FOUND');
    expect((await update('Task', { assignee: { connect: id } })).code).toBe('NOT_FOUND');
  });
});

describe('a bad value in a write is returned with its field and its cause, and changes nothing', () => {
  test.each([
    ['a NUL in text', 'Task', { title: 'a\0b' }, /NUL/],
    ['null for a required column', 'Task', { title: null }, /required|null/],
    ['a number out of range', 'User', { hourlyRate: '1000000' }, /digits|range|large|less/],
    ['text too long for its unique index', 'Group', { name: randomBytes(9000).toString('hex') }, /long/],
    ['a decimal comma', 'Project', { budget: '1,5' }, /point|comma/],
    ['30 February', 'Task', { dueOn: '2027-02-30' }, /date|day/],
    ['a date in local order', 'Task', { dueOn: '01/02/2027' }, /date/],
    ['a time with no zone', 'Event', { startsAt: '2027-03-01T09:00:00' }, /zone|offset/],
  ])('%s', async (_, model, input, cause) => {
    const row = () => example.query(`select * from ${model.toLowerCase()}s where id = 1`);
    const before = await row();
    const { data } = await update(model, input);
    expect(data.result.errors).toEqual([{ path: Object.keys(input), message: expect.stringMatching(cause) }]);
    expect(await row()).toEqual(before);
  });
});

describe('a value that GraphQL itself refuses is BAD_USER_INPUT, with its field and its cause', () => {
  const create = (input, variables = '') =>
    `mutation ${variables} { createProject(input: ${input}) { project { id } } }`;

  test.each([
    [
      'an Int out of range',
      create('{ name: "a", tasks: { create: [{ title: "b" }, { title: "c", estimate: 3000000000 }] } }'),
      {},
      /^input\.tasks\.create\.1\.estimate: .*32-bit/,
    ],
    ['null for a required field', create('{ name: null }'), {}, /^input\.name: .*null/],
    ['a missing field', create('{ tasks: { create: [{}] }, name: "a" }'), {}, /^input\.tasks\.create\.0: .*title/],
    [
      'an unknown enum value',
      '{ tasks(where: { status: { eq: FINISHED } }) { totalCount } }',
      {},
      /^where\.status\.eq: /,
    ],
    ['a fraction for a page size', '{ tasks(first: 1.5) { totalCount } }', {}, /^first: .*non-integer/],
    [
      'an Int out of range inside a variable',
      create('$input', '($input: ProjectCreateInput!)'),
      { input: { name: 'a', tasks: { create: [{ title: 'b', estimate: 3e9 }] } } },
      /^input: .*\.tasks\.create\[0\]\.estimate.*32-bit/,
    ],
    [
      'a variable that is named unlike its field',
      'mutation ($n: Int) { updateTask(id: 1, input: { estimate: $n }) { task { id } } }',
      { n: '1,5' },
      /^input\.estimate: .*non-integer value: "1,5"/,
    ],
    [
      'a long value',
      'query ($n: Int) { tasks(first: $n) { totalCount } }',
      { n: 'x'.repeat(9999) },
      /^first: .{1,500}$/,
    ],
  ])('%s', async (_, query, variables, message) => {
    const { errors, data } = await ask(query, variables);
    expect(errors).toMatchObject([{ message: expect.stringMatching(message), extensions: { code: 'BAD_USER_INPUT' } }]);
    expect(data).toBeUndefined();
  });
});

test.each([
  ['tasks', 'title', '{ eq: "a\\u0000" }'],
  ['tasks', 'dueOn', '{ lt: "2027-02-30" }'],
  ['projects', 'budget', '{ gt: "1,5" }'],
  ['events', 'startsAt', '{ gte: "2027-03-01T09:00:00" }'],
])('a bad value in a filter of %s is BAD_USER_INPUT and names %s', async (list, field, condition) => {
  const { errors } = await ask(`{ ${list}(where: { ${field}: ${condition} }) { totalCount } }`);
  expect(errors).toMatchObject([{ message: expect.stringContaining(field), extensions: { code: 'BAD_USER_INPUT' } }]);
});

test("any zone offset works, and answers do not depend on the server's zone or the database's", async () => {
  const database = await demoDatabase();
  if (database.DATABASE_URL) {
    const name = new URL(database.DATABASE_URL).pathname.slice(1);
    await connect(database.DATABASE_URL).unsafe(
      `alter database ${name} set timezone = 'America/St_Johns'; alter database ${name} set datestyle = 'SQL, DMY'`,
    );
  }
  const far = await startServer({ ...database, TZ: 'Pacific/Kiritimati' });
  await far.ask('mutation { updateUser(id: 1, input: { group: { connect: 1 } }) { user { id } } }', {
    as: administrator,
  });
  const write = `mutation ($at: DateTime) {
    updateEvent(id: 1, input: { startsAt: $at }) { event { startsAt } }
    updateTask(id: 1, input: { dueOn: "2027-03-01" }) { task { dueOn } } }`;
  const find = 'query ($at: DateTime) { events(where: { startsAt: { eq: $at } }) { nodes { id startsAt } } }';

  for (const at of ['2027-03-01T23:30:00Z', '2027-03-02T05:15:00+05:45', '2027-03-01T11:30:00-12:00']) {
    for (const server of [api, far]) {
      const admin = { as: administrator, variables: { at } };
      const { data } = await server.ask(write, admin);
      expect(new Date(data.updateEvent.event.startsAt).toISOString()).toBe('2027-03-01T23:30:00.000Z');
      expect(data.updateTask.task.dueOn).toBe('2027-03-01');
    }
    const [here, there] = await Promise.all(
      [api, far].map((s) => s.ask(find, { as: administrator, variables: { at } })),
    );
    expect(here.data.events.nodes).toHaveLength(1);
    expect(there.data).toEqual(here.data);
  }
});

test('an over-long string is returned with its field and its limit', async () => {
  const notes = pgTable('notes', { id: serial().primaryKey(), code: varchar({ length: 5 }) });
  const allow = () => true;
  const api = await serveModels({ notes }, [
    defineModels({ tables: { Note: notes } })('Note', { view: allow, create: allow }),
  ]);
  const create = (code) => api.ask(`mutation { createNote(input: { code: "${code}" }) { errors { path message } } }`);
  expect((await create('123456')).data.createNote.errors).toEqual([
    { path: ['code'], message: expect.stringContaining('5') },
  ]);
  expect((await create('😀'.repeat(5))).data.createNote.errors).toEqual([]);
});
