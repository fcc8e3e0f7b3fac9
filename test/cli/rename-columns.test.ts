import { integer, pgTable, text } from 'drizzle-orm/pg-core';
import { drizzle } from 'drizzle-orm/postgres-js';
import { createWarden, defineModels, renameColumns } from 'fieldwarden';
import { expect, test } from 'vitest';

const edits = pgTable('edits', { id: integer().primaryKey(), changes: text(), note: text() });

const start = (names) => () => {
  const model = defineModels({ tables: { Edit: renameColumns(edits, names) } });
  return createWarden({ db: drizzle.mock(), models: [model('Edit', { view: () => true })] });
};

test('a renamed column no longer clashes, and a bad renaming stops start-up', () => {
  expect(start({})).toThrow('renameColumns');
  expect(start({ changes: 'diff' })).not.toThrow();
  expect(start({ change: 'diff' })).toThrow('Did you mean "changes"?');
  expect(start({ changes: 'note' })).toThrow('two columns the same name');
});
