import type { GraphQLResolveInfo } from 'graphql';
import { DeclarationError } from '../../model/errors.ts';
import { memo } from '../../model/memo.ts';
import type { Method, Model } from '../../model/model.ts';
import type { Selection } from '../../read/selection.ts';
import type { Write } from '../../write/kinds.ts';
import { withEnumLabels } from '../resolve/enum-operands.ts';
import { coded } from '../resolve/errors.ts';
import { mutate } from '../resolve/mutate.ts';
import { refuseUnsetVariables } from '../resolve/unset-variables.ts';
import { type Args, type InputSpec, optional, type TypeRef } from './builder.ts';
import { whereType } from './filter-types.ts';
import { createInput, updateInput } from './input-types.ts';
import { deletePayloadType, methodPayloadType, payloadType } from './payload-types.ts';
import { idArgument, type Operation } from './queries.ts';
import { valueRef } from './scalars.ts';
import { isGraphQLName, lowerFirst, type Types } from './types.ts';

/** A mutation that hands the write path what `writeOf` makes of its arguments. */
export function mutation(
  types: Types,
  type: TypeRef,
  description: string,
  args: Record<string, InputSpec>,
  writeOf: (args: Args, info: GraphQLResolveInfo) => Write,
): Operation {
  return {
    ...{ type, description, nullable: true },
    args: {
      ...args,
      dryRun: optional('Boolean', 'Checks everything and answers as the write would, but keeps nothing.'),
    },
    resolve: (_, given, context, info) =>
      coded(context, () => {
        const write = writeOf(given, info);
        // A method's arguments mean whatever the application says.
        if (write.kind !== 'call') refuseUnsetVariables(info);
        return mutate(types.requests.of(context), write, given.dryRun === true);
      }),
  };
}

const recordFields = new WeakMap<Model, string>();

/** What the query selects of the record in the payload. */
export const selected = (types: Types, model: Model, info: GraphQLResolveInfo): Selection =>
  types.lookAhead.payload(
    model,
    memo(recordFields, model, () => lowerFirst(model.name)),
    info,
  );

const expectArgument = (types: Types, model: Model): InputSpec =>
  optional(whereType(types, model), 'What you last saw of the record. If that no longer holds, the mistake is STALE.');

export function createMutation(types: Types, model: Model): Operation {
  const input = createInput(types, model);
  const args: Record<string, InputSpec> = input
    ? { input: { type: input, required: true, description: 'Its fields, and any nested writes.' } }
    : {};
  const description = `Creates a ${model.name}, in one transaction.`;
  return mutation(types, payloadType(types, model), description, args, (given, info) => ({
    kind: 'create',
    model,
    records: [{ input: given.input ?? {}, path: [] }],
    returning: selected(types, model, info),
  }));
}

/** Undefined for a model that has no field to change. */
export function updateMutation(types: Types, model: Model): Operation | undefined {
  const input = updateInput(types, model);
  if (!input) return undefined;
  const args = {
    id: idArgument(model),
    input: { type: input, required: true, description: 'The changes, and any nested writes.' },
    expect: expectArgument(types, model),
  };
  const description = `Changes a ${model.name}, in one transaction.`;
  return mutation(types, payloadType(types, model), description, args, (given, info) => ({
    kind: 'update',
    model,
    id: given.id,
    input: given.input,
    expect: withEnumLabels(types, model, given.expect),
    returning: selected(types, model, info),
  }));
}

export function deleteMutation(types: Types, model: Model): Operation {
  const description = `Deletes a ${model.name} and what depends on it, in one transaction.`;
  const args = { id: idArgument(model), expect: expectArgument(types, model) };
  return mutation(types, deletePayloadType(types), description, args, ({ id, expect }) => ({
    kind: 'destroy',
    model,
    id,
    expect: withEnumLabels(types, model, expect),
  }));
}

export function methodMutation(types: Types, method: Method): Operation {
  const { model, name } = method;
  const args: Record<string, InputSpec> = { id: idArgument(model) };
  for (const [argument, { type, required }] of method.args) {
    if (['id', 'dryRun'].includes(argument) || !isGraphQLName(argument)) {
      throw new DeclarationError(
        `${model.name}.methods.${name} cannot have an argument named "${argument}" in GraphQL. Give it another name.`,
      );
    }
    args[argument] = {
      type: valueRef(types, type, 'input'),
      required,
      description: `The argument \`${argument}\` of the method.`,
    };
  }
  const description = `Calls \`${name}\` on a ${model.name}, in one transaction.${method.description ? ` ${method.description}` : ''}`;
  return mutation(types, methodPayloadType(types, method), description, args, ({ id, dryRun: _, ...input }, info) => ({
    kind: 'call',
    model,
    method,
    id,
    input,
    returning: selected(types, model, info),
  }));
}
