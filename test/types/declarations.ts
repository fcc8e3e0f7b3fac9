import { belongsTo, defineModels, hasMany } from 'fieldwarden';
import { z } from 'zod';
import { clerks, crates, isInCharge, model, voyages } from './shipping.ts';
import { is } from './support.ts';

const view = () => true;

// A rule's record has the table's columns, its associations and the change helpers.
model('Voyage', {
  view(voyage) {
    is<string>()(voyage.vessel);
    is<'booked' | 'sailing' | 'landed'>()(voyage.stage);
    is<Date | null>()(voyage.departsAt);
    is<{ flag: string } | null>()(voyage.papers);
    is<string>()(voyage.clerk.name);
    is<string | undefined>()(voyage.deputy?.name);
    is<boolean | undefined>()(voyage.manifest?.signed);
    is<string | null>()(voyage.was('vessel'));
    is<boolean | undefined>()(voyage.was('clerk')?.chief);
    is<readonly [string | null, string] | undefined>()(voyage.change('vessel'));
    is<readonly [string | null, string] | undefined>()(voyage.changes.vessel);
    return voyage.crates.some((crate) => is<bigint>()(crate.id)) && voyage.shippers.every((it) => is<string>()(it.id));
  },
  update(voyage, user) {
    // @ts-expect-error a misspelt column
    voyage.vesel;
    // @ts-expect-error a misspelt field in a change helper
    voyage.onlyChanged('vessel', 'stag');
    // @ts-expect-error a to-many has no changes of its own
    voyage.noneChanged('crates');
    // @ts-expect-error only a belongs-to has a comparison
    voyage.manifestIs(user);
    // @ts-expect-error a nullable key may have no target
    voyage.deputy.name;
    // @ts-expect-error a to-many is not a list
    voyage.crates.length;
    // @ts-expect-error a member test must return a boolean
    voyage.crates.some((crate) => crate.grams);
    // @ts-expect-error a misspelt field in a filter
    voyage.matches({ departs: { isNull: true } });
    // @ts-expect-error a misspelt field in a permission
    voyage.clerk.viewableBy(user, 'nmae');
    // @ts-expect-error a permission needs the acting user
    voyage.clerk.viewableBy(voyage.clerk);
    // @ts-expect-error a rule changes nothing
    voyage.vessel = 'Other';
    return voyage.onlyChanged('vessel', 'clerk') && isInCharge(voyage, user);
  },
});

// The acting user is the guest or one of the user models, with the facts.
model('Voyage', {
  view(_, user) {
    is<boolean | undefined>()(user.chief);
    is<string[] | undefined>()(user.ports);
    // @ts-expect-error a misspelt property
    user.cheif;
    if (user.guest) return is<undefined>()(user.id);
    is<string[]>()(user.ports);
    is<boolean>()(user.isClerk);
    return user.actsAs === 'Clerk' ? is<number>()(user.id) : is<string>()(user.company);
  },
});

// Rules are stated, synchronous and boolean.
// @ts-expect-error there is no such table
model('Voyages', { view });
// @ts-expect-error the view rule must be stated
model('Voyage', { create: view });
// @ts-expect-error an async rule
model('Voyage', { view: async () => true });
// @ts-expect-error an async field rule
model('Voyage', { view, fields: { vessel: { view: async () => true } } });
// @ts-expect-error a rule that returns a record
model('Voyage', { view: (voyage) => voyage.deputy });
// @ts-expect-error a misspelt rule
model('Voyage', { view, delete: view });

// Fields and their options are named as they are.
model('Voyage', {
  view,
  viewField: (_, __, field) => field !== 'crates',
  edit: (_, __, field) => field === undefined || field === 'clerk',
  assignable: ['vessel', 'crates'],
  fields: {
    vessel: { normalize: (vessel) => vessel.trim(), validate: z.string() },
    departsAt: { validate: (when, voyage) => is<Date>()(when) && is<string>()(voyage.vessel) && undefined },
  },
  afterCommit: ({ record, changes }) => is<number>()(record.id) && is<string | undefined>()(changes.vessel?.[1]),
});
// @ts-expect-error a misspelt field
model('Voyage', { view, fields: { vesel: { readOnly: true } } });
// @ts-expect-error a misspelt field beside a right one
model('Voyage', { view, fields: { stage: { view }, vesel: { view } } });
// @ts-expect-error a misspelt option
model('Voyage', { view, fields: { vessel: { view, readonly: true } } });
// @ts-expect-error a misspelt field in the allow-list
model('Voyage', { view, assignable: ['vesel'] });
// @ts-expect-error a misspelt field in viewField
model('Voyage', { view, viewField: (_, __, field) => field !== 'vesel' });
// @ts-expect-error normalize must keep the type
model('Voyage', { view, fields: { vessel: { normalize: (vessel) => vessel.length } } });

// Virtual fields have their declared types everywhere in their model, wherever they stand in the declaration.
model('Crate', {
  view: (crate) => is<number>()(crate.kilos) && is<readonly string[] | null>()(crate.marks),
  virtuals: {
    kilos: {
      type: 'float',
      get: (crate) => crate.grams / 1000,
      set: (crate, kilos) => void (is<number>()(kilos) && is<number>()(crate.grams)),
      writes: ['grams'],
      view: (crate, user) => crate.shipperIs(user),
    },
    marks: { type: 'string[]?', get: () => null },
  },
  update: (crate) => crate.onlyChanged('kilos'),
  assignable: ['kilos'],
});
// @ts-expect-error a getter of another type
model('Crate', { view, virtuals: { kilos: { type: 'float', get: () => 'heavy' } } });
// @ts-expect-error an async getter
model('Crate', { view, virtuals: { kilos: { type: 'float', get: async () => 1 } } });
// @ts-expect-error an unknown type
model('Crate', { view, virtuals: { kilos: { type: 'number', get: () => 1 } } });
// @ts-expect-error a misspelt column in writes
model('Crate', { view, virtuals: { kilos: { type: 'float', get: () => 1, set() {}, writes: ['gram'] } } });
// @ts-expect-error a misspelt option
model('Crate', { view, virtuals: { kilos: { type: 'float', get: () => 1, veiw: view } } });

// Methods have typed arguments and results.
model('Crate', {
  view,
  virtuals: { kilos: { type: 'float', get: (crate) => crate.grams / 1000 } },
  methods: {
    weigh: {
      args: { scale: 'string', tare: 'int?' },
      returns: 'float',
      call: (crate, user) => is<number>()(crate.kilos) && crate.shipperIs(user),
      run(crate, { scale, tare }, { user }) {
        is<string>()(scale);
        is<number | null>()(tare);
        is<boolean>()(user.guest);
        return crate.kilos;
      },
    },
    trace: { returns: 'Voyage', run: (crate) => crate.load('voyage') },
    seal: {
      run(_, args) {
        // @ts-expect-error it has no arguments
        args.scale;
      },
    },
  },
});
// @ts-expect-error a result of another type
model('Crate', { view, methods: { weigh: { returns: 'float', run: () => 'heavy' } } });
// @ts-expect-error an unknown argument type
model('Crate', { view, methods: { weigh: { args: { tare: 'integer' }, run() {} } } });
// @ts-expect-error an unknown result type
model('Crate', { view, methods: { weigh: { returns: 'Voyages', run() {} } } });
// @ts-expect-error an async call rule
model('Crate', { view, methods: { weigh: { call: async () => true, run() {} } } });
// @ts-expect-error a misspelt option
model('Crate', { view, methods: { weigh: { cal: view, run() {} } } });

// Associations name real tables, columns and options.
const tables = { Clerk: clerks, Voyage: voyages, Crate: crates };
// @ts-expect-error an unknown target
defineModels({ tables, associations: { Crate: { voyage: belongsTo('Voyages') } } });
// @ts-expect-error an unknown model
defineModels({ tables, associations: { Crates: { voyage: belongsTo('Voyage') } } });
// @ts-expect-error an unknown key
defineModels({ tables, associations: { Crate: { voyage: belongsTo('Voyage', { key: 'voyageID' }) } } });
// @ts-expect-error a key of the wrong table
defineModels({ tables, associations: { Voyage: { crates: hasMany('Crate', { key: 'clerkId' }) } } });
// @ts-expect-error an unknown way through
defineModels({ tables, associations: { Voyage: { clerks: hasMany('Clerk', { through: 'crate' }) } } });
defineModels({
  tables,
  // @ts-expect-error a misspelt option
  associations: { Voyage: { crates: hasMany('Crate', { nested: true, dependant: 'destroy' }) } },
});
// @ts-expect-error an unknown user model
defineModels({ tables, users: 'Clerks' });

// With one user model, facts see its row. With none, the facts are the user.
defineModels({
  tables,
  users: 'Clerk',
  facts: ({ record }) => (is<string>()(record.name) && record.chief ? { level: 2 } : null),
})('Crate', { view: (_, user) => user.signedUp && is<number>()(user.level) && is<number>()(user.id) });

defineModels({ tables, facts: ({ subject }) => ({ subject }) })('Crate', {
  view(_, user) {
    // @ts-expect-error the user has no row
    user.id;
    return user.signedUp && is<string>()(user.subject);
  },
});
