import { type GraphQLObjectType, type GraphQLSchema, getNamedType, isLeafType, isObjectType } from 'graphql';
import pluralize from 'pluralize';
import type { Catalog, Field, Model, SchemaField } from './model.ts';
import { findMethods, findOperations } from './operations.ts';
import { fieldsOf, gives, isConnectionOf } from './shapes.ts';
import { humanize, words } from './words.ts';

/** A draft has flags too, but can be created. */
function isModelType(type: unknown): type is GraphQLObjectType {
  if (!isObjectType(type)) return false;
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
  const models = Object.values(schema.getTypeMap())
    .filter(isModelType)
    .map((type): Model => {
      const noun = words(type.name);
      const plural = pluralize(noun);
      const operations = findOperations(schema, type, plural);
      return { name: type.name, noun, plural, type, fields: [], methods: findMethods(schema, type), operations };
    });
  for (const model of models) {
    const flags = fieldsOf(fieldsOf(model.type).canView?.type);
    model.fields = Object.values(model.type.getFields())
      .filter(({ name }) => name !== 'id' && flags[name])
      .flatMap((definition) => describeField(definition, model, models));
  }
  return { schema, models: models.sort((a, b) => a.name.localeCompare(b.name)) };
}
