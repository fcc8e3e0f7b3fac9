import { errorsByPath, type InputError } from '../../client/index.ts';
import { capitalize, humanize } from '../catalog/words.ts';

/** Messages, by the place in the form where they stand. */
export type MistakesByPlace = ReadonlyMap<string, string[]>;

/** The top of the form, which takes the messages that belong nowhere else. */
export const TOP = '';

const sentence = (message: string): string => capitalize(message) + (/[.!?]$/.test(message) ? '' : '.');

/**
 * Puts each error at the place whose path is the longest start of the error's own. An error about a field with no
 * control thus stands at its record, and then names the field.
 */
export function placeErrors(errors: readonly InputError[], places: ReadonlyMap<string, string>): MistakesByPlace {
  return errorsByPath(
    errors.map(({ path, message }) => {
      let length = path.length;
      while (length > 0 && !places.has(path.slice(0, length).join('.'))) length--;
      const field = path.slice(length).findLast((name) => !/^(\d+|connect|disconnect|delete|input)$/.test(name));
      const place = places.get(path.slice(0, length).join('.')) ?? TOP;
      return { path: [place], message: field ? `${humanize(field)}: ${sentence(message)}` : sentence(message) };
    }),
  );
}
