import DataLoader from 'dataloader';
import { hasKey } from '../conditions/condition.ts';
import { execute, type Selected } from '../db/execute.ts';
import { currentDatabase } from '../db/transaction.ts';
import { DeclarationError, FieldwardenError } from '../model/errors.ts';
import { type Key, parseId } from '../model/keys.ts';
import { memo } from '../model/memo.ts';
import type { AnyUser, Model } from '../model/model.ts';
import { perCatalog } from '../model/per-catalog.ts';
import { runsCode } from '../model/table-code.ts';
import type { Database } from '../model/types/declaration.ts';
import { appValue } from '../model/values/value-type.ts';
import { conditionSql } from '../sql/conditions.ts';
import { groupByPlace, joinOn, readColumns, refTo, Statement, selectColumns } from '../sql/statement.ts';
import { withCatalog } from './catalog.ts';
import type { Store } from './store.ts';

export const GUEST: AnyUser = Object.freeze({ guest: true, signedUp: false });

type Claims = Readonly<Record<string, unknown>>;

interface UserRow {
  readonly model: Model;
  readonly key: Key;
  /** A hash of the row as it was loaded. */
  readonly version: unknown;
}

/** How a user was loaded, so that it can be loaded again. A user that the application built itself has none. */
const origins = new WeakMap<AnyUser, { readonly subject: string; readonly claims: Claims; readonly row?: UserRow }>();

export const subjectOfUser = (user: AnyUser): string | undefined => origins.get(user)?.subject;

/** The subject of a token for this record of a user model. */
export const subjectFor = (store: Store, model: Model, id: string): string =>
  store.users.length > 1 ? `${model.name}:${id}` : id;

/** It names each column, since the role may have been granted no others. */
const versionSql = perCatalog(
  (model) => `hashtextextended(row(${selectColumns(model.columns, refTo('u'))})::text, 0)::text`,
);

/** The version and the columns of the user whose key is in `q`. */
const userSql = perCatalog((model) => {
  const ref = refTo('u');
  const on = joinOn(model.key, ref, (index) => `q.k${index}`);
  return `select ${versionSql(model)}, ${selectColumns(model.columns, ref)} from ${model.sqlName} u where ${on} limit 1`;
});

/** One statement. Each key has its own row, or none: its place, the row's version, then its columns. */
async function selectUsers(db: Database, model: Model, keys: readonly Key[]): Promise<(Selected | undefined)[]> {
  const statement = new Statement();
  const rows = await execute(
    db,
    `select q.n::int4, r.* from ${statement.keys(model.key, keys)}, lateral (${userSql(model)}) r`,
    statement.params,
  );
  return groupByPlace(rows, keys.length).map(([selected]) => selected);
}

const batches = new WeakMap<Model, DataLoader<Key, Selected | undefined>>();

/** Requests that arrive in one turn of the event loop share a statement, which starts after them all. Nothing is cached. */
async function selectUser(store: Store, db: Database, model: Model, key: Key): Promise<Selected | undefined> {
  // Only PostgreSQL can refuse a key of a type such as inet, and it would fail the whole batch.
  const isAlone = db !== store.db || model.key.some(({ type }) => type.kind === 'other' || type.kind === 'mapped');
  if (isAlone) return (await selectUsers(db, model, [key]))[0];
  const options = { cache: false, batchScheduleFn: setImmediate };
  return memo(
    batches,
    model,
    () => new DataLoader((keys: readonly Key[]) => selectUsers(db, model, keys), options),
  ).load(key);
}

async function loadRow(store: Store, db: Database, subject: string): Promise<[UserRow, object] | undefined> {
  const model = store.users.find((candidate) => subject.startsWith(subjectFor(store, candidate, '')));
  const key = model && parseId(model, subject.slice(subjectFor(store, model, '').length));
  if (!key) return undefined;
  const selected = await selectUser(store, db, model, key);
  if (!selected) return undefined;
  const values = readColumns(model.columns, selected, 2);
  const record: Record<string, unknown> = {};
  for (const { name, type, index } of model.columns) record[name] = appValue(type, values[index] ?? null);
  return [{ model, key, version: selected[1] }, record];
}

function signedUp(model: Model | undefined, record: object, facts: object): AnyUser {
  const identity = { actsAs: model?.name, guest: false, signedUp: true };
  const own: Record<string, unknown> = { ...record, ...identity };
  // Facts are often copied from a token's claims, which must not turn the user into somebody else.
  const replaced = [...Object.keys(identity), ...(model?.key ?? []).map(({ name }) => name)].find(
    (name) => Object.hasOwn(facts, name) && Reflect.get(facts, name) !== own[name],
  );
  if (replaced) throw new TypeError(`\`facts\` returned "${replaced}", which says who the user is. Use another name.`);
  const user = { ...record, ...facts, ...identity };
  // Rules can read these, but logging or sending the user leaves them out.
  for (const { name, neverShow } of model?.columns ?? []) {
    if (neverShow) Object.defineProperty(user, name, { enumerable: false });
  }
  return Object.freeze(user);
}

/** Null if the subject names no user, or `facts` refuses it. */
export async function findUser(store: Store, subject: string, claims: Claims = {}): Promise<AnyUser | null> {
  if (store.users.length === 0 && !store.facts) {
    throw new DeclarationError('Nobody can sign in: give defineModels() `users`, `facts`, or both.');
  }
  const db = currentDatabase(store);
  const [row, record] = (await withCatalog(store, () => loadRow(store, db, subject))) ?? [];
  if (store.users.length > 0 && !row) return null;
  const facts = store.facts ? await store.facts({ subject, claims, record, db }) : {};
  if (typeof facts !== 'object' || facts === null) return null;
  const user = signedUp(row?.model, record ?? {}, facts);
  origins.set(user, { subject, claims, row });
  return user;
}

/** The user as the database has them now. A user who is gone does not become the guest. */
export async function reloadUser(store: Store, user: AnyUser): Promise<AnyUser> {
  const origin = origins.get(user);
  const reloaded = origin ? await findUser(store, origin.subject, origin.claims) : user;
  if (!reloaded) throw new FieldwardenError('UNAUTHENTICATED', 'The acting user no longer exists.');
  return reloaded;
}

/** Whether the acting user must be loaded again after a write to this model. */
export const mayChangeUser = ({ facts, users }: Store, model: Model): boolean =>
  facts !== undefined ||
  model.afterCommit !== undefined ||
  users.some(({ sqlName }) => sqlName === model.sqlName) ||
  runsCode(model);

/** SQL that is true while the user's row is as it was loaded. Undefined if the user has no row. */
export function userUnchangedSql(user: AnyUser, statement: Statement): string | undefined {
  const row = origins.get(user)?.row;
  if (!row) return undefined;
  const where = conditionSql(hasKey(row.model.key, row.key), refTo('u'), statement);
  return `(select ${versionSql(row.model)} from ${row.model.sqlName} u where ${where}) = ${statement.text(String(row.version), 'text')}`;
}
