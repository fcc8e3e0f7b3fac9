import { expect, test } from 'vitest';
import { administrator, member, owner } from '../server/support/client.ts';
import { openAs } from './support/browser.ts';
import { tryEveryControl } from './support/explore.ts';
import { serveTracker } from './support/tracker.ts';

const tracker = serveTracker();

const models = ['Group', 'User', 'Project', 'Membership', 'Task', 'Comment', 'Event'];

async function explore(name) {
  const page = await openAs(tracker.url, name, '/Membership');
  const membership = await page.getByRole('rowheader').getByRole('link').first().getAttribute('href');
  const records = ['/Group/1', '/User/3', '/Project/1', '/Task/3', '/Comment/3', '/Event/1'];
  const used = {};
  for (const address of [...models.map((model) => `/${model}`), ...records, membership.replace('/console', '')]) {
    const controls = await tryEveryControl(page, address, tracker.restore);
    if (controls.length > 0) used[address.replace(/(Membership\/).+/, '$1first')] = controls;
  }
  return used;
}

/** The controls whose use did not end in a write. */
const unwritten = (used) =>
  Object.entries(used).flatMap(([address, names]) =>
    names.filter((name) => name.endsWith(')')).map((name) => `${address} ${name}`),
  );

test('the guest is offered nothing', async () => {
  expect(await explore('Guest')).toEqual({});
});

test('a member is denied nothing that is offered, and is offered little on a project', async () => {
  const used = await explore(member.name);
  // The task has other people's comments, which its creator may not destroy.
  expect(unwritten(used)).toEqual([
    '/Project/1 Edit › Delete child (stopped by the dry run)',
    '/Task/3 Delete (stopped by the dry run)',
  ]);
  expect(used['/Project/1'].filter((name) => !/task|child|Edit › Edit/.test(name))).toEqual([
    'Edit › Name',
    'Edit › Description',
  ]);
  expect(used['/User/3']).toEqual(['Edit › Name', 'Edit › Email']);
  expect(used['/Comment/3']).toEqual(['Edit › Body', 'Delete']);
  expect(used['/Task/3']).not.toContain('Remind');
});

test('an owner is denied nothing that is offered, and cannot give the project away', async () => {
  const used = await explore(owner.name);
  expect(unwritten(used)).toEqual([]);
  expect(used['/Project/1']).toEqual(
    expect.arrayContaining([
      'Edit › Budget',
      'Edit › Public',
      'Edit › Add to members',
      'New membership › User',
      'Delete',
    ]),
  );
  expect(used['/Project/1']).not.toContain('Edit › Owner');
  expect(used['/Task/3']).toContain('Remind');
});

test('an administrator is denied nothing that is offered, and cannot reword a comment', async () => {
  const used = await explore(administrator.name);
  // These are the database's constraints, and no rule's doing.
  expect(unwritten(used)).toEqual([
    `/Project New project › Clear ${administrator.name} (invalid)`,
    '/Group/1 Delete (stopped by the dry run)',
    '/User/3 Delete (stopped by the dry run)',
    `/Project/1 Edit › Clear ${owner.name} (invalid)`,
  ]);
  expect(used['/Project/1']).toContain('Edit › Owner');
  expect(used['/Task']).toContain('New task › Project');
  expect(used['/Comment/3']).toEqual(['Delete']);
});
