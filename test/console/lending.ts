import { sql } from 'drizzle-orm';
import * as pg from 'drizzle-orm/pg-core';
import { belongsTo, createWarden, defineModels, hasMany, hasOne } from 'fieldwarden';
import { createBuilder } from 'fieldwarden/graphql';

// A lending library: everything that the console must handle and the example does not have.

const bytea = pg.customType({ dataType: () => 'bytea' });
const stage = pg.pgEnum('stage', ['ordered', 'on shelf', 'lost', 'sold']);
const readers = pg.pgTable('readers', {
  number: pg.serial().primaryKey(),
  firstName: pg.text().notNull(),
  lastName: pg.text().notNull(),
  librarian: pg.boolean().notNull().default(false),
});
const cards = pg.pgTable('cards', {
  id: pg.uuid().primaryKey().defaultRandom(),
  label: pg.text().notNull(),
  holder: pg
    .integer()
    .notNull()
    .unique()
    .references(() => readers.number),
});
const books = pg.pgTable('books', {
  id: pg.text().primaryKey(),
  title: pg.text().notNull(),
  blurb: pg.text(),
  pages: pg.smallint(),
  weight: pg.doublePrecision(),
  price: pg.numeric({ precision: 6, scale: 2 }),
  printRun: pg.bigint({ mode: 'bigint' }),
  publishedOn: pg.date(),
  scannedAt: pg.timestamp({ withTimezone: true, mode: 'string' }),
  storyTime: pg.time(),
  broadcastTime: pg.time({ withTimezone: true }),
  loanPeriod: pg.interval(),
  illustrated: pg.boolean(),
  tags: pg.text().array(),
  marks: pg.integer().array(),
  catalogue: pg.jsonb(),
  cover: bytea(),
});
const copies = pg.pgTable('copies', {
  id: pg.serial().primaryKey(),
  bookId: pg
    .text()
    .notNull()
    .references(() => books.id),
  stage: stage().notNull().default('ordered'),
});
const loans = pg.pgTable(
  'loans',
  {
    borrower: pg
      .integer()
      .notNull()
      .references(() => readers.number),
    bookId: pg
      .text()
      .notNull()
      .references(() => books.id),
    dueOn: pg.date().notNull(),
  },
  (t) => [pg.primaryKey({ columns: [t.borrower, t.bookId] })],
);
const stock = pg
  .pgView('stock', { title: pg.text().notNull(), copies: pg.integer().notNull() })
  .as(sql`select title, count(copies.id)::int as copies from books join copies on "bookId" = books.id group by title`);

export const objects = { stage, readers, cards, books, copies, loans, stock };

export const rows = `
  insert into readers ("firstName", "lastName", librarian) values ('Head', 'Librarian', true), ('Keen', 'Reader', false);
  insert into books (id, title, blurb, "scannedAt") values ('new', 'Tides', E'Two\\nlines', '2030-01-01 10:00:00.123456Z');
  insert into copies ("bookId", stage) select 'new', 'on shelf' from generate_series(1, 23);`;

const model = defineModels({
  tables: { Reader: readers, Card: cards, Book: books, Copy: copies, Loan: loans, Stock: stock },
  users: 'Reader',
  associations: {
    Reader: {
      card: hasOne('Card', { nested: true, dependent: 'destroy' }),
      loans: hasMany('Loan'),
      borrowed: hasMany('Book', { through: 'loans', nested: true }),
    },
    Card: { reader: belongsTo('Reader') },
    Book: { copies: hasMany('Copy', { nested: true, dependent: 'destroy' }) },
    Copy: { book: belongsTo('Book') },
    Loan: { reader: belongsTo('Reader'), book: belongsTo('Book') },
  },
});

const isLibrarian = (_, user) => user.librarian === true;
const managed = { view: () => true, create: isLibrarian, update: isLibrarian, destroy: isLibrarian };

const models = {
  Reader: model('Reader', managed),
  Card: model('Card', { ...managed, fields: { label: { validate: (label) => label.length < 3 && 'Too short.' } } }),
  Loan: model('Loan', managed),
  Stock: model('Stock', { key: 'title', view: () => true }),
  Copy: model('Copy', {
    ...managed,
    // Any reader can report a copy lost, and can do nothing else to it.
    update: (copy, user) =>
      user.librarian || (user.signedUp && copy.changed('stage') && copy.onlyChanged('stage') && copy.stage === 'lost'),
  }),
  Book: model('Book', {
    ...managed,
    methods: {
      quote: {
        args: { quantity: 'int', discounted: 'boolean', until: 'date?' },
        returns: 'int',
        call: isLibrarian,
        run: (_, { quantity, discounted }) => quantity * (discounted ? 8 : 10),
      },
    },
  }),
};

export function createLibrary(options) {
  const warden = createWarden({ ...options, models });
  const { builder, types } = createBuilder(warden, {
    operations: {
      Book: {
        find: 'volume',
        list: 'catalogue',
        new: 'blank',
        create: 'acquire',
        update: 'revise',
        delete: 'weed',
        call: { quote: 'priceUp' },
      },
      Card: { list: false },
      Copy: { find: false },
      Loan: { list: false, delete: false },
    },
  });
  builder.queryField('nextCopy', (t) =>
    t.field({
      type: types.Copy,
      args: { id: t.arg.id({ required: true }) },
      resolve: (_, { id }) => ({ id: Number(id) + 1 }),
    }),
  );
  builder.objectField(types.Book, 'reviews', (t) =>
    t.string({ args: { source: t.arg.string({ required: true }) }, resolve: (_, { source }) => source }),
  );
  return { warden, schema: builder.toSchema() };
}
