import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { isIPv6 } from 'node:net';
import { StartupError } from '../startup-error.ts';

export interface Address {
  /** 4000 by default; 0 takes a free one. */
  port?: number;
  /** 127.0.0.1 by default. */
  host?: string;
}

export interface Listening {
  url: string;
  /** Takes no more connections, and waits for the requests under way. */
  drain(): Promise<void>;
}

// Under the 30 seconds that Kubernetes, and the compose file, allow between SIGTERM and SIGKILL.
const drainTimeout = 20_000;

export async function listen(listener: RequestListener, { port, host }: Required<Address>): Promise<Listening> {
  // Idle connections outlast a load balancer's usual 60 seconds, or it would send a request on one that is closing.
  const server = createServer({ keepAliveTimeout: 65_000, requestTimeout: 70_000 }, listener);
  await once(server.listen(port, host), 'listening').catch((error: NodeJS.ErrnoException) => {
    const reason = error.code === 'EADDRINUSE' ? 'another program is using that port' : error.message;
    throw new StartupError(`Cannot listen on HOST ${host}, PORT ${port}: ${reason}.`);
  });
  const bound = server.address();
  return {
    url: `http://${isIPv6(host) ? `[${host}]` : host}:${typeof bound === 'object' ? bound?.port : port}`,
    async drain() {
      const sweep = setInterval(() => server.closeIdleConnections(), 100);
      const deadline = setTimeout(() => server.closeAllConnections(), drainTimeout);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
      clearTimeout(deadline);
    },
  };
}
