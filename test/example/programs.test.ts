import { expect, test, vi } from 'vitest';
import { demoUsers } from '../../schema/demo.ts';
import { owner } from '../server/support/client.ts';
import { eventually } from '../server/support/locks.ts';
import { demoDatabase, emptyDatabase, launch, startServer } from '../server/support/processes.ts';

vi.setConfig({ testTimeout: 180_000 });

const actAsOwner = { headers: { 'x-fieldwarden-user': String(owner.id) } };

test('npm start on PGlite prints its address and the demo users, stops on SIGTERM, and keeps its data', async () => {
  const database = await emptyDatabase({ pglite: true });
  const first = await startServer(database, ['npm', 'start', '--silent']);
  await eventually(() => {
    for (const { email } of Object.values(demoUsers)) expect(first.output).toContain(email);
  });
  await first.ask('mutation { createProject(input: { name: "Kept" }) { project { id } } }', actAsOwner);
  await first.stop('SIGTERM');
  await expect(first.get('/health')).rejects.toThrow();

  const second = await startServer(database);
  const { data } = await second.ask('{ projects { nodes { name } } users { totalCount } }', actAsOwner);
  expect(data.projects.nodes).toContainEqual({ name: 'Kept' });
  expect(data.users.totalCount).toBe(Object.keys(demoUsers).length);
  expect((await second.stop('SIGTERM')).code).toBe(0);
});

test('migrate can be repeated, and seed fills only an empty database', async () => {
  const database = await emptyDatabase();
  const run = (program) => launch(program, database).exited;
  expect([(await run('migrate')).code, (await run('migrate')).code]).toEqual([0, 0]);
  expect(await run('seed')).toEqual({ code: 0, output: expect.stringContaining(owner.email) });
  expect(await run('seed')).toEqual({ code: 0, output: expect.stringContaining('not empty') });
});

test('production refuses to start without a key, in one line', async () => {
  const { code, output } = await launch('main', { NODE_ENV: 'production', JWT_SECRET: '' }).exited;
  expect(code).toBe(1);
  expect(output).toMatch(/^JWT_SECRET must be set/m);
  expect(output).not.toMatch(/\n\s+at /);
});

test('production keeps the playground, and has no aids, no explanations and no published password', async () => {
  const api = await startServer({ ...(await emptyDatabase({ pglite: true })), NODE_ENV: 'production' });
  expect((await api.get('/graphql', { accept: 'text/html' })).text.slice(-5000)).toContain('AsOwner');
  expect((await api.ask('{ me { id } }', actAsOwner)).status).toBe(401);
  expect((await api.get('/development/users')).status).toBe(404);
  const { errors } = await api.ask('mutation { deleteProject(id: 1) { id } }');
  expect(errors[0].extensions.code).toBe('FORBIDDEN');
  expect(errors[0].extensions).not.toHaveProperty('explanation');
  const { data } = await api.ask(`mutation { signIn(email: "${owner.email}", password: "fieldwarden") { token } }`);
  expect(data.signIn.token).toBeNull();
});

test('the log is JSON, and records a denial under its request id, with no token and no value', async () => {
  const api = await startServer({ ...(await demoDatabase()), NODE_ENV: 'production' });
  const raise = 'mutation { updateProject(id: 2, input: { budget: "987654.32" }) { project { id } } }';
  const { headers, code } = await api.ask(raise, { as: demoUsers.member });
  expect(code).toBe('FORBIDDEN');

  const id = headers.get('x-request-id');
  await eventually(() => expect(api.output).toContain(id));
  const line = api.output.split('\n').find((line) => line.includes(id));
  expect(JSON.parse(line)).toMatchObject({ level: 'info', requestId: id, model: 'Project' });
  // The token, the value sent, and the stored one that is hidden from a member.
  expect(api.output).not.toMatch(/eyJ|987654\.32|125000\.00/);
});
