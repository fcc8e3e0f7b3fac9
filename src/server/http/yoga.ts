import { assertValidSchema } from 'graphql';
import { createYoga, type Plugin } from 'graphql-yoga';
import type { Logger } from '../../model/logger.ts';
import { safeToLog } from '../log.ts';
import type { ServerConfig } from '../options.ts';
import { exchangeOf } from '../pipeline/exchange.ts';
import { OperationSteps } from '../pipeline/operation-steps.ts';
import { guardsAround } from '../pipeline/plugin.ts';
import { shortcut } from '../pipeline/shortcut.ts';
import { Sockets } from '../streams/sockets.ts';
import { createRouter } from './routes.ts';

/** Yoga speaks GraphQL over HTTP: it checks parameters, runs the plugins, negotiates media types and chooses statuses. */
export function createHandler(config: ServerConfig, isClosing: () => boolean) {
  const { schema } = config;
  assertValidSchema(schema);
  const router = createRouter(config);
  const plugins = (config.plugins ?? []).filter(Boolean) as Plugin[];
  const hasPlugins = plugins.length > 0;
  const steps = new OperationSteps(config);
  const { before, after, subscriptions } = guardsAround(steps, hasPlugins ? router.isOperation : undefined);

  // This comes after the plugins, which may serve addresses of their own.
  const routes: Plugin = {
    onRequest({ request, serverContext, endResponse }) {
      if (router.isOperation(request)) return;
      return router.answer(request).then(endResponse, (error) => endResponse(exchangeOf(serverContext).refuse(error)));
    },
    onResponse({ response }) {
      if (isClosing()) response.headers.set('connection', 'close');
    },
  };

  const yoga = createYoga({
    schema,
    graphqlEndpoint: config.graphqlPath,
    plugins: hasPlugins
      ? [hidingStacks(config.log), ...before, ...plugins, routes, ...after]
      : [...before, shortcut(steps, config, router.isOperation), routes, ...after],
    // Our plugins do each of these. Yoga's health check has no switch, so it gets a path that no address can have.
    batching: { limit: Number.POSITIVE_INFINITY },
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
  const sockets = new Sockets(
    steps,
    async (request, params, context) => yoga.getResultForParams({ request, params }, context as never),
    { waitUntil: yoga.waitUntil },
  );
  return { yoga, sockets, subscriptions };
}

/** When a plugin's `onRequest` or `onResponse` throws, Yoga sends the error's stack as the answer. */
const hidingStacks = (log: Logger): Plugin => ({
  instrumentation: {
    async request(_, handle) {
      try {
        await handle();
      } catch (error) {
        log.error({ error: safeToLog(error) }, 'a plugin failed');
        throw Object.assign(new Error('Unexpected error.'), { stack: 'Unexpected error.' });
      }
    },
  },
});
