import { flattened } from '../model/flattened.ts';
import type { Column, Model } from '../model/model.ts';
import { type Condition, childrenOf, type KeyPath, leavesOf } from './condition.ts';
import { outerPathsOf } from './same-key.ts';

const firstColumns = ({ hops, columns }: KeyPath): readonly Column[] => hops[0]?.columns ?? columns;

/** The columns of its own row that the condition depends on, perhaps with repeats. */
export function columnsReadBy(condition: Condition): Column[] {
  return leavesOf(condition).flatMap((leaf) => {
    switch (leaf.kind) {
      case 'test':
        return [leaf.column];
      case 'sameKey':
        return leaf.sides.filter(({ row }) => row === undefined).flatMap(firstColumns);
      case 'named': {
        const paths = outerPathsOf(leaf.part).filter(({ row }) => row === leaf.name);
        return [...columnsReadBy(leaf.part), ...paths.flatMap(firstColumns)];
      }
      case 'recursive': {
        // A definition may ask another of the same row.
        const { model } = leaf;
        return [...leaf.definitions.values()].flatMap((it) => (it.model === model ? columnsReadBy(it.body) : []));
      }
      case 'recur':
        return [];
      default:
        return leaf.link.columns;
    }
  });
}

/** The models whose rows it reaches through associations, at any depth, perhaps with repeats. */
export function modelsReadBy(condition: Condition): Model[] {
  if (condition.kind === 'sameKey') return condition.sides.flatMap(({ hops }) => hops.map(({ target }) => target));
  const further = flattened(childrenOf(condition).map(modelsReadBy));
  return 'link' in condition ? [condition.link.target, ...further] : further;
}
