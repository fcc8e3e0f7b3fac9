import { NotFoundError } from '../../model/errors.ts';
import { flattened } from '../../model/flattened.ts';
import { type Key, parseId } from '../../model/keys.ts';
import { memo } from '../../model/memo.ts';
import type { Model } from '../../model/model.ts';
import type { Scope } from '../../read/scope.ts';
import { ask, type Question } from '../../rules/question.ts';
import type { Row } from '../../rules/row.ts';
import type { Locking, Search } from '../stored/stored-rows.ts';
import { columnsText, keyText } from './key-values.ts';
import type { Plan } from './plan.ts';
import { need, type Planning, type Supplier } from './planning.ts';

/** Searches of one shape differ only in their keys and in what they look ahead to, so one statement can serve them. */
const shapeOf = ({ columns, where, gate, lock }: Search): string =>
  `${columnsText(columns)} ${lock} ${gate.map(({ id }) => id)} ${where?.id}`;

function union<T>(searches: readonly Search[], listOf: (search: Search) => readonly T[] | undefined): T[] | undefined {
  return searches.some(listOf) ? [...new Set(searches.flatMap((search) => listOf(search) ?? []))] : undefined;
}

/** One search for all the keys, each key once, and where each of the given searches has its keys in it. */
function merge(searches: readonly Search[]): [Search, number[][]] {
  const first = searches[0] as Search;
  const keys: Key[] = [];
  const placeOf = new Map<string, number>();
  const places = searches.map((search) =>
    search.keys.map((key) => memo(placeOf, keyText(first.columns, key), () => keys.push(key) - 1)),
  );
  const merged = {
    ...first,
    keys,
    path: keys.length === 1 ? first.path : undefined,
    questions: union(searches, (it) => it.questions),
    sent: union(searches, (it) => it.sent),
    referrers: union(searches, (it) => it.referrers),
  };
  return [merged, places];
}

/** The rows of which every question is granted. */
export function passing(scope: Scope, rows: readonly Row[], gate: readonly Question[]): Promise<Row[]> | Row[] {
  const verdicts = rows.map((row) => scope.decideAll(row, gate));
  const keep = (granted: readonly unknown[]): Row[] => rows.filter((_, index) => granted[index]);
  return verdicts.some((verdict) => verdict instanceof Promise) ? Promise.all(verdicts).then(keep) : keep(verdicts);
}

/** For each search and each of its keys, the rows that pass the gate. */
async function findPassing({ scope, storedRows }: Plan, searches: readonly Search[]): Promise<Row[][][]> {
  const found = await storedRows.find(searches);
  const pending = searches.map(({ gate }, index) => passing(scope, flattened(found[index] ?? []), gate));
  const admitted = pending.some((it) => it instanceof Promise) ? await Promise.all(pending) : (pending as Row[][]);
  return found.map((byKey, index) => {
    const visible = new Set(admitted[index]);
    return byKey.map((rows) => rows.filter((row) => visible.has(row)));
  });
}

async function findMerged(plan: Plan, searches: readonly Search[]): Promise<Row[][][]> {
  const byShape = new Map<string, Search[]>();
  for (const search of searches) memo(byShape, shapeOf(search), () => []).push(search);
  const groups = [...byShape.values()];
  const merged = groups.map(merge);
  const found = await findPassing(
    plan,
    merged.map(([search]) => search),
  );
  const answers = new Map<Search, Row[][]>();
  for (const [index, group] of groups.entries()) {
    for (const [at, search] of group.entries()) {
      answers.set(search, merged[index]?.[1][at]?.map((place) => found[index]?.[place] ?? []) ?? []);
    }
  }
  return searches.map((search) => answers.get(search) ?? []);
}

const SEARCHES: Supplier<Search, Row[][]> = {
  goesLast: true,
  supply: (plan, searches) =>
    (searches.length === 1 && searches[0]?.keys.length === 1 ? findPassing : findMerged)(plan, searches),
};

/** For each key, the rows that have it and pass the gate. */
export function* findRowsByKey(search: Search): Planning<Row[][]> {
  return search.keys.length === 0 ? [] : yield* need(SEARCHES, search);
}

/** The rows that have any of the keys and pass the gate, each once. */
export function* findRows(search: Search): Planning<Row[]> {
  return [...new Set(flattened(yield* findRowsByKey(search)))];
}

/** The lock for rows that are to be updated with these inputs, which have not been checked yet. */
export function toUpdate(model: Model, inputs: readonly unknown[]): Locking {
  const names = new Set<string>();
  for (const input of inputs)
    for (const name of Object.keys(input ?? {})) if (Object(input)[name] !== undefined) names.add(name);
  return { lock: 'update', sent: [...model.fields.values()].filter(({ name }) => names.has(name)) };
}

export const toDestroy = (model: Model): Locking => ({ lock: 'destroy', questions: [ask.record(model, 'destroy')] });

/** Locks and reads the record that a write addresses. */
export function* lockAddressed(model: Model, id: unknown, locking: Locking): Planning<Row> {
  const key = parseId(model, id);
  const search = { model, columns: model.key, keys: key ? [key] : [], gate: [ask.view(model)], isAddressed: true };
  const [row] = yield* findRows({ ...search, ...locking });
  if (!row) throw new NotFoundError(model.name);
  return row;
}
