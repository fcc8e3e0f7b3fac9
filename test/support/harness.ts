import { createWarden } from 'fieldwarden';
import { createBuilder } from 'fieldwarden/graphql';
import { getOperationAST, getVariableValues, graphql, parse, validate } from 'graphql';
import { expect } from 'vitest';
import { compileOperation } from '../../src/server/execution/compile.ts';
import { onPostgres } from './database.ts';

/** A logger that keeps its entries, as `{ level, message, ...fields }`. */
export function recordingLogger() {
  const entries = [];
  const at = (level) => (fields, message) => entries.push({ level, message, ...fields });
  return { entries, info: at('info'), warn: at('warn'), error: at('error') };
}

/** The answer of the server's compiled code. Undefined for a request that the server would not run that way. */
function runCompiled({ schema, source, variableValues = {}, contextValue }) {
  const document = parse(source);
  const operation = getOperationAST(document);
  if (validate(schema, document).length > 0) return undefined;
  const variables = getVariableValues(schema, operation.variableDefinitions ?? [], variableValues);
  if (variables.errors) return undefined;
  return compileOperation(schema, document, operation)?.(contextValue, (variables.variableValues ?? variables).coerced);
}

/**
 * A warden over a test database, and its GraphQL API. `run` gives the whole answer as a client would get it, `data` the
 * data of an answer that must have no errors, and `code` the code of its first error.
 */
export function serve(database, models, { extend, schemaOptions, ...options } = {}) {
  const log = recordingLogger();
  const warden = createWarden({ db: database.db, models, log, ...options });
  let schema: unknown;
  const getSchema = () => {
    if (schema) return schema;
    const { builder, types } = createBuilder(warden, schemaOptions);
    extend?.(builder, types, warden);
    schema = builder.toSchema();
    return schema;
  };
  // The suite runs once on each database, and so once through graphql-jit and once through graphql-js.
  const run = async (user, source, variableValues) => {
    const request = { schema: getSchema(), source, variableValues, contextValue: { user } };
    return JSON.parse(JSON.stringify(await ((onPostgres && runCompiled(request)) || graphql(request))));
  };
  return {
    warden,
    log: log.entries,
    getSchema,
    run,
    async data(...request) {
      const { data, errors } = await run(...request);
      expect(errors).toBeUndefined();
      return data;
    },
    code: async (...request) => (await run(...request)).errors?.[0]?.extensions?.code,
  };
}
