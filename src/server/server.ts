import type { RequestListener } from 'node:http';
import { type Address, type Listening, listen } from './http/listen.ts';
import { isLoopback } from './http/origins.ts';
import { createHandler } from './http/yoga.ts';
import type { ServerOptions } from './options.ts';
import { StartupError } from './startup-error.ts';

export interface Server {
  /** For frameworks built on the Fetch API, such as Hono. */
  fetch(request: Request): Promise<Response>;
  /** For `node:http`, Express and Fastify. */
  listener: RequestListener;
  /** Starts an HTTP server of its own, and gives its address, such as `http://127.0.0.1:4000`. */
  listen(address?: Address): Promise<string>;
  /** Stops that HTTP server once the requests under way are answered. The database stays open. */
  close(): Promise<void>;
}

export function createServer(options: ServerOptions): Server {
  const development = options.development === true;
  if (development && process.env.NODE_ENV === 'production') {
    throw new StartupError('The development aids let anyone act as any user, so they cannot be on in production.');
  }
  let listening: Listening | undefined;
  let closing: Promise<void> | undefined;
  const { handleRequest, requestListener } = createHandler(
    { ...options, development, graphqlPath: options.graphqlPath ?? '/graphql' },
    () => closing !== undefined,
  );
  const listener: RequestListener = (request, response) => {
    // Yoga parses the address before any plugin runs, and would answer a malformed one with a stack.
    if (URL.canParse(`http://${request.headers.host || 'localhost'}${request.url}`)) requestListener(request, response);
    else response.writeHead(400).end('The address or the Host header is malformed.');
  };

  return {
    listener,
    async fetch(request) {
      // Yoga answers with a lighter class of its own, which not every framework accepts.
      const response = await handleRequest(request, {});
      const body = response.body && (await response.arrayBuffer());
      return new Response(body, { status: response.status, headers: [...response.headers] });
    },
    async listen({ port = 4000, host = '127.0.0.1' } = {}) {
      if (listening) throw new StartupError('A server can listen only once.');
      if (development && !isLoopback(host)) {
        throw new StartupError(`The development aids let anyone act as any user, so ${host} cannot be the host.`);
      }
      listening = await listen(listener, { port, host });
      return listening.url;
    },
    close: async () => (closing ??= listening?.drain()),
  };
}
