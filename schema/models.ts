import { type ActingUser, belongsTo, defineModels, hasMany, type RuleRecord } from 'fieldwarden';
import { z } from 'zod';
import { comments, events, groups, memberships, projects, tasks, users } from './tables.ts';

export const model = defineModels({
  tables: {
    Group: groups,
    User: users,
    Project: projects,
    Membership: memberships,
    Task: tasks,
    Comment: comments,
    Event: events,
  },
  users: 'User',
  associations: {
    Group: { users: hasMany('User'), events: hasMany('Event') },
    User: { group: belongsTo('Group'), assignedTasks: hasMany('Task', { key: 'assigneeId', dependent: 'nullify' }) },
    Project: {
      owner: belongsTo('User', { creator: true }),
      tasks: hasMany('Task', { nested: true, dependent: 'destroy' }),
      memberships: hasMany('Membership', { dependent: 'destroy' }),
      members: hasMany('User', { through: 'memberships', nested: true }),
    },
    Membership: { project: belongsTo('Project'), user: belongsTo('User') },
    Task: {
      project: belongsTo('Project'),
      creator: belongsTo('User', { key: 'creatorId', creator: true }),
      assignee: belongsTo('User', { key: 'assigneeId' }),
      comments: hasMany('Comment', { nested: true, dependent: 'destroy' }),
    },
    Comment: { task: belongsTo('Task'), author: belongsTo('User', { creator: true }) },
    Event: { group: belongsTo('Group') },
  },
});

type Actor = ActingUser<typeof model>;

const isAdministrator = (_record: unknown, user: Actor): boolean => user.administrator === true;

const isSelfOrAdministrator = (record: RuleRecord<typeof model, 'User'>, user: Actor): boolean =>
  user.administrator || record.is(user);

const isMember = (project: RuleRecord<typeof model, 'Project'>, user: Actor): boolean =>
  project.ownerIs(user) || project.memberships.some((membership) => membership.userIs(user));

const notBlank = { validate: z.string().regex(/\S/, 'This cannot be blank.') };

const Group = model('Group', {
  description: 'A department, whose people share a calendar of events.',
  view: () => true,
  create: isAdministrator,
  update: isAdministrator,
  destroy: isAdministrator,
  fields: { name: notBlank },
});

const User = model('User', {
  description: 'A person who can sign in.',
  view: () => true,
  create: isAdministrator,
  update: (record, user) => user.administrator || (record.is(user) && record.onlyChanged('name', 'email')),
  destroy: isAdministrator,
  fields: {
    name: notBlank,
    email: {
      view: isSelfOrAdministrator,
      normalize: (email) => email.trim().toLowerCase(),
      validate: z.email('This is not an email address.'),
    },
    hourlyRate: { view: isSelfOrAdministrator },
    passwordHash: { neverShow: true },
  },
});

const Project = model('Project', {
  description: 'A body of work. Its owner and members see it, and everyone does when it is public.',
  view: (project, user) => user.administrator || project.public || isMember(project, user),
  create: (project, user) => user.administrator || (project.ownerIs(user) && !project.public),
  update: (project, user) => {
    if (user.administrator) return true;
    if (project.ownerIs(user)) return project.noneChanged('owner') && !(project.changed('public') && project.public);
    return isMember(project, user) && project.onlyChanged('name', 'description');
  },
  destroy: (project, user) => user.administrator || project.ownerIs(user),
  fields: {
    name: notBlank,
    budget: { view: (project, user) => user.administrator || project.ownerIs(user) },
    createdAt: { protected: true },
  },
});

const Membership = model('Membership', {
  description: 'Makes a user a member of a project.',
  view: (membership, user) => user.administrator || membership.project.viewableBy(user),
  create: (membership, user) => user.administrator || membership.project.ownerIs(user),
  destroy: (membership, user) => user.administrator || membership.project.ownerIs(user) || membership.userIs(user),
});

const Task = model('Task', {
  description: 'A piece of work in a project.',
  view: (task, user) => user.administrator || task.project.viewableBy(user),
  create: (task, user) =>
    (user.administrator || isMember(task.project, user)) && task.creatorIs(user) && task.status === 'new',
  update: (task, user) => user.administrator || isMember(task.project, user),
  destroy: (task, user) =>
    user.administrator || task.project.ownerIs(user) || (task.creatorIs(user) && isMember(task.project, user)),
  fields: {
    title: notBlank,
    estimate: {
      description: 'Hours of work.',
      view: (task, user) => user.administrator || isMember(task.project, user),
      validate: (hours) => hours < 0 && 'This cannot be negative.',
    },
    creator: { readOnly: true },
    remindedAt: { protected: true, description: 'When the assignee was last reminded.' },
  },
  virtuals: {
    overdue: {
      type: 'boolean',
      description: 'The task is not done, and its due date has passed in UTC.',
      get: (task) =>
        task.status !== 'done' && task.dueOn !== null && task.dueOn < new Date().toISOString().slice(0, 10),
    },
  },
  methods: {
    remind: {
      description: 'Notes that the assignee has been reminded.',
      call: (task, user) => (user.administrator || task.project.ownerIs(user)) && task.assignee !== null,
      async run(task, _args, { asSystem }) {
        task.remindedAt = new Date();
        // No user can assign remindedAt, so the method saves it as trusted code.
        await asSystem(() => task.save());
      },
    },
  },
});

const Comment = model('Comment', {
  description: 'A remark on a task.',
  view: (comment, user) => user.administrator || comment.task.viewableBy(user),
  create: (comment, user) => comment.authorIs(user) && comment.task.viewableBy(user),
  update: (comment, user) => comment.authorIs(user) && comment.onlyChanged('body'),
  destroy: (comment, user) => user.administrator || comment.authorIs(user) || comment.task.project.ownerIs(user),
  fields: { body: notBlank, task: { readOnly: true }, author: { readOnly: true } },
});

const Event = model('Event', {
  description: "An entry in a group's calendar.",
  view: (event, user) => user.administrator || event.groupIs(user.groupId),
  create: (event, user) => event.groupIs(user.groupId),
  update: (event, user) => event.groupIs(user.groupId),
  destroy: isAdministrator,
  fields: { title: notBlank },
  afterUserNew(event, user) {
    if (user.groupId) event.groupId = user.groupId;
  },
});

export const models = { Group, User, Project, Membership, Task, Comment, Event };
