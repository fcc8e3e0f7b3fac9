import { afterAll, expect, test } from 'vitest';
import { exampleTabs } from '../../schema/playground.ts';
import { bearer, owner } from '../server/support/client.ts';
import { createExample } from '../server/support/example.ts';

const example = await createExample();
const api = await example.serve({ development: true });
afterAll(() => example.close());

function run(name) {
  const { query, as } = exampleTabs.find((tab) => tab.query.includes(` ${name} {`));
  return api.ask(query, { headers: as && { 'x-fieldwarden-user': as } });
}

test('the owner, a member and the guest get different values and flags for one project', async () => {
  const seen = async (name) => {
    const { budget, owner, canEdit, canDelete, tasks } = (await run(name)).data.project;
    return [budget, owner.email, tasks.nodes[0].estimate, canEdit.name, canEdit.budget, canDelete];
  };
  expect(await seen('AsOwner')).toEqual(['48000.00', owner.email, 6, true, true, true]);
  expect(await seen('AsMember')).toEqual([null, null, 6, true, false, false]);
  expect(await seen('AsGuest')).toEqual([null, null, null, false, false, false]);
});

test('CanEdit tells a form what to offer', async () => {
  expect((await run('CanEdit')).data).toMatchObject({
    task: {
      canEdit: { title: true, creator: false },
      canSet: { status: ['NEW', 'STARTED', 'DONE'] },
      canDelete: false,
    },
    newTask: { canCreate: true, canSet: { status: ['NEW'] } },
  });
});

test('NestedWrite saves three levels of rows', async () => {
  const { project, errors } = (await run('NestedWrite')).data.createProject;
  expect(errors).toEqual([]);
  expect(project.owner.name).toBe(owner.name);
  expect(project.tasks.nodes.map(({ comments }) => comments.totalCount)).toEqual([0, 1]);
});

test('Denied is explained, and leaves nothing', async () => {
  const { errors } = await run('Denied');
  expect(errors[0].extensions).toMatchObject({ code: 'FORBIDDEN', explanation: { model: 'Task' } });
  expect(await example.query("select from projects where name = 'Never saved'")).toHaveLength(0);
  expect(await example.query("select from tasks where title = 'Allowed'")).toHaveLength(0);
});

test('SignIn gives a token that works', async () => {
  const { token } = (await run('SignIn')).data.signIn;
  expect((await api.ask('{ me { name } }', { headers: bearer(token) })).data.me.name).toBe(owner.name);
});
