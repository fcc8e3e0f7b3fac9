import { badInput, type InputError, ValidationError } from '../../model/errors.ts';
import type { Method } from '../../model/model.ts';
import { didYouMean } from '../../model/suggest.ts';
import { appValue, InvalidValue, parseValue } from '../../model/values/value-type.ts';
import { ask } from '../../rules/question.ts';
import type { Row } from '../../rules/row.ts';
import { openRecord, stateOf } from '../record.ts';
import { SYSTEM, within } from '../store.ts';
import { objectAt } from './input.ts';
import { lockAddressed } from './locks.ts';
import type { Work } from './write.ts';

function parseArguments(method: Method, input: unknown): object {
  const given = objectAt(input ?? {}, []);
  const unknown = Object.keys(given).find((name) => !method.args.has(name));
  if (unknown)
    throw badInput(`${method.name} has no argument "${unknown}". ${didYouMean(unknown, method.args.keys())}`);
  const args: Record<string, unknown> = {};
  const errors: InputError[] = [];
  for (const [name, { type, required }] of method.args) {
    try {
      const value = parseValue(type, given[name]);
      if (value === null && required) throw new InvalidValue('is required', 'REQUIRED');
      if (Array.isArray(value) && type.kind === 'list' && value.includes(null))
        throw new InvalidValue('cannot hold null');
      if (value !== null) type.check?.(value);
      args[name] = appValue(type, value);
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error;
      errors.push({ path: [name], code: error.code, message: `${name} ${error.message}.` });
    }
  }
  if (errors.length > 0) throw new ValidationError(errors);
  return args;
}

export const calling =
  (method: Method, id: unknown, input: unknown): Work<{ readonly row: Row; readonly result: unknown }> =>
  async (scope, transaction) => {
    const { model, name } = method;
    const { store, actor } = scope;
    const question = ask.call(method);
    const row = await lockAddressed(scope, model, id, 'update', [question]);
    if (!(await scope.decide(row, question))) {
      throw scope.denial(`call ${name} on this ${model.name}`, await scope.explain(row, [question]));
    }
    scope.touchedUser = true;
    const record = openRecord(store, row.unchanged());
    const result = await method.run(record, parseArguments(method, input), {
      user: scope.user,
      transaction: transaction.db,
      asSystem: async (run: () => unknown) => within(store, { actor: SYSTEM }, run),
      afterCommit: (run: () => unknown) => void transaction.effects.push(() => within(store, { actor }, run)),
    });
    if (stateOf(record).row.pending.size > 0) {
      throw new Error(`The method ${model.name}.${name} changed its record and did not save it. Call record.save().`);
    }
    return { row, result };
  };
