import { memo } from '../../model/memo.ts';
import type { Link } from '../../model/model.ts';
import type { Row } from '../../rules/row.ts';
import { keyText, refersToAny } from '../plan/key-values.ts';
import type { Step } from '../plan/plan.ts';

/** The steps of a write, in an order that foreign keys accept if they are taken one at a time. */
export interface WriteOrder {
  /** Updates that let go of a row which is about to be destroyed, and the new rows that they turn to. */
  readonly before: readonly Step[];
  readonly destroyed: readonly Step[];
  readonly after: readonly Step[];
}

/** Deletes go first where they can, so that a write may reuse a unique value that it frees. */
export function writeOrder(steps: readonly Step[], newSteps: ReadonlyMap<Row, Step>): WriteOrder {
  const taken = new Set<Step>();
  const take = (step: Step | undefined, into: Step[]): void => {
    if (!step || taken.has(step)) return;
    taken.add(step);
    for (const row of step.keys.follows) take(newSteps.get(row), into);
    into.push(step);
  };
  const destroyed = steps.filter((step) => step.isDestroyed);
  const updated = steps.filter(({ isDestroyed, row }) => !isDestroyed && !row.isNew && row.pending.size > 0);
  // A row that lets go of a key comes before one that may take its place.
  const releases = ({ model, row }: Step): boolean => model.columns.some((column) => row.pending.get(column) === null);
  const updates = [...updated.filter(releases), ...updated];
  const [before, after]: [Step[], Step[]] = [[], []];
  if (destroyed.length > 0) {
    const isDestroyed = refersToAny(destroyed.map((step) => step.stored));
    for (const step of updates) {
      if (step.model.references.some((link) => isDestroyed(link, step.stored.keyBy(link.columns)))) take(step, before);
    }
  }
  for (const step of updates) take(step, after);
  for (const step of newSteps.values()) take(step, after);
  return { before, destroyed, after };
}

/** Splits ordered steps into levels. A step needs only rows of earlier levels, so a whole level can be sent at once. */
export function levelsOf(steps: readonly Step[]): Step[][] {
  if (steps.length > 0 && steps.every((step) => step.keys.follows.size === 0)) return [[...steps]];
  const levels: Step[][] = [];
  const levelOf = new Map<Row, number>();
  const levelOfList = new Map<string, number>();
  for (const step of steps) {
    // A new row never overtakes one before it in the same list, so serial keys follow the order of the input.
    const list = step.row.isNew ? `${step.model.name} ${step.path.slice(0, -1)}` : undefined;
    let level = (list && levelOfList.get(list)) || 0;
    for (const row of step.keys.follows) level = Math.max(level, (levelOf.get(row) ?? -1) + 1);
    if (list) levelOfList.set(list, level);
    levelOf.set(step.row, level);
    levels[level] ??= [];
    levels[level]?.push(step);
  }
  return levels;
}

/** Splits destroyed rows so that each goes alone, before those that it refers to. Rows in a circle go last, together. */
export function referrersFirst(steps: readonly Step[]): Step[][] {
  const byKey = new Map<Link, Map<string, Step>>();
  const targetOf = ({ stored }: Step, link: Link): Step | undefined => {
    const { target, columns, targetColumns } = link;
    const entry = (step: Step): [string, Step] => [keyText(targetColumns, step.stored.keyBy(targetColumns)), step];
    const known = memo(byKey, link, () => new Map(steps.filter(({ model }) => model === target).map(entry)));
    const key = stored.keyBy(columns);
    return key ? known.get(keyText(targetColumns, key)) : undefined;
  };
  const targetsOf = (step: Step): Step[] =>
    step.model.references.flatMap((link) => targetOf(step, link) ?? []).filter((target) => target !== step);
  const targets = new Map(steps.map((step) => [step, targetsOf(step)]));
  const referrers = new Map<Step, number>();
  for (const target of [...targets.values()].flat()) referrers.set(target, (referrers.get(target) ?? 0) + 1);
  const free = steps.filter((step) => !referrers.has(step));
  for (const step of free) {
    for (const target of targets.get(step) ?? []) {
      referrers.set(target, (referrers.get(target) ?? 0) - 1);
      if (referrers.get(target) === 0) free.push(target);
    }
  }
  const circling = steps.filter((step) => referrers.get(step));
  return [...free.map((step) => [step]), ...(circling.length > 0 ? [circling] : [])];
}
