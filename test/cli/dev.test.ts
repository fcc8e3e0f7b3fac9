import { beforeAll, expect, test } from 'vitest';
import { emptyDatabase } from '../server/support/processes.ts';
import { build, newProject } from './support/project.ts';

beforeAll(build);

test('it serves with the aids, starts again on a change, outlives a mistake, and stops cleanly', async () => {
  const project = newProject({}, await emptyDatabase());
  await project.run('init', '--no-install');
  const dev = project.launch(['dev']);
  const first = await dev.listening();
  expect((await first.get('/development/users')).status).toBe(200);
  expect((await first.as(null, '{ newNote { canCreate } }')).data.newNote).toBeNull();

  project.edit('schema/models.ts', 'user.administrator || note.published || note.ownerIs(user)', 'true');
  const second = await dev.listening(2);
  expect((await second.as(null, '{ newNote { canCreate } }')).data.newNote).toEqual({ canCreate: false });

  project.edit('schema/models.ts', 'title: {', 'titel: {');
  await dev.printed('Did you mean "title"?');
  project.edit('schema/models.ts', 'titel: {', 'title: {');
  const third = await dev.listening(3);

  expect((await dev.stop()).code).toBe(0);
  await expect(third.get('/health')).rejects.toThrow();
}, 180_000);

test.each([{ NODE_ENV: 'production' }, { HOST: '0.0.0.0' }])('it refuses to offer the aids under %j', async (env) => {
  const project = newProject({ 'schema/main.ts': "console.log('started');" });
  const { code, stdout, stderr } = await project.launch(['dev'], env).exited;
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr).toContain('lets anyone act as any user');
});
