import { type ActingUser, belongsTo, defineModels, hasMany } from 'fieldwarden';
import * as tables from './tables.js';

const model = defineModels({
  tables: {
    User: tables.users,
    Note: tables.notes,
  },
  users: 'User',
  associations: {
    User: { notes: hasMany('Note', { dependent: 'destroy' }) },
    Note: { owner: belongsTo('User', { creator: true }) },
  },
});

// A request with no token acts as the guest, who is no administrator and owns nothing.
const isAdministrator = (_record: unknown, user: ActingUser<typeof model>): boolean => user.administrator === true;

const User = model('User', {
  view: () => true,
  create: isAdministrator,
  update: (record, user) => user.administrator || (record.is(user) && record.onlyChanged('name', 'email')),
  destroy: isAdministrator,
  fields: {
    email: { view: (record, user) => user.administrator || record.is(user) },
  },
});

const Note = model('Note', {
  view: (note, user) => user.administrator || note.published || note.ownerIs(user),
  create: (note, user) => note.ownerIs(user),
  update: (note, user) => user.administrator || (note.ownerIs(user) && note.noneChanged('owner')),
  destroy: (note, user) => user.administrator || note.ownerIs(user),
  fields: {
    title: { validate: (title) => title.trim() === '' && 'This cannot be blank.' },
  },
});

export const models = { User, Note };
