import { boolean, index, integer, pgTable, text } from 'drizzle-orm/pg-core';

// After a change here, `npx drizzle-kit generate` writes the migration, and the next start applies it.
// For a new table, `npx fieldwarden generate` writes the model.

export const users = pgTable('users', {
  id: integer('id').primaryKey().generatedByDefaultAsIdentity(),
  name: text('name').notNull(),
  email: text('email').notNull().unique(),
  administrator: boolean('administrator').notNull().default(false),
});

export const notes = pgTable(
  'notes',
  {
    id: integer('id').primaryKey().generatedByDefaultAsIdentity(),
    ownerId: integer('owner_id')
      .notNull()
      .references(() => users.id),
    title: text('title').notNull(),
    body: text('body'),
    published: boolean('published').notNull().default(false),
  },
  (note) => [index('notes_owner_id_index').on(note.ownerId)],
);
