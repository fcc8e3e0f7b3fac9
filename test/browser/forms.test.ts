import { expect, test } from 'vitest';
import { administrator, designer, member, outsider, owner } from '../server/support/client.ts';
import { field, mistakeAt, openAs, pick, press, settled, shown, visit } from './support/browser.ts';
import { serveTracker } from './support/tracker.ts';

const tracker = serveTracker();

const child = (page, name) => page.getByRole('group', { name, exact: true });
const column = async (query) => (await tracker.query(query)).map((row) => Object.values(row)[0]);

test('a save sends only what changed', async () => {
  const page = await openAs(tracker.url, member.name, '/Task/3/edit');
  await field(page, 'Title').fill('Changed');
  await field(page, 'Title').fill('Build the pricing page');
  await field(page, 'Estimate').fill('');
  await pick(page, 'Assignee', designer.name);
  await press(page, 'Save');
  expect(await shown(page, 'Assignee')).toBe(designer.name);
  expect(page.mutations.map(({ input }) => input)).toEqual([{ estimate: null, assignee: { connect: '4' } }]);
});

test('a project is created with its tasks, their comments and its members in one save', async () => {
  const page = await openAs(tracker.url, member.name, '/Project');
  await press(page, 'New project');
  await field(page, 'Name').fill('Mobile app');
  await pick(page, 'Add to members', outsider.name);
  await press(page, 'Add task');
  await field(page, 'Title').fill('Choose a framework');
  await press(page, 'Add comment');
  await field(page, 'Body').fill('It must work offline.');
  await press(page, 'Create project');
  await page.getByRole('heading', { name: 'Mobile app' }).waitFor();
  expect(page.mutations).toHaveLength(1);
  expect(
    await tracker.query(`
      select owner_id, user_id, title, body from projects p join memberships m on m.project_id = p.id
      join tasks t on t.project_id = p.id join comments c on c.task_id = t.id where p.name = 'Mobile app'`),
  ).toEqual([
    { owner_id: member.id, user_id: outsider.id, title: 'Choose a framework', body: 'It must work offline.' },
  ]);
});

test('errors stand at their fields, nested ones too, and what was typed stays', async () => {
  const page = await openAs(tracker.url, owner.name, '/Project/1/edit');
  const [untouched, edited, first, second] = [
    'Audit the current pages',
    'Write the launch post',
    'New task 1',
    'New task 2',
  ].map((name) => child(page, name));
  await field(page, 'Description').fill('Still here');
  await field(page, 'Name').fill(' ');
  await press(untouched, 'Edit');
  await press(edited, 'Edit');
  await field(edited, 'Estimate').fill('-1');
  await press(page, 'Add task');
  await field(first, 'Title').fill('Fine');
  await press(page, 'Add task');
  await field(second, 'Title').fill('  ');
  await press(child(page, 'Test with a screen reader'), 'Delete');
  await press(page, 'Save');

  expect(await mistakeAt(field(page, 'Name'))).toMatch(/blank/);
  expect(await mistakeAt(field(edited, 'Estimate'))).toMatch(/negative/);
  expect(await mistakeAt(field(second, 'Title'))).toMatch(/blank/);
  expect(await page.locator('.mistake').count()).toBe(3);
  expect(await field(page, 'Name').evaluate((input) => input === document.activeElement)).toBe(true);
  expect(await field(page, 'Description').inputValue()).toBe('Still here');

  await press(first, 'Remove');
  expect(await mistakeAt(field(first, 'Title'))).toMatch(/blank/);
  await field(first, 'Title').fill('Now fine');
  await field(edited, 'Estimate').fill('1');
  await field(page, 'Name').fill('Relaunch');
  expect(await page.locator('.mistake').count()).toBe(0);
  await press(page, 'Save');
  await page.getByRole('heading', { name: 'Relaunch' }).waitFor();
  expect(await column('select title from tasks where project_id = 1 and id > 4 order by id')).toEqual([
    'Write the launch post',
    'Now fine',
  ]);
});

test('a missing value, a malformed one and a taken one are each told at the field', async () => {
  const page = await openAs(tracker.url, administrator.name, '/User/new');
  await field(page, 'Email').fill(owner.email);
  await field(page, 'Hourly rate').fill('1,5');
  await press(page, 'Create user');
  expect(await mistakeAt(field(page, 'Name'))).toBe('This is required.');
  await field(page, 'Name').fill('Someone');
  await press(page, 'Create user');
  expect(await mistakeAt(field(page, 'Hourly rate'))).toMatch(/decimal/);
  await field(page, 'Hourly rate').fill('1.5');
  await press(page, 'Create user');
  expect(await mistakeAt(field(page, 'Email'))).toMatch(/taken/);
});

test('a task made from its project’s page belongs to it, and has no choice of status', async () => {
  const page = await openAs(tracker.url, member.name, '/Project/2');
  await press(page, 'New task');
  expect(await page.locator('form label').allInnerTexts()).toEqual(['Title', 'Estimate', 'Due on', 'Assignee']);
  await field(page, 'Title').fill('Tell the customers');
  await press(page, 'Create task');
  await page.getByRole('link', { name: 'Tell the customers' }).waitFor();
  expect(await column("select project_id from tasks where title = 'Tell the customers'")).toEqual([2]);
});

test('an owner may turn "public" off, which canEdit alone would not offer, but not on', async () => {
  const page = await openAs(tracker.url, owner.name, '/Project/1/edit');
  await field(page, 'Public').uncheck();
  await press(page, 'Save');
  expect(await shown(page, 'Public')).toBe('No');
  await press(page, 'Edit');
  expect(await field(page, 'Public').count()).toBe(0);
});

test('a right that is lost while the form is open is reported, and nothing typed is lost', async () => {
  const page = await openAs(tracker.url, member.name, '/Task/3/edit');
  await field(page, 'Title').fill('Too late');
  await tracker.query(`delete from memberships where user_id = ${member.id}`);
  await press(page, 'Save');
  expect(await page.getByRole('alert').innerText()).toMatch(/may not/);
  expect(await field(page, 'Title').inputValue()).toBe('Too late');
});

test('leaving a changed form asks first', async () => {
  const page = await openAs(tracker.url, member.name, '/Task/3/edit');
  await field(page, 'Title').fill('Unsaved');
  await press(page, 'Cancel');
  await press(page, 'Keep editing');
  expect(await field(page, 'Title').inputValue()).toBe('Unsaved');
  await press(page, 'Cancel');
  await press(page, 'Discard');
  await page.getByRole('heading', { name: 'Build the pricing page' }).waitFor();
});

test('Delete does a dry run, then asks', async () => {
  const page = await openAs(tracker.url, owner.name, '/Task/3');
  await press(page, 'Delete');
  await press(page.getByRole('dialog'), 'Cancel');
  expect(page.mutations.map(({ dryRun }) => dryRun)).toEqual([true]);
  expect(await column('select id from tasks where id = 3')).toEqual([3]);
  await press(page, 'Delete');
  await press(page, 'Delete task');
  await page.getByRole('heading', { name: 'Tasks' }).waitFor();
  expect(await column('select id from tasks where id = 3')).toEqual([]);
});

test('Delete is not confirmed where a dependent record’s rule would deny it', async () => {
  const page = await openAs(tracker.url, member.name, '/Task/3');
  await press(page, 'Delete');
  const dialog = page.getByRole('dialog', { name: 'This task cannot be deleted' });
  expect(await dialog.getByRole('button').allInnerTexts()).toEqual(['Close']);
});

test('a method’s button follows canCall, and the page shows its effect', async () => {
  const page = await openAs(tracker.url, owner.name, '/Task/6');
  expect(await page.getByRole('button', { name: 'Remind' }).count()).toBe(0);
  await visit(page, '/Task/3');
  await press(page, 'Remind');
  await press(page.getByRole('dialog'), 'Remind');
  expect(await shown(page, 'Reminded at')).toMatch(/\d{4}/);
});

test('a record can be edited with the keyboard alone', async () => {
  const page = await openAs(tracker.url, member.name, '/Task/6');
  async function tabTo(target) {
    for (let presses = 0; !(await target.evaluate((element) => element === document.activeElement)); presses++) {
      expect(presses).toBeLessThan(30);
      await page.keyboard.press('Tab');
    }
  }
  await tabTo(page.getByRole('link', { name: 'Edit' }));
  await page.keyboard.press('Enter');
  await field(page, 'Title').waitFor();
  await tabTo(field(page, 'Assignee'));
  await page.keyboard.type('priy');
  await page.getByRole('option', { name: designer.name }).waitFor();
  await page.keyboard.press('Enter');
  await tabTo(page.getByRole('button', { name: 'Save' }));
  await page.keyboard.press('Enter');
  await settled(page);
  expect(await shown(page, 'Assignee')).toBe(designer.name);
});
