import { badInput } from '../../model/errors.ts';
import { didYouMean } from '../../model/suggest.ts';

export type InputPath = readonly string[];

export type Input = Readonly<Record<string, unknown>>;

export const describePath = (path: InputPath): string => (path.length > 0 ? path.join('.') : 'The input');

export function objectAt(input: unknown, path: InputPath): Input {
  const prototype = typeof input === 'object' && input !== null && Object.getPrototypeOf(input);
  if (prototype === null || prototype === Object.prototype) return input as Input;
  throw badInput(`${describePath(path)} must be a plain object.`);
}

/** The operations of an association's input. One that is null or false asks for nothing. */
export function operationsAt(input: unknown, path: InputPath, offered: readonly string[]): Input {
  if (input === null) throw badInput(`${describePath(path)} cannot be null. It takes ${offered.join(', ')}.`);
  const given = objectAt(input, path);
  const operations: Record<string, unknown> = {};
  for (const name of Object.keys(given)) {
    const value = given[name];
    if (value === undefined || value === false) continue;
    if (!offered.includes(name))
      throw badInput(`${describePath(path)} does not take "${name}". ${didYouMean(name, offered)}`);
    if (name === 'connect' && value === null && !offered.includes('set')) {
      throw badInput(`${describePath(path)}.connect cannot be null. To clear the association, use disconnect: true.`);
    }
    if (value !== null) operations[name] = value;
  }
  return operations;
}

/** The one operation of a to-one's input, if it has any. */
export function soleOperation(input: unknown, path: InputPath, offered: readonly string[]): [string, unknown] | [] {
  const [operation, ...others] = Object.entries(operationsAt(input, path, offered));
  if (others.length > 0) throw badInput(`${describePath(path)} takes only one of ${offered.join(', ')}.`);
  if (operation && ['disconnect', 'delete'].includes(operation[0]) && operation[1] !== true) {
    throw badInput(`${describePath(path)}.${operation[0]} must be true or false.`);
  }
  return operation ?? [];
}
