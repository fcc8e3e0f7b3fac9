import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { printAppSchema } from '../../schema/app.ts';
import { passwordAttempts } from '../../schema/attempts.ts';
import * as tables from '../../schema/tables.ts';

const read = (path) => readFileSync(path, 'utf8');

test('schema.graphql is current (npm run print-schema writes it)', () => {
  expect(read('schema/schema.graphql')).toBe(printAppSchema());
});

test('the password hash appears nowhere in the schema', () => {
  expect(printAppSchema()).not.toMatch(/passwordHash/i);
});

test('the migrations are current (drizzle-kit generate writes them)', async () => {
  const { generateDrizzleJson, generateMigration } = createRequire(import.meta.url)('drizzle-kit/api');
  const last = JSON.parse(read('drizzle/meta/_journal.json')).entries.at(-1).tag.split('_')[0];
  const migrated = JSON.parse(read(`drizzle/meta/${last}_snapshot.json`));
  expect(await generateMigration(migrated, generateDrizzleJson({ ...tables, passwordAttempts }))).toEqual([]);
});
