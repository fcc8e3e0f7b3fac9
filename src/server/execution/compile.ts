import {
  type DocumentNode,
  type ExecutionResult,
  type GraphQLLeafType,
  GraphQLScalarType,
  type GraphQLSchema,
  getNamedType,
  isAbstractType,
  isLeafType,
  isNonNullType,
  isObjectType,
  isScalarType,
  isSpecifiedScalarType,
  Kind,
  locatedError,
  type OperationDefinitionNode,
  OperationTypeNode,
  parseType,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import { compileQuery, isCompiledQuery } from 'graphql-jit';
import { GENERATED } from '../../graphql/schema/builder.ts';

/** Takes variables that graphql-js has coerced. Gives undefined, having run nothing, for ones that it cannot handle. */
export type CompiledOperation = (
  context: object,
  variables: Record<string, unknown>,
) => ExecutionResult | Promise<ExecutionResult> | undefined;

// graphql-jit inlines a check for each field of a variable's type, without end for a recursive one such as a filter,
// and words its errors differently. So graphql-js coerces the variables, and the compiled code is told that they are
// all of a type that accepts anything.
const coerced = new GraphQLScalarType({ name: 'Coerced_' });
const coercedNode = parseType(coerced.name);

export function compileOperation(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
): CompiledOperation | undefined {
  const leaves = new Set<GraphQLLeafType>();
  const isFaithful = faithfulness(schema, document, operation, leaves);
  if (!isFaithful) return undefined;
  const getType = (name: string) => (name === coerced.name ? coerced : schema.getType(name));
  const variableDefinitions = operation.variableDefinitions?.map(({ kind, variable }) => ({
    kind,
    variable,
    type: coercedNode,
  }));
  const fragments = document.definitions.filter(({ kind }) => kind === Kind.FRAGMENT_DEFINITION);
  const standIn = { ...operation, variableDefinitions };
  const seen: GraphQLSchema = Object.create(schema, { getType: { value: getType } });
  const compiled = asQuery(seen, standIn, () =>
    compileQuery(seen, { kind: Kind.DOCUMENT, definitions: [standIn, ...fragments] }, undefined, {
      customSerializers: Object.fromEntries([...leaves].map((type) => [type.name, serializerOf(type)])),
    }),
  );
  if (!isCompiledQuery(compiled)) return undefined;
  return (context, variables) => {
    if (!isFaithful(variables)) return undefined;
    const result = compiled.query(undefined, context, variables);
    return 'then' in result ? result.then(restoreErrors) : restoreErrors(result);
  };
}

/**
 * The code that graphql-jit writes for a mutation assigns closures to properties. V8 makes those in its old generation,
 * from where they keep the whole request alive until a full collection. A mutation of one field has no order to keep, so
 * it passes for a query while it is compiled. Resolvers see these two objects as they are afterwards.
 */
function asQuery<T>(schema: GraphQLSchema, node: { operation: OperationTypeNode }, compile: () => T): T {
  const { operation } = node;
  node.operation = OperationTypeNode.QUERY;
  const root = schema.getRootType(operation);
  schema.getRootType = () => root;
  try {
    return compile();
  } finally {
    node.operation = operation;
    Reflect.deleteProperty(schema, 'getRootType');
  }
}

/** Of an error in serializing, graphql-jit keeps only `message`. So the whole error travels as the message. */
const serializerOf = (type: GraphQLLeafType) => (value: unknown) => {
  try {
    return type.serialize(value);
  } catch (error) {
    throw { message: { error } };
  }
};

function restoreErrors(result: ExecutionResult): ExecutionResult {
  if (!result.errors) return result;
  const errors = result.errors.map((error) => {
    const carried: unknown = error.message;
    if (typeof carried !== 'object' || carried === null || !('error' in carried)) return error;
    return Object.assign(locatedError(carried.error, undefined, error.path), { locations: error.locations });
  });
  return { ...result, errors };
}

/**
 * graphql-jit is known to differ from graphql-js in the cases below, which are left to graphql-js. This gives a test
 * of the variables with which the two agree, or undefined if there are none. It adds the types of the answer's values to
 * `leaves`.
 */
function faithfulness(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
  leaves: Set<GraphQLLeafType>,
) {
  // It goes on to the next mutation after a non-null one has failed.
  const [first, ...others] = operation.selectionSet.selections;
  if (operation.operation === 'mutation' && (others.length > 0 || first?.kind !== Kind.FIELD)) return undefined;

  let possible = true;
  const mustBeGiven: string[] = [];
  const mustNotBeNull: string[] = [];
  const own = new Set(operation.variableDefinitions?.map(({ variable }) => variable.name.value));
  const types = new TypeInfo(schema);
  const visitor = visitWithTypeInfo(types, {
    // It notes @skip and @include on the syntax tree, which all uses of a fragment share.
    Directive() {
      possible = false;
    },
    // It joins a path's names with "_" to tell paths apart, and writes aliases as keys of object literals.
    Field({ alias }) {
      if (alias?.value.includes('_')) possible = false;
      const field = types.getFieldDef();
      const type = getNamedType(field?.type);
      if (isLeafType(type)) leaves.add(type);
      // It gives a type resolver too few arguments, and takes the promise of an asynchronous isTypeOf for a yes.
      if (isAbstractType(type) || (isObjectType(type) && type.isTypeOf && !type.extensions[GENERATED]))
        possible = false;
      // With no resolver it neither calls a method nor awaits a promise. Generated fields need neither.
      if (!field?.resolve && !field?.extensions[GENERATED]) possible = false;
    },
    Variable({ name: { value: name } }, key, parent) {
      if (name in Object.prototype) possible = false;
      if (key === 'variable' || !own.has(name)) return;
      const type = types.getInputType();
      const named = getNamedType(type);
      // It does not look for variables inside a custom scalar's literal, such as JSON.
      if (!named || (typeof key === 'number' && isScalarType(named) && !isSpecifiedScalarType(named))) possible = false;
      // Inside a literal it turns an absent variable into null, which would clear a column that was to be left alone.
      if (!parent || !('kind' in parent) || parent.kind !== Kind.ARGUMENT) mustBeGiven.push(name);
      if (isNonNullType(type)) mustNotBeNull.push(name);
    },
  });
  visit(document, visitor);
  if (!possible) return undefined;
  return (variables: Record<string, unknown>) =>
    mustBeGiven.every((name) => variables[name] !== undefined) &&
    mustNotBeNull.every((name) => variables[name] !== null);
}
