import { inspect } from 'node:util';
import { expect, it } from 'vitest';
import { denialOf, isKeeper, isSenior, no, setUpMuseum, yes } from './museum.ts';

const museum = setUpMuseum();

async function explained(declarations, who, ...question) {
  const app = await museum.open(declarations);
  return (await app.get('Exhibit', 1)).explain(app[who], ...question);
}

it('gives the rule, what it read and what it answered', async () => {
  const destroy = (it, user) => it.keeperIs(user) || (it.wing.open && it.labels.some((label) => label.authorIs(user)));
  expect(await explained({ Exhibit: { destroy } }, 'senior', 'destroy')).toEqual({
    ...{ allowed: false, model: 'Exhibit', rule: 'destroy', reason: "Exhibit's destroy rule answered false." },
    reads: [
      { read: 'Exhibit.keeperIs(user)', value: false },
      { read: 'Exhibit.wing', value: 'Wing 1' },
      { read: 'Exhibit.wing.open', value: true },
      { read: 'Exhibit.labels.some(…)', value: false },
    ],
  });
  expect(await explained({ Exhibit: { destroy } }, 'keeper', 'destroy')).toMatchObject({
    allowed: true,
    reads: [{ read: 'Exhibit.keeperIs(user)', value: true }],
  });
});

it.each([
  ['a hidden record', { view: no, destroy: yes }, ['destroy'], 'view', "Exhibit's view rule answered false."],
  ['a field rule', { fields: { value: { view: isKeeper } } }, ['view', 'value'], 'fields.value.view', 'answered false'],
  ['viewField', { viewField: no }, ['edit', 'value'], 'viewField', 'answered false'],
  ['a declaration', { fields: { value: { readOnly: true } } }, ['edit', 'value'], 'edit', 'is read-only once saved'],
  ['a method with no rule', { methods: { dust: { run() {} } } }, ['call', 'dust'], 'methods.dust.call', 'has no'],
  ['an answer that is not a boolean', { update: (it) => it.title }, ['update'], 'update', 'only true grants'],
  ['an unknown value', { update: (it) => it.title !== '' }, ['edit', 'title'], 'update', 'the new value of title'],
])('names what denied: %s', async (_, Exhibit, question, rule, reason) => {
  expect(await explained({ Exhibit }, 'senior', ...question)).toMatchObject({
    ...{ allowed: false, rule },
    reason: expect.stringContaining(reason),
  });
});

it("explains a field that has no rule by its record's view rule", async () => {
  expect(await explained({ Exhibit: { view: isSenior } }, 'senior', 'view', 'title')).toMatchObject({
    allowed: true,
    reason: "Exhibit's view rule answered true.",
  });
});

it("shows that another record's rule threw", async () => {
  const { reads } = await explained(
    { Exhibit: { view: (it, user) => it.wing.viewableBy(user) }, Wing: { view: (wing) => wing.opne } },
    'senior',
    'view',
  );
  expect(reads).toContainEqual({ read: "Exhibit.wing's view rule threw", value: expect.stringContaining('"open"') });
});

it('shows both runs when the old target denies', async () => {
  const { Exhibit, other } = await museum.open({ Exhibit: { update: isKeeper } });
  expect(await denialOf(Exhibit.userUpdate(other, 1, { keeperId: 3 }))).toMatchObject({
    reason: "Exhibit's update rule does not hold with the old keeper.",
    reads: [
      { value: true },
      { read: "Exhibit's update rule runs again with the old", value: 'keeper' },
      { value: false },
    ],
  });
});

it('has no value of a neverShow field, however the rule read it', async () => {
  const set = (exhibit, code) => Object.assign(exhibit, { vaultCode: code });
  const { Exhibit, senior } = await museum.open({
    Exhibit: {
      update: (it) => [it.vaultCode, it.was('vaultCode'), it.change('vaultCode'), it.changes].length === 0,
      fields: { vaultCode: { neverShow: true } },
      virtuals: { combination: { type: 'string?', get: () => null, set, writes: ['vaultCode'] } },
    },
  });
  const { reads } = await denialOf(Exhibit.userUpdate(senior, 1, { combination: 'V-99' }));
  expect(reads).toHaveLength(4);
  expect(JSON.stringify(reads)).not.toMatch(/V-\d/);
});

it("stays out of the error's message and serialisation, the log and GraphQL's answer", async () => {
  const { Exhibit, run, keeper, log } = await museum.open({
    Exhibit: { update: (it) => it.value === '0', fields: { value: { view: no } } },
  });
  const error = await Exhibit.userUpdate(keeper, 1, { title: 'Urn' }).catch((thrown) => thrown);
  const answer = await run(keeper, 'mutation { updateExhibit(id: 1, input: { title: "Urn" }) { errors { code } } }');
  expect(error.explanation.reads).toEqual([{ read: 'Exhibit.value', value: '1.50' }]);
  expect(log[0]).toMatchObject({ level: 'info', model: 'Exhibit', rule: 'update', user: '2' });
  expect(answer.errors).toHaveLength(1);
  expect(inspect(error) + JSON.stringify([error, log, answer])).not.toContain('1.50');
});

it('refuses an action, field or method that does not exist', async () => {
  await expect(explained({}, 'senior', 'delete')).rejects.toThrow('There is no action "delete"');
  await expect(explained({}, 'senior', 'view', 'titel')).rejects.toThrow('Did you mean "title"?');
  await expect(explained({}, 'senior', 'call', 'dust')).rejects.toThrow('Exhibit has no method "dust"');
});
