import { sql } from 'drizzle-orm';
import {
  boolean,
  date,
  index,
  integer,
  numeric,
  pgEnum,
  pgTable,
  primaryKey,
  text,
  timestamp,
} from 'drizzle-orm/pg-core';

const id = () => integer('id').primaryKey().generatedByDefaultAsIdentity();

export const taskStatus = pgEnum('task_status', ['new', 'started', 'done']);

export const groups = pgTable('groups', {
  id: id(),
  name: text('name').notNull().unique('groups_name_key'),
});

export const users = pgTable('users', {
  id: id(),
  name: text('name').notNull(),
  email: text('email').notNull().unique('users_email_key'),
  passwordHash: text('password_hash'),
  administrator: boolean('administrator').notNull().default(false),
  hourlyRate: numeric('hourly_rate', { precision: 8, scale: 2 }),
  groupId: integer('group_id').references(() => groups.id),
});

export const projects = pgTable(
  'projects',
  {
    id: id(),
    name: text('name').notNull(),
    description: text('description'),
    public: boolean('public').notNull().default(false),
    budget: numeric('budget', { precision: 12, scale: 2 }),
    ownerId: integer('owner_id')
      .notNull()
      .references(() => users.id),
    createdAt: timestamp('created_at', { withTimezone: true }).notNull().defaultNow(),
  },
  (t) => [index('projects_owner_id_idx').on(t.ownerId), index('projects_id_idx').on(t.id).where(sql`${t.public}`)],
);

export const memberships = pgTable(
  'memberships',
  {
    projectId: integer('project_id')
      .notNull()
      .references(() => projects.id),
    userId: integer('user_id')
      .notNull()
      .references(() => users.id),
  },
  (t) => [
    primaryKey({ name: 'memberships_pkey', columns: [t.projectId, t.userId] }),
    index('memberships_user_id_project_id_idx').on(t.userId, t.projectId),
  ],
);

export const tasks = pgTable(
  'tasks',
  {
    id: id(),
    projectId: integer('project_id')
      .notNull()
      .references(() => projects.id),
    title: text('title').notNull(),
    status: taskStatus('status').notNull().default('new'),
    estimate: integer('estimate'),
    dueOn: date('due_on'),
    creatorId: integer('creator_id')
      .notNull()
      .references(() => users.id),
    assigneeId: integer('assignee_id').references(() => users.id),
    remindedAt: timestamp('reminded_at', { withTimezone: true }),
  },
  (t) => [index('tasks_project_id_id_idx').on(t.projectId, t.id), index('tasks_assignee_id_idx').on(t.assigneeId)],
);

export const comments = pgTable(
  'comments',
  {
    id: id(),
    taskId: integer('task_id')
      .notNull()
      .references(() => tasks.id),
    authorId: integer('author_id')
      .notNull()
      .references(() => users.id),
    body: text('body').notNull(),
  },
  (t) => [index('comments_task_id_id_idx').on(t.taskId, t.id)],
);

export const events = pgTable(
  'events',
  {
    id: id(),
    groupId: integer('group_id')
      .notNull()
      .references(() => groups.id),
    title: text('title').notNull(),
    startsAt: timestamp('starts_at', { withTimezone: true }),
  },
  (t) => [index('events_group_id_idx').on(t.groupId)],
);
