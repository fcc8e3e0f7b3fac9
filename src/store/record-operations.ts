import { badInput, ValidationError } from '../model/errors.ts';
import { fieldNamed, methodNamed } from '../model/fields.ts';
import { asKey } from '../model/keys.ts';
import type { Model } from '../model/model.ts';
import type { Action, Explanation, SaveResult, WriteOptions } from '../model/types/app-record.ts';
import { requireUser } from '../rules/acting-user.ts';
import { readVirtual } from '../rules/decide.ts';
import { ask, type Question } from '../rules/question.ts';
import type { Row } from '../rules/row.ts';
import { emptyPage, readPage } from './page.ts';
import type { ListArguments } from './read/list.ts';
import { Lookup } from './read/lookup.ts';
import { whole } from './read/selection.ts';
import { linkGate } from './read/sight.ts';
import { openRecord, stateOf } from './record.ts';
import { Scope } from './scope.ts';
import { type Actor, currentActor } from './store.ts';
import { creating, destroying, updating, type Writer, write } from './write/write.ts';

export function questionsFor(model: Model, action: Action, name?: string): Question[] {
  switch (action) {
    case 'view':
      return [ask.view(model), ...(name === undefined ? [] : [ask.show(fieldNamed(model, name))])];
    case 'edit':
      return [ask.view(model), name === undefined ? ask.record(model, 'edit') : ask.edit(fieldNamed(model, name))];
    case 'call':
      return [ask.call(methodNamed(model, String(name)))];
    case 'create':
    case 'update':
    case 'destroy':
      return [ask.record(model, action)];
    default:
      throw badInput(`There is no action "${action}". There are view, edit, create, update, destroy and call.`);
  }
}

/** A saved record is viewed and destroyed as it is stored: changes that nobody has judged must not vouch for a user. */
function rowFor(row: Row, action: Action): Row {
  return row.isNew || action === 'update' ? row : row.unchanged();
}

async function permits(record: object, user: unknown, action: Action, name?: string): Promise<boolean> {
  const { store, row, isRefused } = stateOf(record);
  const scope = new Scope(store, requireUser(user));
  return (
    !(action === 'create' && isRefused) && scope.decideAll(rowFor(row, action), questionsFor(row.model, action, name))
  );
}

async function explain(record: object, user: unknown, action: Action, name?: string): Promise<Explanation> {
  const { store, row, isRefused } = stateOf(record);
  if (action === 'create' && isRefused) {
    const reason = 'afterUserNew overwrote a value that the user gave.';
    return { allowed: false, model: row.model.name, rule: 'afterUserNew', reason, reads: [] };
  }
  return new Scope(store, requireUser(user)).explain(rowFor(row, action), questionsFor(row.model, action, name));
}

export async function requireView(scope: Scope, row: Row, name?: string): Promise<void> {
  const [subject, questions] = [rowFor(row, 'view'), questionsFor(row.model, 'view', name)];
  if (await scope.decideAll(subject, questions)) return;
  throw scope.denial(
    name === undefined ? `view this ${row.model.name}` : `view ${row.model.name}.${name}`,
    await scope.explain(subject, questions),
  );
}

export async function loadField(
  record: object,
  actor: Actor,
  name: string,
  args: ListArguments = {},
): Promise<unknown> {
  const { store, row } = stateOf(record);
  const scope = new Scope(store, actor);
  const field = fieldNamed(row.model, name);
  await requireView(scope, row, name);
  switch (field.kind) {
    case 'column':
      return Reflect.get(record, name);
    case 'virtual':
      return readVirtual(scope.loader, row, field);
    case 'belongsTo':
    case 'hasOne': {
      const key = field.kind === 'hasOne' && row.isNew ? null : asKey(field.columns.map((column) => row.known(column)));
      const [target] = await new Lookup(
        scope,
        whole(field.target),
        key ? [key] : [],
        field.targetColumns,
        linkGate(field),
      ).rows();
      return target ? openRecord(store, target.unchanged()) : null;
    }
    default: {
      const key = row.isNew ? null : row.keyBy((field.kind === 'through' ? field.via : field).columns);
      return key ? readPage(scope, field.target, args, field, key) : emptyPage();
    }
  }
}

/** The record keeps its pending changes unless they were saved. */
export async function saveRecord<R extends object>(record: R, actor: Actor, { dryRun }: WriteOptions = {}): Promise<R> {
  const state = stateOf(record);
  const { store, row, input = {}, seed } = state;
  if (state.step || state.isSealed)
    throw new TypeError(`This ${row.model.name} is part of a write, and cannot be saved on its own.`);
  const writer: Writer = { store, actor, dryRun };
  const [step] = row.isNew
    ? await write(writer, creating(row.model, [{ input, path: [], seed }]))
    : [await write(writer, updating(row.model, row.id, input))];
  if (step?.saved && !dryRun) Object.assign(state, { row: step.saved.unchanged(), input: undefined, seed: undefined });
  return record;
}

export async function withErrorsReturned<R>(saving: Promise<R>): Promise<SaveResult<R>> {
  try {
    return { ok: true, record: await saving, errors: [] };
  } catch (error) {
    if (error instanceof ValidationError) return { ok: false, record: null, errors: error.errors };
    throw error;
  }
}

const actorFor = (record: object, operation: string): Actor => currentActor(stateOf(record).store, operation);

/** The asynchronous methods of a record. */
export const OPERATIONS: Readonly<Record<string, (record: object, ...args: never[]) => Promise<unknown>>> = {
  viewableBy: (record, user, field) => permits(record, user, 'view', field),
  editableBy: (record, user, field) => permits(record, user, 'edit', field),
  creatableBy: (record, user) => permits(record, user, 'create'),
  updatableBy: (record, user) => permits(record, user, 'update'),
  destroyableBy: (record, user) => permits(record, user, 'destroy'),
  methodCallableBy: (record, user, method) => permits(record, user, 'call', method),
  explain,
  load: async (record, name, args) => loadField(record, actorFor(record, 'load()'), name, args),
  save: async (record, options) => saveRecord(record, actorFor(record, 'save()'), options),
  trySave: async (record, options) => withErrorsReturned(saveRecord(record, actorFor(record, 'trySave()'), options)),
  async destroy(record, options?: WriteOptions) {
    const { store, row } = stateOf(record);
    await write(
      { store, actor: actorFor(record, 'destroy()'), dryRun: options?.dryRun },
      destroying(row.model, row.id),
    );
  },
};
