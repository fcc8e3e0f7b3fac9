import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { GraphQLError } from 'graphql';
import { createYoga, type Plugin } from 'graphql-yoga';
import { type Failed, maskErrors } from '../execution/mask-errors.ts';
import { createOperationRunner } from '../execution/run-operation.ts';
import { withDefaultLimits } from '../limits.ts';
import { createLog, RequestLog } from '../log.ts';
import type { ServerConfig } from '../options.ts';
import { addCorsHeaders, checkLocal, checkOrigin, listedOrigins, preflightHeaders } from './origins.ts';
import { chooseParser } from './params.ts';
import { createRouter } from './routes.ts';

/** What Yoga carries from one hook of a request to the next. */
interface Exchange {
  req?: IncomingMessage;
  /** Not `log`, where Yoga 6 puts a logger of its own. */
  requestLog?: RequestLog;
  context?: object;
}

/**
 * Yoga speaks GraphQL over HTTP: it checks parameters, negotiates media types and chooses status codes. Operations go
 * straight to the runner, past Yoga's plugin pipeline, which is rebuilt for every request.
 */
export function createHandler(config: ServerConfig, isClosing: () => boolean) {
  const { development, log = createLog() } = config;
  const limits = withDefaultLimits(config.limits);
  const origins = listedOrigins(config.cors);
  const route = createRouter(config);
  const runOperation = createOperationRunner(config, limits);

  const logOf = (request: Request, exchange: Exchange) =>
    (exchange.requestLog ??= new RequestLog(log, requestIdOf(request)));
  const mask = (result: Failed, request: Request, exchange: Exchange) =>
    maskErrors(result, { log: logOf(request, exchange), context: exchange.context ?? {}, development });

  const plugin: Plugin<Exchange, Exchange> = {
    onRequest({ request, serverContext, endResponse }) {
      // Yoga would answer an error from this hook with its stack.
      const refuse = (error: unknown) => endResponse(errorResponse(mask({ errors: [error] }, request, serverContext)));
      try {
        if (development) checkLocal(request, serverContext.req?.socket.remoteAddress);
        checkOrigin(request, origins);
        if (request.method !== 'OPTIONS') return route(request)?.then(endResponse, refuse);
        return endResponse(new Response(null, { status: 204, headers: preflightHeaders(request) }));
      } catch (error) {
        return refuse(error);
      }
    },
    onRequestParse({ request, setRequestParser }) {
      setRequestParser(chooseParser(request, limits.bodySize));
    },
    onParams({ request, context: exchange, setParamsHandler }) {
      const context = {};
      exchange.context = context;
      setParamsHandler(({ params }) => runOperation(request, params, logOf(request, exchange), context));
    },
    onResultProcess({ request, result, serverContext, setResult }) {
      if (!('errors' in result) || !result.errors) return;
      const { data } = result;
      const errors = mask({ data, errors: result.errors }, request, serverContext);
      // Yoga takes the status from the errors. Left to write them too, it would rebuild each and lose its locations.
      setResult({ data, errors, stringify: () => JSON.stringify({ errors: errors.map(formatError), data }) });
    },
    onResponse({ request, response, serverContext }) {
      const { headers } = response;
      headers.set('x-request-id', logOf(request, serverContext).requestId);
      headers.set('x-content-type-options', 'nosniff');
      if (!headers.has('cache-control')) headers.set('cache-control', 'no-store');
      if (isClosing()) headers.set('connection', 'close');
      addCorsHeaders(request, response, origins);
    },
  };

  return createYoga<Exchange>({
    graphqlEndpoint: config.graphqlPath,
    plugins: [plugin],
    // The plugin does each of these. Yoga's health check has no switch, so it gets a path that no address can have.
    healthCheckEndpoint: ' ',
    cors: false,
    graphiql: false,
    landingPage: false,
    logging: false,
    maskedErrors: false,
    maxRequestBodySize: false,
    multipart: false,
    parserAndValidationCache: false,
    // Only Yoga 6 has this option.
    ...{ requestId: false },
  });
}

/** A proxy's id is kept, so that its log and ours can be joined. */
function requestIdOf(request: Request): string {
  const given = request.headers.get('x-request-id');
  return given !== null && /^[\w.:-]{1,64}$/.test(given) ? given : randomUUID();
}

function formatError({ message, locations, path, extensions: { http: _, ...extensions } }: GraphQLError) {
  return { message, locations, path, extensions };
}

/** An error outside a GraphQL operation, in the same form as one inside. */
const errorResponse = (errors: readonly GraphQLError[]) =>
  Response.json({ errors: errors.map(formatError) }, { status: errors[0]?.extensions.http?.status ?? 500 });
