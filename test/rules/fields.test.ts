import { printSchema } from 'graphql';
import { describe, expect, it } from 'vitest';
import { denialOf, isAllowed, isKeeper, isSenior, no, setUpMuseum, yes } from './museum.ts';

const museum = setUpMuseum();

describe('a field', () => {
  it('is hidden by its own view rule, and its neighbours stay', async () => {
    const { data, get, keeper, other } = await museum.open({ Exhibit: { fields: { title: { view: isKeeper } } } });
    const query = '{ exhibit(id: 1) { title state canView { title state } } }';
    expect((await data(keeper, query)).exhibit).toEqual({
      ...{ title: 'Vase', state: 'SHOWN' },
      canView: { title: true, state: true },
    });
    expect((await data(other, query)).exhibit).toEqual({
      ...{ title: null, state: 'SHOWN' },
      canView: { title: false, state: true },
    });
    const vase = await get('Exhibit', 1);
    expect([await vase.viewableBy(keeper, 'title'), await vase.viewableBy(other, 'title')]).toEqual([true, false]);
  });

  it('is hidden by viewField, which is asked of associations and virtual fields but not of the key', async () => {
    const { data, Exhibit, get, senior, guest } = await museum.open({
      Exhibit: {
        viewField: (_, user, field) => user.senior || field === 'title',
        virtuals: { loud: { type: 'string', get: (exhibit) => exhibit.title.toUpperCase() } },
      },
    });
    const query = '{ exhibit(id: 1) { id title value loud wing { name } labels { totalCount } } }';
    expect((await data(senior, query)).exhibit).toEqual({
      ...{ id: '1', title: 'Vase', value: '1.50', loud: 'VASE' },
      ...{ wing: { name: 'Main' }, labels: { totalCount: 2 } },
    });
    expect((await data(guest, query)).exhibit).toEqual({
      ...{ id: '1', title: 'Vase', value: null, loud: null },
      ...{ wing: null, labels: null },
    });
    expect(await Exhibit.userView(guest, await get('Exhibit', 1))).toEqual({ id: 1, title: 'Vase' });
  });

  it('must pass both its own rule and viewField', async () => {
    const { get, senior, keeper } = await museum.open({
      Exhibit: { viewField: isSenior, fields: { value: { view: yes }, details: { view: no } } },
    });
    const vase = await get('Exhibit', 1);
    expect(await vase.viewableBy(senior, 'value')).toBe(true);
    expect(await vase.viewableBy(keeper, 'value')).toBe(false);
    expect(await vase.viewableBy(senior, 'details')).toBe(false);
  });

  it('is viewable only if its record is', async () => {
    const { get, keeper, other } = await museum.open({ Exhibit: { view: isKeeper, fields: { value: { view: yes } } } });
    const vase = await get('Exhibit', 1);
    for (const field of ['id', 'title', 'value', 'labels']) {
      expect([await vase.viewableBy(keeper, field), await vase.viewableBy(other, field)]).toEqual([true, false]);
    }
  });

  it("hides a belongs-to's key with the association", async () => {
    const { get, senior, keeper } = await museum.open({ Exhibit: { fields: { wing: { view: isSenior } } } });
    const vase = await get('Exhibit', 1);
    expect([await vase.viewableBy(senior, 'wingId'), await vase.viewableBy(keeper, 'wingId')]).toEqual([true, false]);
  });
});

describe('a neverShow field', () => {
  const Exhibit = {
    ...{ create: yes, update: yes, viewField: yes, edit: yes },
    fields: { vaultCode: { neverShow: true, view: yes, edit: yes } },
  };

  it('cannot be viewed, edited or sent, whatever the rules say', async () => {
    const app = await museum.open({ Exhibit });
    const vase = await app.get('Exhibit', 1);
    expect(await vase.viewableBy(app.senior, 'vaultCode')).toBe(false);
    expect(await vase.editableBy(app.senior, 'vaultCode')).toBe(false);
    expect(await app.Exhibit.userView(app.senior, vase)).not.toHaveProperty('vaultCode');
    expect(await isAllowed(app.Exhibit.userView(app.senior, vase, 'vaultCode'))).toBe(false);
    expect(await isAllowed(app.Exhibit.userUpdate(app.senior, 1, { vaultCode: 'V-77' }))).toBe(false);
    expect(await isAllowed(app.Exhibit.userCreate(app.senior, { title: 'Urn', vaultCode: 'V-1' }))).toBe(false);
  });

  it('is nowhere in the GraphQL schema', async () => {
    expect(printSchema((await museum.open()).getSchema())).toMatch(/vaultCode/i);
    expect(printSchema((await museum.open({ Exhibit })).getSchema())).not.toMatch(/vaultCode/i);
  });

  it('can be read by rules and written by trusted code', async () => {
    const app = await museum.open({ Exhibit: { ...Exhibit, view: (exhibit) => exhibit.vaultCode !== null } });
    await app.asSystem(() => app.Exhibit.update(2, { vaultCode: 'V-2' }));
    expect(await app.visible(app.guest, 'Exhibit')).toEqual([1, 2]);
  });
});

describe('a virtual field', () => {
  const size = {
    type: 'string',
    get: (exhibit) => `${exhibit.width}x${exhibit.height}`,
    set(exhibit, value) {
      [exhibit.width, exhibit.height] = value.split('x').map(Number);
    },
    writes: ['width', 'height'],
  };
  const place = { type: 'string?', get: (exhibit) => exhibit.wing?.name };

  it('with no setter can be read, through associations too, and never assigned', async () => {
    const app = await museum.open({ Exhibit: { update: yes, virtuals: { place } } });
    const { exhibits } = await app.data(app.guest, '{ exhibits { nodes { place canEdit { place } } } }');
    expect(exhibits.nodes).toEqual(['Main', 'East', null].map((name) => ({ place: name, canEdit: { place: false } })));
    expect(await isAllowed(app.Exhibit.userUpdate(app.senior, 1, { place: 'East' }))).toBe(false);

    const vase = await app.get('Exhibit', 1);
    expect(() => vase.place).toThrow("await record.load('place')");
    expect(await app.asSystem(() => vase.load('place'))).toBe('Main');
    expect(() => Object.assign(vase, { place: 'East' })).toThrow('has no setter');
  });

  it('reads as null in a rule where its getter gives nothing', async () => {
    const app = await museum.open({ Exhibit: { view: (exhibit) => exhibit.place !== null, virtuals: { place } } });
    expect(await app.visible(app.guest, 'Exhibit')).toEqual([1, 2]);
  });

  it('with a setter changes its columns, which the update rule then sees', async () => {
    const app = await museum.open({
      Exhibit: { update: (exhibit) => exhibit.onlyChanged('size') && exhibit.width <= 5, virtuals: { size } },
    });
    const resize = (to) => `mutation { updateExhibit(id: 1, input: { size: "${to}" }) { exhibit { size area } } }`;
    expect(await app.code(app.keeper, resize('6x1'))).toBe('FORBIDDEN');
    expect((await app.data(app.keeper, resize('2x3'))).updateExhibit.exhibit).toEqual({ size: '2x3', area: 6 });
  });

  it('can be the only way to a protected column', async () => {
    const { Exhibit, keeper } = await museum.open({
      Exhibit: { update: yes, virtuals: { size }, fields: { width: { protected: true } } },
    });
    expect(await isAllowed(Exhibit.userUpdate(keeper, 1, { width: 4 }))).toBe(false);
    expect((await Exhibit.userUpdate(keeper, 1, { size: '4x1' })).width).toBe(4);
  });

  it.each([
    ['assigns a column that it did not declare', (exhibit) => Object.assign(exhibit, { title: 'Fake' }), 'lacks'],
    ['returns a promise', () => Promise.resolve(), 'must be synchronous'],
  ])('fails the write when its setter %s', async (_, set, message) => {
    const { Exhibit, keeper } = await museum.open({ Exhibit: { update: yes, virtuals: { size: { ...size, set } } } });
    await expect(Exhibit.userUpdate(keeper, 1, { size: '2x2' })).rejects.toThrow(message);
  });

  it('is null on a draft that lacks what its getter reads', async () => {
    const loud = { type: 'string', get: (exhibit) => exhibit.title.toUpperCase() };
    const { data, keeper } = await museum.open({ Exhibit: { create: yes, virtuals: { loud } } });
    expect(
      await data(keeper, '{ blank: newExhibit { loud } named: newExhibit(input: { title: "a" }) { loud } }'),
    ).toEqual({
      blank: { loud: null },
      named: { loud: 'A' },
    });
  });
});

describe('an allow-list', () => {
  const Exhibit = { create: yes, update: yes, assignable: ['title', 'wing'] };

  it('lets users assign what it names, by association or by key, and nothing else', async () => {
    const app = await museum.open({ Exhibit, Label: { create: yes } });
    for (const input of [{ title: 'Urn' }, { wing: { connect: 2 } }, { wingId: 3 }]) {
      expect(await isAllowed(app.Exhibit.userUpdate(app.keeper, 1, input))).toBe(true);
    }
    for (const input of [{ fragile: true }, { keeperId: 2 }, { labels: { create: [{ wording: 'New' }] } }]) {
      expect((await denialOf(app.Exhibit.userUpdate(app.keeper, 1, input))).reason).toContain('allow-list');
    }
  });

  it('keeps neither the creator nor trusted code from other fields', async () => {
    const app = await museum.open({ Exhibit });
    expect((await app.Exhibit.userCreate(app.keeper, { title: 'Urn' })).keeperId).toBe(2);
    expect((await app.asSystem(() => app.Exhibit.update(2, { fragile: true }))).fragile).toBe(true);
  });

  it('is all that the GraphQL inputs have', async () => {
    const schema = (await museum.open({ Exhibit })).getSchema();
    expect(Object.keys(schema.getType('ExhibitUpdateInput').getFields()).sort()).toEqual(['title', 'wing']);
  });
});
