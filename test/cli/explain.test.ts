import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { connect, emptyDatabase } from '../server/support/processes.ts';
import { build, newProject } from './support/project.ts';

beforeAll(build);

async function notesProject(settings) {
  const project = newProject({}, settings);
  await project.run('init', '--no-install');
  return project;
}

test("for the guest it needs no database, and covers the example's fields and methods", async () => {
  const project = newProject();
  cpSync('schema', join(project.folder, 'schema'), { recursive: true });
  const output = await project.run('explain', 'Task');
  expect(output).toMatch(
    /^Task, for the guest\n\nview \(exact\)\n {2}when project.public is true\n {2}SQL: select \* from "tasks"/,
  );
  expect(output).toContain('view estimate (exact)\n  never');
  expect(output).toContain('call remind (exact)\n  never');
  expect(await project.run('explain', 'User')).toContain('Never shown: passwordHash');
  expect(project.has('.data')).toBe(false);
});

test('it explains a user and a record beside a running server, and after it has stopped', async () => {
  const settings = await emptyDatabase();
  const project = await notesProject(settings);
  project.edit('schema/main.ts', "driver === 'pglite' && ", '');
  project.edit(
    'schema/models.ts',
    "users: 'User',",
    "users: 'User', facts: ({ claims }) => (claims.banned ? null : {}),",
  );
  const server = project.launch(['dev']);
  await server.listening();

  const rules = await project.run('explain', 'Note', '--user', '2');
  expect(rules).toContain('view (exact)\n  when published is true or owner is User 2\n');
  expect(rules).toContain('edit title, body, published (exact)\n  when owner is User 2\n');
  expect(rules).toContain('edit id, owner (exact)\n  never');
  if (settings.DATABASE_URL) {
    const [, sql] = /destroy \(exact\)\n.*\n {2}SQL: (.*)\n {2}with \$1 = '2'/.exec(rules);
    expect(await connect(settings.DATABASE_URL).unsafe(sql, ['2'])).toHaveLength(2);
  }
  await server.stop();

  const decisions = await project.run('explain', 'Note', '2');
  expect(decisions).toContain("view: denied\n  Note's view rule answered false.\n  Note.published → false\n");
  expect(await project.run('explain', 'User', '2', '--user', '2')).toMatch(
    /view email: allowed.*edit name, email: allowed/s,
  );
  expect(await project.refuse('explain', 'Note', 'x')).toContain('There is no Note with the id "x"');
  expect(await project.refuse('explain', 'Note', '--user', '2', '--claims', '{"banned":true}')).toContain(
    '`facts` refused',
  );
}, 240_000);

test('a database without the tables is reported, and is not migrated', async () => {
  const project = await notesProject(await emptyDatabase());
  expect(await project.refuse('explain', 'Note', '1')).toContain('relation "notes" does not exist');
});

test.each([
  [['note'], 'Did you mean "Note"?'],
  [['Note', '--user', '1'], 'There is no database in'],
  [['Note', '--user', '1', '--claims', '[1]'], '--claims must be a JSON object'],
  [['Note', '--claims', '{}'], 'The guest has no claims'],
])('%j is refused, and no database is made', async (args, message) => {
  const project = await notesProject();
  expect(await project.refuse('explain', ...args)).toContain(message);
  expect(project.has('.data')).toBe(false);
});
