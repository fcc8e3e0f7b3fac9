import { type DocumentNode, type ExecutionResult, getOperationAST } from 'graphql';
import { type GraphQLParams, type Plugin, processRegularResult } from 'graphql-yoga';
import { refuseOperation } from '../execution/operations.ts';
import type { ServerConfig } from '../options.ts';
import { exchangeOf } from './exchange.ts';
import type { OperationSteps } from './operation-steps.ts';

const PARAMETERS = new Set(['query', 'operationName', 'variables', 'extensions']);

/** Undefined unless the client's first choice is JSON, which is then what Yoga would send. */
function mediaTypeFor({ headers }: Request): string | undefined {
  const [, first] =
    /^(\*\/\*|application\/(?:graphql-response\+)?json) *(?:,|$)/.exec(headers.get('accept') || '*/*') ?? [];
  return first === '*/*' ? 'application/json' : first;
}

const isObjectOrNothing = (value: unknown): boolean =>
  value === undefined || (typeof value === 'object' && !Array.isArray(value));

/** One operation, sent as text, of which Yoga would have nothing to complain. */
function isUsual(params: GraphQLParams | GraphQLParams[]): params is GraphQLParams & { query: string } {
  if (Array.isArray(params) || !Object.keys(params).every((name) => PARAMETERS.has(name))) return false;
  const { query, variables, extensions } = params;
  return (
    typeof query === 'string' &&
    isObjectOrNothing(variables) &&
    isObjectOrNothing(extensions) &&
    extensions?.persistedQuery === undefined
  );
}

/**
 * For a server with no plugins, where nothing listens to Yoga's many hooks. It takes the usual request through the same
 * steps without them: a POST of one query or mutation whose text has been found valid before. Any other request goes on
 * to Yoga, and so does whatever is thrown here.
 */
export function shortcut(
  steps: OperationSteps,
  config: ServerConfig,
  isOperation: (request: Request) => boolean,
): Plugin {
  const { schema } = config;

  function documentFor({ query, operationName }: GraphQLParams & { query: string }): DocumentNode | undefined {
    const document = steps.documents.known(schema, query);
    if (!document || refuseOperation(schema, document, operationName, 'POST')) return undefined;
    return getOperationAST(document, operationName)?.operation === 'subscription' ? undefined : document;
  }

  async function run(context: object, params: GraphQLParams, document: DocumentNode): Promise<ExecutionResult> {
    const { variables: variableValues, operationName } = params;
    Object.assign(context, { request: exchangeOf(context).request, params });
    // It has something to wait for only in a batch.
    void steps.begin(context, params);
    if (config.context) await steps.extendContext(context);
    return steps.execute({ schema, document, contextValue: context, variableValues, operationName });
  }

  return {
    onRequest({ request, serverContext, fetchAPI, endResponse }) {
      const mediaType = request.method === 'POST' && isOperation(request) && mediaTypeFor(request);
      if (!mediaType) return;
      const exchange = exchangeOf(serverContext);
      exchange.admitted = exchange.admit(steps.authenticate).then(async (text) => {
        const params = exchange.paramsIn(text);
        const document = isUsual(params) && documentFor(params);
        if (document) {
          const result = exchange.mask(await run(serverContext, params, document));
          endResponse(processRegularResult(result, fetchAPI, mediaType));
        }
        return text;
      });
      return exchange.admitted.then(ignore, ignore);
    },
  };
}

function ignore(): void {}
