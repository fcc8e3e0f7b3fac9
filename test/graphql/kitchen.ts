import { boolean, integer, pgEnum, pgTable, serial, text, timestamp } from 'drizzle-orm/pg-core';
import { belongsTo, defineModels, hasMany, hasOne } from 'fieldwarden';

// Cooks and their recipes. Only its cook sees a secret recipe, or any recipe's trick.

const course = pgEnum('course', ['starter', 'main']);
const cooks = pgTable('cooks', { id: serial().primaryKey(), name: text().notNull(), pin: text() });
const recipes = pgTable('recipes', {
  id: serial().primaryKey(),
  name: text().notNull(),
  course: course().notNull().default('main'),
  secret: boolean().notNull().default(false),
  trick: text().notNull().default(''),
  servedAt: timestamp({ withTimezone: true }),
  cookId: integer().references(() => cooks.id, { onDelete: 'cascade' }),
});
const photos = pgTable('photos', {
  id: serial().primaryKey(),
  recipeId: integer()
    .notNull()
    .unique()
    .references(() => recipes.id),
  caption: text(),
});

export const tables = { course, cooks, recipes, photos };

export const ROWS = `
  truncate cooks, recipes, photos restart identity;
  insert into cooks (name, pin) values ('Ida', '1234'), ('Joe', '5678');
  insert into recipes (name, secret, trick, "cookId") values ('Soup', false, 'Salt', 1), ('Pie', true, 'Lard', 1), ('Stew', false, 'Time', 2)`;

const model = defineModels({
  tables: { Cook: cooks, Recipe: recipes, Photo: photos },
  users: 'Cook',
  associations: {
    Cook: { recipes: hasMany('Recipe', { nested: true }) },
    Recipe: { cook: belongsTo('Cook', { creator: true }), photo: hasOne('Photo', { nested: true }) },
    Photo: { recipe: belongsTo('Recipe') },
  },
});

const isOwn = (recipe, user) => recipe.cookIs(user);
const isSelf = (cook, user) => cook.is(user);

export const models = [
  model('Cook', { view: () => true, update: isSelf, destroy: isSelf, fields: { pin: { neverShow: true } } }),
  model('Recipe', {
    description: 'How to make a dish.',
    view: (recipe, user) => !recipe.secret || isOwn(recipe, user),
    create: isOwn,
    update: isOwn,
    destroy: isOwn,
    fields: { trick: { view: isOwn, description: 'What makes it good.' } },
    virtuals: { initial: { type: 'string', get: (recipe) => recipe.name[0] } },
    methods: {
      scale: { args: { guests: 'int' }, returns: 'float[]', call: isOwn, run: (_, { guests }) => [guests / 4] },
    },
  }),
  model('Photo', { view: () => true, fields: { recipe: { readOnly: true }, caption: { readOnly: true } } }),
];
