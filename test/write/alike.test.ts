import { boolean, doublePrecision, integer, pgTable, serial, text } from 'drizzle-orm/pg-core';
import fc from 'fast-check';
import { belongsTo, hasMany } from 'fieldwarden';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { serveOpen } from '../model/support.ts';
import { check } from '../read/setup.ts';
import { createTestDatabase } from '../support/database.ts';

let tickets = 0;
const pots = pgTable('pots', { id: serial().primaryKey(), glazed: boolean().notNull() });
const beds = pgTable('beds', { id: serial().primaryKey() });
const plants = pgTable('plants', {
  id: serial().primaryKey(),
  bedId: integer().references(() => beds.id),
  potId: integer().references(() => pots.id),
  name: text(),
  lean: doublePrecision(),
  thorny: boolean().notNull().default(false),
  ticket: integer().$defaultFn(() => ++tickets),
});

let database;
beforeAll(async () => {
  database = await createTestDatabase({ pots, beds, plants });
  await database.query(`insert into pots (glazed) values (true), (false); insert into beds default values;
    insert into plants ("bedId", name) values (1, 'Rose')`);
});
afterAll(() => database.close());

const open = (Plant) =>
  serveOpen(
    database,
    {
      tables: { Pot: pots, Bed: beds, Plant: plants },
      associations: {
        Bed: { plants: hasMany('Plant', { nested: true }) },
        Plant: { bed: belongsTo('Bed'), pot: belongsTo('Pot') },
      },
    },
    { Plant },
  );

const PLANT =
  'mutation ($new: [BedPlantsChildInput!]) { updateBed(id: 1, input: { plants: { create: $new } }, dryRun: true) { errors { code } } }';

/** The place of the row that is denied, or null. */
async function deniedAmong(app, rows) {
  const { errors } = await app.run(app.guest, PLANT, { new: rows });
  if (errors) expect(errors[0].extensions.code).toBe('FORBIDDEN');
  return errors ? Number(errors[0].extensions.inputPath[2]) : null;
}

const named = (count) => Array.from({ length: count }, (_, index) => ({ name: `Plant ${index}` }));

it('runs a rule no more often for many new rows than for a few, if it reads nothing in which they differ', async () => {
  let runs = 0;
  const app = open({ create: (plant) => ++runs > 0 && !plant.thorny && plant.bed !== null });
  const runsFor = async (count) => {
    runs = 0;
    expect(await deniedAmong(app, named(count))).toBe(null);
    return runs;
  };
  expect(await runsFor(200)).toBe(await runsFor(5));
});

it('judges each row by its own default', async () => {
  const app = open({ create: (plant) => plant.ticket !== 4 });
  tickets = 0;
  expect(await deniedAmong(app, named(5))).toBe(3);
});

it('tells a negative zero from zero', async () => {
  const app = open({ create: (plant) => 1 / plant.lean > 0 });
  expect(await deniedAmong(app, [{ lean: 0 }, { lean: -0 }, { lean: 0 }])).toBe(1);
});

it('logs no failure of a rule that catches what stops it', async () => {
  const app = open({
    create(plant) {
      try {
        return plant.name !== 'Ivy';
      } catch (cause) {
        throw new Error('No name.', { cause });
      }
    },
  });
  expect(await deniedAmong(app, named(5))).toBe(null);
  expect(app.log).toEqual([]);
});

it("judges each row by what afterUserNew makes of a new member of that row's own", async () => {
  const sites = pgTable('sites', { id: serial().primaryKey() });
  const plots = pgTable('plots', {
    code: text().primaryKey(),
    siteId: integer().references(() => sites.id),
    note: text(),
  });
  const trees = pgTable('trees', {
    id: serial().primaryKey(),
    plotCode: text().references(() => plots.code),
    wild: boolean(),
  });
  await database.query(`create table sites (id serial primary key); insert into sites default values;
    create table plots (code text primary key, "siteId" int references sites, note text);
    create table trees (id serial primary key, "plotCode" text references plots, wild boolean)`);
  const app = serveOpen(
    database,
    {
      tables: { Site: sites, Plot: plots, Tree: trees },
      associations: {
        Site: { plots: hasMany('Plot', { nested: true }) },
        Plot: { site: belongsTo('Site'), trees: hasMany('Tree', { nested: true }) },
        Tree: { plot: belongsTo('Plot') },
      },
    },
    {
      Plot: { fields: { note: { view: (plot, user) => plot.editableBy(user, 'trees') } } },
      Tree: {
        afterUserNew(tree) {
          tree.wild = tree.plotCode === 'forest';
        },
        create: (tree) => !tree.wild,
      },
    },
  );
  const codeFor = async (...codes) => {
    const { errors } = await app.run(
      app.guest,
      'mutation ($new: [SitePlotsChildInput!]) { updateSite(id: 1, input: { plots: { create: $new } }, dryRun: true) { errors { code } } }',
      { new: codes.map((code) => ({ code, note: 'Dry' })) },
    );
    return errors?.[0].extensions.code;
  };
  expect(await codeFor('north', 'south', 'east')).toBe(undefined);
  expect(await codeFor('forest')).toBe('FORBIDDEN');
  expect(await codeFor('north', 'forest', 'east')).toBe('FORBIDDEN');
});

const isNoIvy = (plant) => plant.name !== 'Ivy';
const DECLARATIONS = {
  'a value': { create: isNoIvy },
  'a filter': { create: (plant) => !plant.matches({ name: { eq: 'Ivy' } }) },
  'a test of null': { create: (plant) => plant.matches({ name: { isNull: false } }) },
  'a caught read': {
    create(plant) {
      try {
        return isNoIvy(plant);
      } catch {
        return true;
      }
    },
  },
  'what has changed': { create: (plant) => !plant.changed('thorny') },
  'what has not changed': { create: (plant) => plant.changed('name') },
  'all the changes': { create: (plant) => plant.changes.name?.[1] !== 'Ivy' },
  'a target': { create: (plant) => plant.pot?.glazed !== false },
  'a comparison': { create: (plant) => !plant.potIs(2) },
  'a test of members': { create: (plant) => plant.bed.plants.none((other) => other.name === plant.name) },
  'a virtual field': {
    virtuals: { isWeed: { type: 'boolean', get: (plant) => !isNoIvy(plant) } },
    create: (plant) => !plant.isWeed,
  },
  'its own permission': { permissions: { tame: isNoIvy }, create: (plant, user) => plant.permits(user, 'tame') },
  'the view rule': { view: (plant) => !plant.isNew || isNoIvy(plant) },
  'the rule of a field': { fields: { thorny: { view: isNoIvy } } },
};

const row = fc.record(
  {
    name: fc.constantFrom('Ivy', 'Rose', 'Fern', null),
    thorny: fc.boolean(),
    pot: fc.constantFrom({ connect: 1 }, { connect: 2 }),
  },
  { requiredKeys: [], noNullPrototype: true },
);
/** Rows that are mostly the same, since only neighbours that are alike share a run. */
const rows = fc
  .tuple(
    row,
    fc.array(fc.oneof(fc.constant({}), fc.record({ name: fc.constantFrom('Ivy', 'Rose', 'Fern') }), row), {
      minLength: 3,
      maxLength: 5,
    }),
  )
  .map(([usual, changes]) => [usual, ...changes.map((change) => ({ ...usual, ...change }))]);

it.each(Object.keys(DECLARATIONS))('denies a list at the first row that is denied alone, under %s', async (name) => {
  const app = open(DECLARATIONS[name]);
  const alone = new Map();
  await check(12, rows, async (list) => {
    for (const it of list)
      if (!alone.has(JSON.stringify(it))) alone.set(JSON.stringify(it), await deniedAmong(app, [it]));
    const first = list.findIndex((it) => alone.get(JSON.stringify(it)) !== null);
    expect(await deniedAmong(app, list)).toBe(first < 0 ? null : first);
  });
});
