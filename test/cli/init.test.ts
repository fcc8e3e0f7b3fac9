import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { emptyDatabase } from '../server/support/processes.ts';
import { build, newProject } from './support/project.ts';

beforeAll(build);

test('the application type-checks, and its migration matches its tables', async () => {
  const project = newProject();
  expect(await project.run('init', '--no-install')).toContain('npm install\n  npm start');
  await project.typeCheck();
  expect(await project.drizzleKit('generate')).toContain('No schema changes');
});

test('in a CommonJS project, the application serves each user what its rules allow', async () => {
  const project = newProject({ 'package.json': '{ "type": "commonjs" }' }, await emptyDatabase({ pglite: true }));
  await project.run('init', '--no-install');
  await project.typeCheck();
  expect(JSON.parse(project.read('package.json')).type).toBe('commonjs');

  const server = project.start('npm', ['start']);
  const { as } = await server.listening();
  const query = '{ me { name } notes { nodes { canUpdate owner { email } } } }';
  expect((await as(null, query)).data).toEqual({
    me: null,
    notes: { nodes: [{ canUpdate: false, owner: { email: null } }] },
  });
  const own = { canUpdate: true, owner: { email: 'writer@example.com' } };
  expect((await as('2', query)).data).toEqual({ me: { name: 'Writer' }, notes: { nodes: [own, own] } });

  const create = 'mutation { createNote(input: { title: "New" }) { note { owner { name } } } }';
  expect((await as('2', create)).data.createNote.note.owner.name).toBe('Writer');
  expect((await as(null, create)).code).toBe('FORBIDDEN');
  expect(
    (await as('2', 'mutation { updateUser(id: 2, input: { administrator: true }) { errors { code } } }')).code,
  ).toBe('FORBIDDEN');
  expect((await server.stop()).code).toBe(0);
});

test("the project's own scripts, versions, settings and formatting stay", async () => {
  const manifest = { type: 'module', scripts: { start: 'node mine.js' }, devDependencies: { graphql: '16.15.0' } };
  const own = { 'tsconfig.json': '{}', '.gitignore': 'mine\n' };
  const project = newProject({
    ...own,
    'package.json': `\uFEFF${JSON.stringify(manifest, null, '\t').replaceAll('\n', '\r\n')}`,
  });
  const output = await project.run('init', '--no-install');
  expect(output).toContain('node --import tsx schema/main.ts');
  expect(output).toContain('Add .data');
  expect(project.files()).toMatchObject(own);
  expect(project.read('package.json')).toContain('\r\n\t"scripts"');
  const written = JSON.parse(project.read('package.json'));
  expect(written).toMatchObject(manifest);
  expect(Object.keys(written.dependencies)).toEqual(['@pothos/core', 'drizzle-orm', 'graphql-yoga', 'tsx']);
});

test('a second run completes the first, and changes nothing else', async () => {
  const project = newProject();
  await project.run('init', '--no-install');
  const complete = project.files();
  rmSync(join(project.folder, 'schema/main.ts'));
  await project.run('init', '--no-install');
  expect(project.files()).toEqual(complete);
});

test("a file of the user's in the way stops it before anything is written", async () => {
  const project = newProject({ 'schema/tables.ts': '// mine' });
  const before = project.files();
  expect(await project.refuse('init')).toContain('its own schema/tables.ts');
  expect(project.files()).toEqual(before);
});

test("a folder of the user's CommonJS is not turned into ES modules", async () => {
  const project = newProject({ 'package.json': '{}', 'schema/old.js': 'module.exports = 1;' });
  const before = project.files();
  expect(await project.refuse('init')).toContain('old.js is CommonJS');
  expect(project.files()).toEqual(before);
});

test('it needs a package.json that can be read', async () => {
  const project = newProject({ 'package.json': '{ "name": ' });
  expect(await project.refuse('init')).toContain('Cannot read package.json');
  rmSync(join(project.folder, 'package.json'));
  expect(await project.refuse('init')).toContain('npm init');
  expect(project.files()).toEqual({});
});

test("it leaves the install to the project's own package manager", async () => {
  const project = newProject({ 'pnpm-lock.yaml': '' });
  expect(await project.run('init')).toContain('pnpm install');
  expect(project.has('package-lock.json')).toBe(false);
});

test('an install that fails is an error', async () => {
  const project = newProject({ 'package.json': '{ "type": "module", "dependencies": { "broken": "nonsense:1" } }' });
  const { code, stderr } = await project.launch(['init'], { npm_config_offline: 'true' }).exited;
  expect(code).toBe(1);
  expect(stderr).toContain('"npm install" failed');
});
