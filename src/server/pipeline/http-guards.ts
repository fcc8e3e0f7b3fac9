import type { IncomingMessage } from 'node:http';
import type { Plugin } from 'graphql-yoga';
import type { Authenticator } from '../authentication.ts';
import { addCorsHeaders, checkLocal, checkOrigin, listedOrigins, preflightHeaders } from '../http/origins.ts';
import type { PluginConfig } from '../options.ts';
import { isStream, mapMessages } from '../streams/stream.ts';
import { beginExchange, type Exchange, exchangeOf, findExchange } from './exchange.ts';

/** Our hooks that run before an application's plugins, and those that run after them. */
export interface Guards {
  readonly first: Plugin;
  readonly last: Plugin;
}

/**
 * The origin check, the body limit and authentication on the way in; masking and headers on the way out. A request that
 * passes `admitsEarly` is read and authenticated before any plugin's `onRequest`, and any other before it is parsed.
 */
export function httpGuards(
  config: PluginConfig,
  authenticate: Authenticator,
  admitsEarly?: (request: Request) => boolean,
): Guards {
  const { development } = config;
  const origins = listedOrigins(config.cors);
  const admit = (exchange: Exchange) => exchange.admit(authenticate, admitsEarly && keepReadable);

  const first: Plugin<object, { req?: IncomingMessage }> = {
    onRequest({ request, serverContext, endResponse }) {
      const exchange = beginExchange(serverContext, request, config);
      // Yoga would answer an error from this hook with its stack.
      const refuse = (error: unknown) => endResponse(exchange.refuse(error));
      try {
        if (development) checkLocal(request, serverContext.req?.socket.remoteAddress);
        checkOrigin(request, origins);
      } catch (error) {
        return refuse(error);
      }
      if (request.method === 'OPTIONS') {
        return endResponse(new Response(null, { status: 204, headers: preflightHeaders(request) }));
      }
      if (!admitsEarly?.(request)) return;
      exchange.admitted = admit(exchange);
      return exchange.admitted.then(() => {}, refuse);
    },
    async onRequestParse({ serverContext, setRequestParser }) {
      const exchange = exchangeOf(serverContext);
      const text = await (exchange.admitted ?? admit(exchange));
      setRequestParser(() => exchange.paramsIn(text));
    },
  };

  const last: Plugin = {
    onResultProcess({ result, serverContext, setResult, resultProcessor }) {
      const exchange = exchangeOf(serverContext);
      if (!resultProcessor || !isStream(result)) exchange.closeStream?.();
      if (Array.isArray(result)) setResult(result.map((each) => exchange.mask(each)));
      else if (isStream(result)) setResult(mapMessages(result, (message) => exchange.mask(message)));
      else if ('errors' in result) setResult(exchange.mask(result));
    },
    onResponse({ request, response, serverContext }) {
      const { headers } = response;
      // In an application's own Yoga, the health check and GraphiQL answer before any plugin sees the request.
      const { log, closeStream } = findExchange(serverContext) ?? beginExchange(serverContext, request, config);
      headers.set('x-request-id', log.requestId);
      headers.set('x-content-type-options', 'nosniff');
      if (!headers.has('cache-control')) headers.set('cache-control', 'no-store');
      if (closeStream) {
        // A proxy that compresses or buffers a stream would hold its messages back.
        headers.set('cache-control', 'no-store, no-transform');
        headers.set('x-accel-buffering', 'no');
      }
      addCorsHeaders(request, response, origins);
    },
  };
  return { first: first as Plugin, last };
}

/**
 * A body can be read only once, and plugins may want to read it too. The spent stream is taken away, since Yoga's own
 * limit on bodies would pipe it, and that throws for a standard `Request`.
 */
function keepReadable(request: Request, text: string | undefined): void {
  if (text === undefined) return;
  const readers = { body: null, text: async () => text, json: async () => JSON.parse(text) };
  for (const [name, value] of Object.entries(readers))
    Object.defineProperty(request, name, { value, configurable: true });
}
