import type { Plugin } from 'graphql-yoga';
import { configurePlugin, type PluginOptions } from '../options.ts';
import { Subscriptions } from '../streams/subscriptions.ts';
import { httpGuards } from './http-guards.ts';
import { operationGuards } from './operation-guards.ts';
import { OperationSteps } from './operation-steps.ts';
import { persistedQueries } from './persisted-queries.ts';

/** Our plugins that go before an application's, and those that go after them. */
export function guardsAround(steps: OperationSteps, admitsEarly?: (request: Request) => boolean) {
  const http = httpGuards(steps.config, steps.authenticate, admitsEarly);
  const subscriptions = new Subscriptions(steps);
  const operations = operationGuards(steps, subscriptions);
  const persisted = steps.config.persistedQueries === true ? [persistedQueries()] : [];
  const all = [http, operations, ...persisted];
  return { subscriptions, before: all.map(({ first }) => first), after: all.map(({ last }) => last).reverse() };
}

/**
 * The protections of `createServer`, for an application's own Yoga: the origin check, authentication, the limits, the
 * masking of errors, and live queries over server-sent events. It goes first in the list.
 *
 * @example
 * createYoga({ schema, cors: false, maskedErrors: false, plugins: [useFieldwarden({ warden, authentication: { secret } })] });
 */
export function useFieldwarden(options: PluginOptions): Plugin {
  let endpoint: string | undefined;
  const isOperation = ({ url }: Request) => new URL(url, 'http://localhost').pathname === endpoint;
  const { before, after } = guardsAround(new OperationSteps(configurePlugin(options)), isOperation);
  return {
    onYogaInit({ yoga }) {
      endpoint = yoga.graphqlEndpoint;
    },
    onPluginInit({ plugins, addPlugin }) {
      for (const plugin of before) addPlugin(plugin);
      // Yoga's check of the parameters follows the application's plugins, and would refuse a hash before it has been
      // looked up. It is the last plugin that has only this hook.
      const checks = plugins.findLastIndex((plugin) => Object.keys(plugin).join() === 'onParams');
      plugins.splice(checks, 0, ...(after as typeof plugins));
    },
  };
}
