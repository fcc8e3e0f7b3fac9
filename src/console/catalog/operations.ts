import { type GraphQLObjectType, type GraphQLSchema, getNamedType } from 'graphql';
import type { Method, Operations, SchemaField } from './model.ts';
import { fieldsOf, gives, isConnectionOf, recordField } from './shapes.ts';
import { humanize } from './words.ts';

const methodName = (mutation: SchemaField): string | undefined =>
  /^Calls `(\w+)` on/.exec(mutation.description ?? '')?.[1];

/**
 * The field with exactly these arguments that passes the test. A hand-written field can have the shape of a generated
 * one, so the one with the usual name wins; the shape alone finds one that was renamed.
 */
function pick(
  fields: SchemaField[],
  usualName: string,
  args: string[],
  test: (field: SchemaField) => unknown,
): SchemaField | undefined {
  const candidates = fields.filter(
    (field) => field.args.length === args.length && field.args.every(({ name }) => args.includes(name)) && test(field),
  );
  return candidates.find(({ name }) => name.toLowerCase() === usualName.toLowerCase()) ?? candidates[0];
}

const rootFields = (root: GraphQLObjectType | null | undefined): SchemaField[] =>
  Object.values(root?.getFields() ?? {});

export function findOperations(schema: GraphQLSchema, type: GraphQLObjectType, plural: string): Operations {
  const { name } = type;
  const queries = rootFields(schema.getQueryType());
  const mutations = rootFields(schema.getMutationType()).filter((mutation) => !methodName(mutation));
  const flags = getNamedType(fieldsOf(type).canEdit?.type);
  const isDraft = (field: SchemaField): boolean =>
    fieldsOf(field.type).canCreate !== undefined && getNamedType(fieldsOf(field.type).canEdit?.type) === flags;
  const saves = (field: SchemaField): unknown => recordField(field, type);
  // All models share one payload for deleting, so only its name or its description ties the mutation to this one.
  const deletes = (field: SchemaField): unknown =>
    fieldsOf(field.type).id && new RegExp(`^Deletes (\\w+ )?\`?${name}\\b`).test(field.description ?? '');
  const listArguments = ['where', 'orderBy', 'first', 'after', 'last', 'before'];
  return {
    find: pick(queries, name, ['id'], (field) => gives(field, type)),
    list: pick(queries, plural.replaceAll(' ', ''), listArguments, (field) => isConnectionOf(field, type)),
    draft: pick(queries, `new${name}`, ['input'], isDraft) ?? pick(queries, `new${name}`, [], isDraft),
    create: pick(mutations, `create${name}`, ['input', 'dryRun'], saves),
    update: pick(mutations, `update${name}`, ['id', 'input', 'dryRun'], saves),
    delete: pick(mutations, `delete${name}`, ['id', 'dryRun'], deletes),
  };
}

export function findMethods(schema: GraphQLSchema, type: GraphQLObjectType): Method[] {
  const flags = fieldsOf(fieldsOf(type).canCall?.type);
  return rootFields(schema.getMutationType()).flatMap((mutation) => {
    const name = methodName(mutation);
    return name && flags[name] && recordField(mutation, type) ? [{ name, label: humanize(name), mutation }] : [];
  });
}
