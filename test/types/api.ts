import type { Explanation, InputError, ModelRecord } from 'fieldwarden';
import { assertCan, assertPermissions, permissionTable } from 'fieldwarden/testing';
import { builder, guest, type model, types, warden } from './shipping.ts';
import { is } from './support.ts';

const user = await warden.findUser('Clerk:1');
// @ts-expect-error the user may not have been found
await warden.Crate.userFind(user, 1n);
// @ts-expect-error a row is not an acting user
await warden.Crate.userFind({ id: 1, name: 'A', chief: true }, 1n);
// @ts-expect-error there is no such model
warden.Crates;

// Records
const crate = await warden.Crate.userFind(user ?? guest, 1n);
is<bigint>()(crate.id);
is<number>()(crate.kilos);
is<string | null>()(crate.label);
is<number | null>()(crate.was('grams'));
is<string | undefined>()((await crate.load('voyage'))?.vessel);
is<string | null>()(await crate.load('label'));
is<boolean>()(await crate.editableBy(guest, 'kilos'));
is<Explanation>()(await crate.explain(guest, 'call', 'weigh'));
is<number>()((await crate.save()).kilos);
crate.kilos = 2;
// @ts-expect-error a value of another type
crate.grams = '2';
// @ts-expect-error an association must be loaded
crate.voyage;
// @ts-expect-error a misspelt field
await crate.viewableBy(guest, 'gram');
// @ts-expect-error a misspelt method
await crate.methodCallableBy(guest, 'wiegh');
// @ts-expect-error a misspelt association
await crate.load('voyages');
// @ts-expect-error a misspelt option
await crate.save({ dryrun: true });

// A record with virtual fields and methods fits the model's general record type.
const general: ModelRecord<typeof model, 'Crate'> = crate;
is<number>()(general.grams);

// Lists and views
const page = await warden.Voyage.userList(guest, {
  where: { stage: { eq: 'booked' }, crates: { some: { grams: { gt: 1 } } } },
  orderBy: [{ clerk: { name: 'asc' } }],
});
is<string | undefined>()(page.records[0]?.vessel);
is<number | undefined>()((await page.records[0]?.load('crates', { first: 1 }))?.records[0]?.grams);
is<number | undefined>()((await warden.Crate.userView(guest, crate)).kilos);
is<number>()(await warden.Crate.userView(guest, crate, 'grams'));
// @ts-expect-error a value outside the enum
await warden.Voyage.userList(guest, { where: { stage: { eq: 'sunk' } } });
// @ts-expect-error a misspelt field in a nested filter
await warden.Voyage.userList(guest, { where: { crates: { some: { gram: { gt: 1 } } } } });

// Writes
is<number>()((await warden.Voyage.userCreate(guest, { vessel: 'A', crates: { create: [{ grams: 1 }] } })).id);
is<number | undefined>()((await warden.Voyage.userCreate(guest, [{ vessel: 'A' }]))[0]?.id);
await warden.Crate.userUpdate(guest, 1n, { kilos: 1, voyage: { connect: 2 } });
await warden.Crate.userNew(guest, {}, (draft) => is<number>()(draft.kilos));
const result = await warden.Crate.userTrySave(guest, crate);
if (result.ok) is<number>()(result.record.kilos);
else is<readonly InputError[]>()(result.errors);
// @ts-expect-error a misspelt field
await warden.Voyage.userCreate(guest, { vesel: 'A' });
// @ts-expect-error a misspelt field of a child
await warden.Voyage.userUpdate(guest, 1, { crates: { create: [{ gram: 1 }] } });
// @ts-expect-error the association is not nested
await warden.Crate.userUpdate(guest, 1n, { voyage: { create: {} } });
// @ts-expect-error a record of another model
await warden.Voyage.userSave(guest, crate);

// Methods
is<number>()(await warden.Crate.userCall(guest, crate, 'weigh', { scale: 'A' }));
await warden.Crate.userCall(guest, crate, 'seal');
// @ts-expect-error a required argument is missing
await warden.Crate.userCall(guest, crate, 'weigh', { tare: 1 });
// @ts-expect-error all the arguments are missing
await warden.Crate.userCall(guest, crate, 'weigh');
// @ts-expect-error a misspelt method
await warden.Crate.userCall(guest, crate, 'wiegh');

is<number>()(await warden.withActingUser(guest, async () => 1));
is<string>()(await warden.asSystem(() => warden.transaction(() => 'done')));

// Hand-written GraphQL fields
builder.objectField(types.Crate, 'heavy', (t) =>
  t.boolean({ resolve: (parent, _, context) => is<number>()(parent.kilos) && is<boolean>()(context.user.guest) }),
);
builder.queryFields((t) => ({
  firstCrate: t.field({ type: types.Crate, resolve: (_, __, context) => warden.Crate.userFind(context.user, 1n) }),
  byKey: t.field({ type: types.Crate, resolve: () => ({ id: 1n }) }),
  // @ts-expect-error a row of another shape
  wrong: t.field({ type: types.Crate, resolve: () => ({ id: 'one' }) }),
}));

// Test helpers
await assertCan(guest, 'edit kilos', crate);
await assertPermissions(crate, { guest }, { view: ['guest'], 'call weigh': [] });
is<readonly 'guest'[] | undefined>()((await permissionTable(crate, { guest })).destroy);
// @ts-expect-error a misspelt field
await assertCan(guest, 'edit kilo', crate);
// @ts-expect-error an unknown user
await assertPermissions(crate, { guest }, { view: ['gest'] });
// @ts-expect-error a misspelt method
await assertPermissions(crate, { guest }, { 'call wiegh': [] });
