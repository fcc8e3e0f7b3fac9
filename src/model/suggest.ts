import { closest } from 'fastest-levenshtein';

/** Completes a message about an unknown name with the nearest valid one. */
export function didYouMean(name: string, valid: Iterable<string>): string {
  const names = [...valid];
  return names.length === 0 ? 'There are none.' : `Did you mean "${closest(name, names)}"?`;
}
