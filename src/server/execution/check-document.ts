import { maxAliasesRule } from '@escape.tech/graphql-armor-max-aliases';
import { maxDepthRule } from '@escape.tech/graphql-armor-max-depth';
import {
  type DocumentNode,
  GraphQLError,
  type GraphQLSchema,
  KnownFragmentNamesRule,
  NoFragmentCyclesRule,
  NoSchemaIntrospectionCustomRule,
  NoUnusedFragmentsRule,
  parse,
  specifiedRules,
  UniqueFragmentNamesRule,
  type ValidationContext,
  type ValidationRule,
  validate,
} from 'graphql';
import type { ServerLimits } from '../limits.ts';
import { overLimit, requestError } from '../refusals.ts';
import { nameTheField } from './input-errors.ts';
import { countFields } from './measure.ts';

export type CheckedDocument = { document: DocumentNode; fields: number } | { errors: readonly GraphQLError[] };

const fragmentRules = [UniqueFragmentNamesRule, KnownFragmentNamesRule, NoUnusedFragmentsRule, NoFragmentCyclesRule];

/** Parses and validates a query's text. The cheap checks come first, and bound what the later ones can cost. */
export function documentChecker(schema: GraphQLSchema, limits: ServerLimits, introspection: boolean) {
  const cheapRules = [...fragmentRules, inputDepthRule(limits.inputDepth), ...armorRules(limits)];
  const otherRules = specifiedRules.filter((rule) => !cheapRules.includes(rule));
  if (!introspection) otherRules.push(NoSchemaIntrospectionCustomRule);

  function check(text: string): CheckedDocument {
    const document = parse(text, { maxTokens: limits.tokens });
    const broken = (rules: readonly ValidationRule[]) => {
      const errors = validate(schema, document, rules, { maxErrors: 20 });
      return errors.length > 0 && { errors: errors.map((error) => explain(error, document, errors.length)) };
    };
    const early = broken(cheapRules);
    if (early) return early;
    const fields = countFields(document);
    if (fields > limits.fields) {
      return {
        errors: [overLimit(`The query has more than the limit of ${limits.fields} fields, counting fragments.`)],
      };
    }
    return broken(otherRules) || { document, fields };
  }

  return (text: string): CheckedDocument => {
    try {
      return check(text);
    } catch (error) {
      // The parser and the rules recurse, and within the token limit a text can still nest too far for the stack.
      if (error instanceof RangeError) return { errors: [overLimit('The query is nested too deeply.')] };
      if (!(error instanceof GraphQLError)) throw error;
      return error.message.endsWith('Parsing aborted.')
        ? { errors: [overLimit(`The query has more than the limit of ${limits.tokens} tokens.`)] }
        : { errors: [requestError('GRAPHQL_PARSE_FAILED', error.message, error)] };
    }
  };
}

function explain(error: GraphQLError, document: DocumentNode, count: number): GraphQLError {
  if (error.extensions.code === 'LIMIT_EXCEEDED') return error;
  // graphql-js gives up, pointing at nothing, after too many errors or too many comparisons of repeated fields.
  if (!error.nodes && count === 1) return overLimit('The query repeats too many fields to be checked.');
  return nameTheField(error, document) ?? requestError('GRAPHQL_VALIDATION_FAILED', error.message, error);
}

function armorRules({ depth, aliases }: ServerLimits): ValidationRule[] {
  const refusing = (message: string) => ({
    propagateOnRejection: false,
    onReject: [(context: ValidationContext | null) => context?.reportError(overLimit(message))],
  });
  return [
    maxDepthRule({
      n: depth,
      flattenFragments: true,
      ...refusing(`The query is deeper than the limit of ${depth} levels.`),
    }),
    maxAliasesRule({
      n: aliases,
      allowList: [],
      ...refusing(`The query has more than the limit of ${aliases} aliases.`),
    }),
  ];
}

const inputDepthRule =
  (limit: number): ValidationRule =>
  (context) => {
    let depth = 0;
    const nesting = {
      enter() {
        if (++depth === limit + 1) context.reportError(inputTooDeep(limit));
      },
      leave() {
        depth--;
      },
    };
    return { ObjectValue: nesting, ListValue: nesting };
  };

export const inputTooDeep = (limit: number) => overLimit(`An input is deeper than the limit of ${limit} levels.`);
