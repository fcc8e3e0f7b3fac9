import { createWarden } from 'fieldwarden';
import { createBuilder } from 'fieldwarden/graphql';
import { graphql } from 'graphql';
import { expect } from 'vitest';

/** A logger that keeps its entries, as `{ level, message, ...fields }`. */
export function recordingLogger() {
  const entries = [];
  const at = (level) => (fields, message) => entries.push({ level, message, ...fields });
  return { entries, info: at('info'), warn: at('warn'), error: at('error') };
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
  const run = async (user, source, variableValues) =>
    JSON.parse(JSON.stringify(await graphql({ schema: getSchema(), source, variableValues, contextValue: { user } })));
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
