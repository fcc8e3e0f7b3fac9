import { type GraphQLObjectType, type GraphQLSchema, getNamedType, isLeafType, isObjectType } from 'graphql';
import pluralize from 'pluralize';
import type { Catalog, Field, Model, SchemaField } from './model.ts';
import { findMethods, findOperations } from './operations.ts';
import { fieldsOf, gives, inputFieldsOf, inputOf, isConnectionOf } from './shapes.ts';
import { humanize, words } from './words.ts';

/** A draft has flags too, but can be created. */
function isModelType(type: GraphQLObjectType): boolean {
  const { id, canView, canEdit, canCreate } = fieldsOf(type);
  return Boolean(id && canEdit && fieldsOf(canView?.type).id && !canCreate);
}

function describeField(definition: SchemaField, model: Model, models: Model[]): Field[] {
  const { name } = definition;
  const base = { name, label: humanize(name), definition };
  if (isLeafType(getNamedType(definition.type))) {
    return [{ ...base, kind: 'value', hasChoices: name in fieldsOf(fieldsOf(model.type).canSet?.type) }];
  }
  const one = models.find(({ type }) => gives(definition, type));
  if (one) return [{ ...base, kind: 'one', target: one }];
  const many = models.find(({ type }) => isConnectionOf(definition, type));
  return many ? [{ ...base, kind: 'many', target: many }] : [];
}

/** Finds the models by their shape. A field with no flag is hand-written, and is left out. */
export function discover(schema: GraphQLSchema): Catalog {
  const types = Object.values(schema.getTypeMap()).filter(isObjectType);
  const flagsOf = (type: GraphQLObjectType): unknown => getNamedType(fieldsOf(type).canEdit?.type);
  const drafts = new Map(types.filter((type) => fieldsOf(type).canCreate).map((type) => [flagsOf(type), type]));
  const models = types.filter(isModelType).map((type): Model => {
    const noun = words(type.name);
    const draftType = drafts.get(flagsOf(type));
    const description = type.description?.replace(`A record of ${type.name} that you may view.`, '') || undefined;
    return {
      name: type.name,
      noun,
      plural: pluralize(noun),
      description,
      type,
      draftType,
      fields: [],
      methods: [],
      operations: {},
    };
  });
  for (const model of models) {
    model.operations = findOperations(schema, model);
    model.methods = findMethods(schema, model);
    const flags = fieldsOf(fieldsOf(model.type).canView?.type);
    const assignable = inputFieldsOf(inputOf(model.operations.create));
    model.fields = Object.values(model.type.getFields())
      .filter(({ name }) => (name === 'id' ? assignable.id : flags[name]))
      .flatMap((definition) => describeField(definition, model, models));
  }
  return { schema, models: models.sort((a, b) => a.name.localeCompare(b.name)) };
}
