import type { GraphQLObjectType, GraphQLSchema } from 'graphql';
import type { Method, Model, Operations, SchemaField } from './model.ts';
import { fieldsOf, gives, isConnectionOf, recordField } from './shapes.ts';
import { humanize } from './words.ts';

const rootFields = (root: GraphQLObjectType | null | undefined): SchemaField[] =>
  Object.values(root?.getFields() ?? {});

/**
 * A shape is not enough to know an operation by: all deletes share one, and a hand-written `nextTask(id)` has that of
 * a look-up. A generated operation keeps its description under any name, and so is found by how that starts.
 */
export function findOperations(schema: GraphQLSchema, { name, type, draftType }: Model): Operations {
  const queries = rootFields(schema.getQueryType());
  const mutations = rootFields(schema.getMutationType());
  const pick = (
    fields: SchemaField[],
    start: string,
    hasShape: (field: SchemaField) => unknown,
  ): SchemaField | undefined =>
    fields.find((field) => new RegExp(`^${start} ${name}\\b`).test(field.description ?? '') && hasShape(field));
  const takesDryRun = ({ args }: SchemaField): boolean => args.some((argument) => argument.name === 'dryRun');
  const saves = (field: SchemaField): unknown => takesDryRun(field) && recordField(field, type);
  return {
    find: pick(queries, 'One', (field) => gives(field, type)),
    list: pick(queries, 'The', (field) => isConnectionOf(field, type)),
    draft: pick(queries, 'An unsaved', (field) => draftType && gives(field, draftType)),
    create: pick(mutations, 'Creates an?', saves),
    update: pick(mutations, 'Changes an?', saves),
    delete: pick(mutations, 'Deletes an?', takesDryRun),
  };
}

export function findMethods(schema: GraphQLSchema, { type }: Model): Method[] {
  const flags = fieldsOf(fieldsOf(type).canCall?.type);
  return rootFields(schema.getMutationType()).flatMap((mutation) => {
    const name = /^Calls `(\w+)` on/.exec(mutation.description ?? '')?.[1];
    return name && flags[name] && recordField(mutation, type) ? [{ name, label: humanize(name), mutation }] : [];
  });
}
