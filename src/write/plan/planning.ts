import type { Eventually } from '../../rules/run/decide.ts';
import type { Plan, Trail } from './plan.ts';

// A planner is written for one row, as a generator, and yields whenever it needs something that takes a wait. The
// planners of sibling rows are run side by side, so their needs are met together. The number of statements therefore
// depends on the shape of the input, and not on how many rows it has.

/** Meets many needs of one kind at once, and gives an answer for each. */
export interface Supplier<Request, Answer> {
  /** It sends statements, so it waits until no planner needs anything else. */
  readonly goesLast?: boolean;
  supply(plan: Plan, requests: readonly Request[]): Promise<readonly Answer[]>;
}

interface Need {
  readonly supplier: Supplier<unknown, unknown>;
  readonly request: unknown;
  met?: { readonly answer: unknown };
}

export type Planning<T = void> = Generator<readonly Need[], T, void>;

/**
 * A planner that has ended. Generators are costly to make and run for each row, so a function that seldom has to wait
 * does its work at once and gives this. Its caller must therefore be a planner that goes on with `yield*`.
 */
export const DONE: Planning = (function* () {})();

function* remaining<Item>(first: Planning, items: readonly Item[], planner: (item: Item) => Planning): Planning {
  yield* first;
  for (const item of items) yield* planner(item);
}

/** Plans the items one after another, at once until one of them has to wait. */
export function inOrder<Item>(items: readonly Item[], planner: (item: Item) => Planning): Planning {
  for (let index = 0; index < items.length; index++) {
    const planning = planner(items[index] as Item);
    if (planning !== DONE) return remaining(planning, items.slice(index + 1), planner);
  }
  return DONE;
}

export function* need<Request, Answer>(supplier: Supplier<Request, Answer>, request: Request): Planning<Answer> {
  const it: Need = { supplier, request };
  while (!it.met) yield [it];
  return it.met.answer as Answer;
}

type Task = () => unknown;

const AT_ONCE: Supplier<Task, unknown> = { supply: (_, tasks) => Promise.all(tasks.map(async (task) => task())) };

const ONE_BY_ONE: Supplier<Task, unknown> = {
  async supply(_, tasks) {
    const results: unknown[] = [];
    for (const task of tasks) results.push(await task());
    return results;
  },
};

/** Runs rules together with those of the other rows, so that their loads share statements. */
export const withOthers = <T>(task: () => Eventually<T>): Planning<T> => need(AT_ONCE, task) as Planning<T>;

/** Runs the application's code, for one row at a time. */
export const inTurn = (task: Task): Planning<unknown> => need(ONE_BY_ONE, task);

/**
 * Plans the items side by side. Their steps, and the error if there is one, are those of planning them in their order:
 * an item that fails stops the items after it, while those before it go on and may fail in its place.
 */
export function* together<Item, T>(
  plan: Plan,
  items: readonly Item[],
  planner: (item: Item) => Planning<T>,
): Planning<T[]> {
  if (items.length <= 1) return items.length === 0 ? [] : [yield* planner(items[0] as Item)];
  const outer = plan.trail;
  const results = new Array<T>(items.length);
  let failure: { readonly error: unknown } | undefined;
  let running = items.map((item, index) => ({ index, planning: planner(item), trail: [] as Trail }));
  outer.push(running.map(({ trail }) => trail));
  while (running.length > 0) {
    const [waiting, needs]: [typeof running, Need[]] = [[], []];
    try {
      for (const it of running) {
        plan.trail = it.trail;
        const state = it.planning.next();
        if (state.done) results[it.index] = state.value;
        else {
          waiting.push(it);
          for (const wanted of state.value) needs.push(wanted);
        }
      }
    } catch (error) {
      failure = { error };
    }
    plan.trail = outer;
    running = waiting;
    if (needs.length > 0) yield needs;
  }
  if (failure) throw failure.error;
  return results;
}

/** Runs a planner to its end, and meets its needs on the way. */
export async function finish<T>(plan: Plan, planning: Planning<T>): Promise<T> {
  let state = planning.next();
  while (!state.done) {
    const { supplier } = state.value.find((it) => !it.supplier.goesLast) ?? (state.value[0] as Need);
    const needs = state.value.filter((it) => it.supplier === supplier);
    const answers = await supplier.supply(
      plan,
      needs.map(({ request }) => request),
    );
    for (const [index, it] of needs.entries()) it.met = { answer: answers[index] };
    state = planning.next();
  }
  plan.sortSteps();
  return state.value;
}
