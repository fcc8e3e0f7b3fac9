import {
  canCall,
  canCreate,
  canDelete,
  canEdit,
  canSet,
  canUpdate,
  canView,
  changedInput,
  errorsByPath,
} from 'fieldwarden/client';
import { describe, expect, it } from 'vitest';

describe('flags', () => {
  const task = {
    canView: { title: true, estimate: false },
    canEdit: { title: true, status: false },
    canSet: { status: ['NEW', 'DONE'] },
    canCall: { remind: true, archive: false },
    canUpdate: true,
    canDelete: false,
  };

  it('answer what the server said', () => {
    expect([canView(task, 'title'), canView(task, 'estimate')]).toEqual([true, false]);
    expect([canEdit(task, 'title'), canEdit(task, 'status')]).toEqual([true, false]);
    expect([canCall(task, 'remind'), canCall(task, 'archive')]).toEqual([true, false]);
    expect([canUpdate(task), canDelete(task), canCreate({ canCreate: true })]).toEqual([true, false, true]);
    expect(canSet(task, 'status')).toEqual(['NEW', 'DONE']);
  });

  it.each([null, undefined])('permit nothing on a record that is %s', (record) => {
    for (const flag of [canView, canEdit, canCall, canCreate, canUpdate, canDelete]) {
      expect(flag(record, 'title')).toBe(false);
    }
    expect(canSet(record, 'status')).toEqual([]);
  });

  it('name the selection that the query lacks', () => {
    expect(() => canEdit(task, 'dueOn')).toThrow('`canEdit { dueOn }`');
    expect(() => canView({}, 'title')).toThrow('`canView { title }`');
    expect(() => canSet(task, 'constructor')).toThrow('`canSet { constructor }`');
    expect(() => canCreate(task)).toThrow('`canCreate`');
  });
});

describe('errorsByPath', () => {
  it('groups messages by field, nested field and whole record', () => {
    const errors = errorsByPath([
      { path: ['name'], message: 'too short' },
      { path: ['tasks', 'create', '1', 'title'], message: 'blank' },
      { path: ['name'], message: 'taken' },
      { path: [], message: 'over budget' },
    ]);
    expect(Object.fromEntries(errors)).toEqual({
      name: ['too short', 'taken'],
      'tasks.create.1.title': ['blank'],
      '': ['over budget'],
    });
  });

  it('is empty before there is a payload', () => {
    expect(errorsByPath(undefined).size).toBe(0);
  });
});

describe('changedInput', () => {
  it('keeps only the values that differ, a cleared one as null', () => {
    const record = { title: 'Plan', estimate: 3, dueOn: '2030-01-01', budget: null, public: true };
    const values = { title: 'Plan', estimate: 0, dueOn: null, budget: null, public: undefined };
    expect(changedInput(record, values)).toStrictEqual({ estimate: 0, dueOn: null });
  });

  it('compares lists in order and JSON in any order of keys', () => {
    const record = { tags: ['a', 'b'], same: { x: [1], y: null }, shape: [], keys: { a: null } };
    const values = { tags: ['b', 'a'], same: { y: null, x: [1] }, shape: {}, keys: { b: null } };
    expect(Object.keys(changedInput(record, values))).toEqual(['tags', 'shape', 'keys']);
  });

  it('connects and disconnects the named associations, and leaves JSON with an id alone', () => {
    const record = { owner: { id: '1', name: 'A' }, assignee: { id: '1' }, project: null, group: null, meta: null };
    const values = { owner: { id: '1' }, assignee: null, project: { id: '7' }, group: null, meta: { id: '7' } };
    expect(changedInput(record, values, ['owner', 'assignee', 'project', 'group'])).toStrictEqual({
      assignee: { disconnect: true },
      project: { connect: '7' },
      meta: { id: '7' },
    });
  });

  it('sends a value that the query did not select', () => {
    expect(changedInput({}, { dueOn: null, assignee: null }, ['assignee'])).toStrictEqual({
      dueOn: null,
      assignee: { disconnect: true },
    });
  });
});
