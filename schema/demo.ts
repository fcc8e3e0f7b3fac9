import { randomBytes } from 'node:crypto';
import { getTableName, sql } from 'drizzle-orm';
import type { Database } from 'fieldwarden/server';
import { hashPassword } from './passwords.ts';
import { comments, events, groups, memberships, projects, tasks, users } from './tables.ts';

const person = (id: number, name: string, groupId: number | null, hourlyRate: string, part: string) => ({
  id,
  name,
  email: `${name.split(' ')[0]?.toLowerCase()}@example.test`,
  groupId,
  hourlyRate,
  part,
});

export const demoUsers = {
  administrator: person(1, 'Amara Okoye', 3, '110.00', 'administrator'),
  owner: person(2, 'Olivia Marsh', 1, '95.00', 'owns Website relaunch and Billing migration'),
  member: person(3, 'Mateo Rivas', 1, '72.50', 'member of those two projects'),
  designer: person(4, 'Priya Nair', 2, '80.00', 'owns Design system; member of Website relaunch'),
  outsider: person(5, 'Sam Lindgren', null, '60.00', 'in no project and no group'),
};

/** Anyone can read this file, so production gets a password of its own. */
export const demoPassword =
  process.env.NODE_ENV === 'production' ? randomBytes(12).toString('base64url') : 'fieldwarden';

const day = (offset: number) => new Date(Date.now() + offset * 86_400_000).toISOString().slice(0, 10);

const demoProjects = [
  [1, 'Website relaunch', 'A faster, accessible site with the new brand.', true, '48000.00', 2],
  [2, 'Billing migration', 'Move invoices off the old provider before its contract ends.', false, '125000.00', 2],
  [3, 'Design system', 'One set of components for the site and the app.', false, '30000.00', 4],
  [4, 'Office move', 'Not announced yet.', false, null, 1],
] as const;

// Project, title, status, estimate in hours, days until it is due, creator, assignee.
const demoTasks = [
  [1, 'Audit the current pages', 'done', 6, -21, 2, 3],
  [1, 'Design the home page', 'done', 16, -10, 2, 4],
  [1, 'Build the pricing page', 'started', 12, 5, 3, 3],
  [1, 'Redirect the old addresses', 'started', 4, -2, 2, 3],
  [1, 'Test with a screen reader', 'new', 8, 12, 4, 4],
  [1, 'Write the launch post', 'new', null, null, 2, null],
  [2, 'Export the invoice history', 'done', 10, -14, 2, 3],
  [2, 'Map tax rates by country', 'started', 20, 3, 3, 2],
  [2, 'Retry failed webhooks', 'new', 8, -1, 3, 3],
  [2, 'Rehearse the cut-over', 'new', 6, 18, 2, null],
  [3, 'Choose the colour tokens', 'done', 5, -30, 4, 4],
  [3, 'Document the form controls', 'started', 14, 9, 4, 2],
  [3, 'Add a dark theme', 'new', 24, 40, 2, null],
  [4, 'Compare the three leases', 'started', 6, 7, 1, 1],
] as const;

// Task, author, body.
const demoComments = [
  [2, 2, 'Approved. The shorter headline reads much better.'],
  [3, 4, 'The comparison table needs to stack below 600 px.'],
  [3, 3, 'Done on my branch. The annual toggle is next.'],
  [3, 5, 'As a customer: please show prices with tax included.'],
  [4, 3, 'About forty blog posts are left. Their slugs changed twice.'],
  [8, 2, 'Finance wants reverse charge handled before the rehearsal.'],
  [12, 4, 'Error states are missing for the date picker.'],
] as const;

// Group, title, days until it starts.
const demoEvents = [
  [1, 'Sprint review', 2],
  [1, 'Incident drill', 9],
  [2, 'Design critique', 3],
  [3, 'Quarterly budget meeting', 14],
] as const;

/** Loads a small team's rows into an empty database, all or none. Gives false, and changes nothing, in any other. */
export function loadDemoRows(db: Database['db']): Promise<boolean> {
  return db.transaction(async (tx) => {
    // Every other table refers to one of these two.
    await tx.execute(sql`lock table ${groups}, ${users} in share row exclusive mode`);
    if ((await tx.$count(groups)) + (await tx.$count(users)) > 0) return false;

    await tx.insert(groups).values(['Engineering', 'Design', 'Operations'].map((name, i) => ({ id: i + 1, name })));
    const passwordHash = await hashPassword(demoPassword);
    await tx.insert(users).values(
      Object.values(demoUsers).map(({ part, ...user }) => ({
        ...user,
        passwordHash,
        administrator: part === 'administrator',
      })),
    );
    await tx.insert(projects).values(
      demoProjects.map(([id, name, description, open, budget, ownerId]) => {
        return { id, name, description, public: open, budget, ownerId };
      }),
    );
    await tx.insert(memberships).values([
      { projectId: 1, userId: 3 },
      { projectId: 1, userId: 4 },
      { projectId: 2, userId: 3 },
      { projectId: 3, userId: 2 },
    ]);
    await tx.insert(tasks).values(
      demoTasks.map(([projectId, title, status, estimate, due, creatorId, assigneeId], i) => {
        const dueOn = due === null ? null : day(due);
        return { id: i + 1, projectId, title, status, estimate, dueOn, creatorId, assigneeId };
      }),
    );
    await tx
      .insert(comments)
      .values(demoComments.map(([taskId, authorId, body], i) => ({ id: i + 1, taskId, authorId, body })));
    await tx.insert(events).values(
      demoEvents.map(([groupId, title, start], i) => {
        return { id: i + 1, groupId, title, startsAt: new Date(`${day(start)}T14:00:00Z`) };
      }),
    );

    // The ids are fixed because the playground's examples name them.
    for (const table of [groups, users, projects, tasks, comments, events]) {
      await tx.execute(sql`select setval(pg_get_serial_sequence(${getTableName(table)}, 'id'), max(id)) from ${table}`);
    }
    return true;
  });
}

export function describeDemoUsers(): string {
  const lines = Object.values(demoUsers).map(({ id, email, part }) => `  ${id}  ${email.padEnd(20)} ${part}`);
  return [`Demo users, with the password "${demoPassword}":`, ...lines].join('\n');
}
