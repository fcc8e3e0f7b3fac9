import { refusal } from '../refusals.ts';
import { StartupError } from '../startup-error.ts';

const loopback = String.raw`([a-z0-9-]+\.)*localhost|(::ffff:)?127(\.\d{1,3}){3}|::1|\[::1\]`;
const loopbackName = new RegExp(`^(${loopback})$`, 'i');
const loopbackHostHeader = new RegExp(`^(${loopback})(:\\d+)?$`, 'i');

export const isLoopback = (host: string): boolean => loopbackName.test(host);

export const isOrigin = (text: string): boolean => /^https?:\/\/[^/?#@*]+\/?$/i.test(text) && URL.canParse(text);

export function listedOrigins(cors: readonly string[] = []): ReadonlySet<string> {
  const bad = cors.find((origin) => !isOrigin(origin));
  if (bad !== undefined)
    throw new StartupError(`cors lists origins such as https://app.example.com, but has "${bad}".`);
  return new Set(cors.map((origin) => new URL(origin).origin));
}

const hostOf = (request: Request) => request.headers.get('host') ?? request.url.split('/')[2];

/**
 * Refuses a page that is neither the server's own nor listed. Leaving out the CORS headers would only keep the answer
 * from it, and the request would still run.
 */
export function checkOrigin(request: Request, listed: ReadonlySet<string>): void {
  const origin = request.headers.get('origin');
  if (origin === null || listed.has(origin)) return;
  // A browser's own word holds behind a proxy that rewrites Host, and no page can set it.
  const site = request.headers.get('sec-fetch-site');
  const own = site === null ? origin.replace(/^https?:\/\//, '') === hostOf(request) : site === 'same-origin';
  if (!own) throw refusal(403, 'FORBIDDEN', 'This origin may not call the API. List it in CORS_ORIGINS.');
}

/**
 * With the development aids on, only this machine is served. A foreign name that resolves to it makes a foreign page
 * look like the server's own, and only Host shows that. A proxy's header shows a visitor from elsewhere.
 */
export function checkLocal(request: Request, peer: string | undefined): void {
  const proxied = request.headers.has('forwarded') || request.headers.has('x-forwarded-for');
  if (proxied || !loopbackHostHeader.test(hostOf(request) ?? '') || (peer !== undefined && !isLoopback(peer))) {
    throw refusal(
      403,
      'FORBIDDEN',
      'While the development aids are on, the server answers only direct calls to localhost.',
    );
  }
}

export function preflightHeaders(request: Request): Record<string, string> {
  return {
    'access-control-allow-methods': 'GET, POST',
    'access-control-allow-headers': request.headers.get('access-control-request-headers') ?? 'content-type',
    'access-control-max-age': '600',
  };
}

export function addCorsHeaders(request: Request, response: Response, listed: ReadonlySet<string>): void {
  if (listed.size === 0) return;
  response.headers.append('vary', 'origin');
  const origin = request.headers.get('origin');
  if (origin === null || !listed.has(origin)) return;
  response.headers.set('access-control-allow-origin', origin);
  response.headers.set('access-control-allow-credentials', 'true');
  response.headers.set('access-control-expose-headers', 'x-request-id');
}
