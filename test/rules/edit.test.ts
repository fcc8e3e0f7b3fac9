import { describe, expect, it } from 'vitest';
import { isAllowed, isKeeper, isSenior, no, setUpMuseum, yes } from './museum.ts';

const museum = setUpMuseum();

/** Those of the fields that the user may edit on the vase, once GraphQL and `editableBy` are found to agree. */
async function editable(declarations, fields, who = 'keeper') {
  const app = await museum.open(declarations);
  const vase = await app.get('Exhibit', 1);
  const { exhibit } = await app.data(app[who], `{ exhibit(id: 1) { canEdit { ${fields.join(' ')} } } }`);
  const inMemory = [];
  for (const field of fields) if (await vase.editableBy(app[who], field)) inMemory.push(field);
  expect(fields.filter((field) => exhibit?.canEdit[field])).toEqual(inMemory);
  return inMemory;
}

const derived = (update, fields, who) => editable({ Exhibit: { update } }, fields, who);

async function choices(Exhibit, record = 'exhibit(id: 1)') {
  const { data, keeper } = await museum.open({ Exhibit });
  return (await data(keeper, `{ it: ${record} { canSet { state fragile } } }`)).it.canSet;
}

describe('edit permission', () => {
  it.each([
    ['protected', { fields: { value: { protected: true, edit: yes } } }],
    ['outside the allow-list', { assignable: ['title'], fields: { value: { edit: yes } } }],
    ['read-only', { fields: { value: { readOnly: true, edit: yes } } }],
    ['hidden', { fields: { value: { view: no, edit: yes } } }],
  ])('is false for a field that is %s, whatever the edit rules say', async (_, declaration) => {
    expect(await editable({ Exhibit: { update: yes, edit: yes, ...declaration } }, ['title', 'value'])).toEqual([
      'title',
    ]);
  });

  it('is false on a record that the user cannot view', async () => {
    expect(await editable({ Exhibit: { view: no, update: yes, edit: yes } }, ['title'])).toEqual([]);
  });

  it('is true for a read-only field of a draft', async () => {
    const { data, keeper } = await museum.open({ Exhibit: { create: yes, fields: { value: { readOnly: true } } } });
    expect((await data(keeper, '{ newExhibit { canEdit { value } } }')).newExhibit.canEdit.value).toBe(true);
  });

  it("comes from the field's own rule, else the model's, and only else from the update rule", async () => {
    const fields = { title: { edit: yes }, value: { edit: no } };
    const names = ['title', 'value', 'state', 'wing'];
    const edit = (_, __, field) => field === 'value' || field === 'wing';
    expect(await editable({ Exhibit: { update: yes, edit, fields } }, names)).toEqual(['title', 'wing']);
    expect(await editable({ Exhibit: { update: yes, fields } }, names)).toEqual(['title', 'state', 'wing']);
    expect(await editable({ Exhibit: { update: no, fields } }, names)).toEqual(['title']);
  });

  it.each([
    ['the update rule with nothing changed', { update: (it, user) => user.senior && !it.hasChanges }],
    ["the model's edit rule", { update: yes, edit: (_, user, field) => user.senior && field === undefined }],
  ])('for the record in general is %s', async (_, Exhibit) => {
    const { data, get, senior, keeper } = await museum.open({ Exhibit });
    const vase = Object.assign(await get('Exhibit', 1), { title: 'Pending' });
    const canUpdate = async (user) => (await data(user, '{ exhibit(id: 1) { canUpdate } }')).exhibit.canUpdate;
    expect([await canUpdate(senior), await vase.editableBy(senior)]).toEqual([true, true]);
    expect([await canUpdate(keeper), await vase.editableBy(keeper)]).toEqual([false, false]);
  });

  it('grants nothing and forbids nothing: the update rule decides each write', async () => {
    const { Exhibit, keeper } = await museum.open({
      Exhibit: { update: (it) => it.noneChanged('title'), fields: { title: { edit: yes }, value: { edit: no } } },
    });
    expect(await isAllowed(Exhibit.userUpdate(keeper, 1, { title: 'Urn' }))).toBe(false);
    expect(await isAllowed(Exhibit.userUpdate(keeper, 1, { value: '2' }))).toBe(true);
  });
});

describe('derived edit permission', () => {
  it('follows who the user is and which fields may change', async () => {
    const update = (it, user) => user.senior || (it.keeperIs(user) && it.onlyChanged('title', 'wing'));
    const fields = ['title', 'value', 'wing', 'keeper'];
    expect(await derived(update, fields, 'senior')).toEqual(fields);
    expect(await derived(update, fields, 'keeper')).toEqual(['title', 'wing']);
    expect(await derived(update, fields, 'other')).toEqual([]);
  });

  it.each([
    ['that it changed', (it) => it.changed('title') && it.hasChanges],
    ['its old value', (it) => it.changed('title') && it.was('title') === 'Vase'],
    ['the changed names', (it) => it.changedFields.join() === 'title'],
  ])('lets the rule read %s', async (_, update) => {
    expect(await derived(update, ['title', 'value'])).toEqual(['title']);
  });

  it.each([
    ['its new value', (it) => it.title, ['value']],
    ['its pair', (it) => it.change('title'), ['value']],
    ['a filter on it', (it) => it.matches({ title: { eq: 'Fake' } }), ['value']],
    ['it inside a member test', (it) => it.labels.some((label) => label.wording === it.title), ['value']],
    ['all pairs', (it) => it.changes, []],
    ['a generated column', (it) => it.area, []],
  ])('is false when the rule reads %s, even if it catches the exception', async (_, read, expected) => {
    const update = (exhibit) => {
      try {
        read(exhibit);
      } catch {}
      return true;
    };
    expect(await derived(update, ['title', 'value'])).toEqual(expected);
  });

  it.each([
    ['key', (it) => it.wingId !== 3],
    ['target', (it) => it.wing.name !== 'Annex'],
    ['comparison', (it) => !it.wingIs(3)],
    ['comparison with nothing', (it) => !it.wingIs(null)],
  ])('is false for a belongs-to when the rule reads its %s', async (_, update) => {
    expect(await derived(update, ['title', 'wing'])).toEqual(['title']);
  });

  it('lets the rule read the old target', async () => {
    expect(await derived((it) => it.was('wing').open, ['wing'])).toEqual(['wing']);
  });

  it('sees through a virtual field to its columns, both ways', async () => {
    const size = { type: 'int', get: (it) => it.width * it.height, set() {}, writes: ['width', 'height'] };
    const fields = ['size', 'width', 'title'];
    const under = (update) => editable({ Exhibit: { update, virtuals: { size } } }, fields);
    expect(await under((it) => it.onlyChanged('size'))).toEqual(['size', 'width']);
    expect(await under((it) => it.noneChanged('height'))).toEqual(['width', 'title']);
    expect(await under((it) => it.size < 10)).toEqual(['title']);
  });

  it('leaves the record as it was, pending changes included', async () => {
    const { get, keeper } = await museum.open({ Exhibit: { update: (it) => it.title !== '' } });
    const vase = Object.assign(await get('Exhibit', 1), { width: 2 });
    expect(await vase.editableBy(keeper, 'title')).toBe(false);
    expect([vase.title, vase.changes]).toEqual(['Vase', { width: [1, 2] }]);
  });

  it('runs the create rule for a draft', async () => {
    const create = (it, user) => it.keeperIs(user) && it.state === 'stored';
    const { data, keeper, guest, Exhibit } = await museum.open({ Exhibit: { create, update: no } });
    const query = '{ newExhibit { canCreate canEdit { title state keeper } } }';
    expect((await data(keeper, query)).newExhibit).toEqual({
      canCreate: true,
      canEdit: { title: true, state: false, keeper: false },
    });
    expect((await data(guest, query)).newExhibit).toMatchObject({ canCreate: false, canEdit: { title: false } });
    const draft = await Exhibit.userNew(keeper);
    expect([await draft.editableBy(keeper, 'title'), await draft.editableBy(keeper, 'state')]).toEqual([true, false]);
  });
});

describe('a to-many', () => {
  const open = { create: yes, destroy: yes };
  const toMany = ['labels', 'loans', 'lenders'];

  it('is editable if it is nested, its owner is updatable, and a member can be created and destroyed', async () => {
    const all = { Exhibit: { update: yes }, Label: open, Loan: open };
    expect(await editable(all, toMany)).toEqual(['labels', 'lenders']);
    expect(await editable({ ...all, Exhibit: { update: no } }, toMany)).toEqual([]);
    expect(await editable({ ...all, Label: { create: yes } }, toMany)).toEqual(['lenders']);
    expect(await editable({ ...all, Label: { destroy: yes } }, toMany)).toEqual(['lenders']);
  });

  it("through join rows asks the join model, not the target's", async () => {
    expect(await editable({ Exhibit: { update: yes }, Lender: open }, ['lenders'])).toEqual([]);
  });

  it('asks about a member that knows its owner and its creator', async () => {
    const mine = (label, user) => label.authorIs(user) && isKeeper(label.exhibit, user);
    const declarations = { Exhibit: { update: yes }, Label: { create: mine, destroy: mine } };
    expect(await editable(declarations, ['labels'], 'keeper')).toEqual(['labels']);
    expect(await editable(declarations, ['labels'], 'other')).toEqual([]);
  });

  it('follows its own edit rule, if it has one', async () => {
    const declarations = { Exhibit: { fields: { labels: { edit: isSenior } } } };
    expect(await editable(declarations, ['labels'], 'senior')).toEqual(['labels']);
    expect(await editable(declarations, ['labels'], 'keeper')).toEqual([]);
  });
});

describe('canSet', () => {
  it('offers the values that the rule accepts, where canEdit can promise none', async () => {
    const update = (it) => it.state !== 'lent' && it.fragile;
    expect(await choices({ update })).toEqual({ state: ['STORED', 'SHOWN'], fragile: [true] });
    expect(await derived(update, ['state', 'fragile'])).toEqual([]);
  });

  it('counts the stored value as no change', async () => {
    const expected = { state: ['SHOWN'], fragile: [true] };
    expect(await choices({ update: (it) => !it.hasChanges })).toEqual(expected);
    expect(await choices({ update: (it) => it.area === 1 })).toEqual(expected);
  });

  it.each([[{ protected: true }], [{ readOnly: true }], [{ view: no }], [{ edit: no }]])(
    'is empty for a field declared %o',
    async (state) => {
      expect(await choices({ update: yes, fields: { state } })).toEqual({ state: [], fragile: [false, true] });
    },
  );

  it('still asks the update rule where an edit rule says yes', async () => {
    expect((await choices({ update: (it) => it.state !== 'lent', edit: yes })).state).toEqual(['STORED', 'SHOWN']);
  });

  it('judges each value as normalize would leave it', async () => {
    const fields = { state: { normalize: (state) => (state === 'lent' ? 'stored' : state) } };
    expect((await choices({ update: (it) => it.state === 'stored', fields })).state).toEqual(['STORED', 'LENT']);
  });

  it('on a draft leaves out a value that the create rule denies, or that would hide the record', async () => {
    const Exhibit = { create: (it) => it.state !== 'lent', view: (it) => !it.fragile };
    expect(await choices(Exhibit, 'newExhibit')).toEqual({ state: ['STORED', 'SHOWN'], fragile: [false] });
  });
});
