import { createRemoteJWKSet, errors, type JWTPayload, type JWTVerifyOptions, jwtVerify, SignJWT } from 'jose';
import { StartupError } from './startup-error.ts';

/** Tokens signed with a shared HS256 key. */
export interface SecretTokens {
  secret: string;
  issuer?: string;
  audience?: string;
}

/** Tokens signed by an identity provider. It also signs for others, so the issuer and the audience are required. */
export interface ProviderTokens {
  jwksUrl: string;
  issuer: string;
  audience: string;
  /** RS256 and ES256 by default. */
  algorithms?: readonly string[];
}

export type TokenSigner = (subject: string, claims?: Record<string, unknown>) => Promise<string>;

/** The provider's keys could not be read, so nothing is known about the token. */
export class KeysUnavailableError extends Error {
  override readonly name: string = 'KeysUnavailableError';
}

export const publicKeyAlgorithm = /^((RS|PS|ES)(256|384|512)|EdDSA|Ed25519)$/;

function importSecret(secret: string) {
  if (!secret) throw new StartupError('authentication.secret is empty.');
  const bytes = new TextEncoder().encode(secret);
  return crypto.subtle.importKey('raw', bytes, { name: 'HMAC', hash: 'SHA-256' }, false, ['sign', 'verify']);
}

/** Signs the tokens that a server with the same `authentication` accepts. `lifetime` is in seconds. */
export function createTokenSigner(options: SecretTokens & { lifetime?: number }): TokenSigner {
  const { secret, issuer, audience, lifetime = 12 * 60 * 60 } = options;
  const key = importSecret(secret);
  return async (subject, claims) =>
    new SignJWT({ ...claims, sub: subject, iss: issuer, aud: audience })
      .setProtectedHeader({ alg: 'HS256' })
      .setIssuedAt()
      .setExpirationTime(`${lifetime}s`)
      .sign(await key);
}

/** Gives a token's claims, or throws a JOSEError that says what is wrong with it. */
export function createTokenVerifier(options: SecretTokens | ProviderTokens): (token: string) => Promise<JWTPayload> {
  const checks = { issuer: options.issuer, audience: options.audience, requiredClaims: ['exp', 'sub'] };
  if ('jwksUrl' in options) return providerVerifier(options, checks);
  const key = importSecret(options.secret);
  const pinned = { ...checks, algorithms: ['HS256'] };
  return async (token) => (await jwtVerify(token, await key, pinned)).payload;
}

function providerVerifier(options: ProviderTokens, checks: JWTVerifyOptions) {
  const { jwksUrl, issuer, audience, algorithms = ['RS256', 'ES256'] } = options;
  if (!issuer || !audience) throw new StartupError('authentication.jwksUrl needs an issuer and an audience beside it.');
  const unfit = algorithms.find((algorithm) => !publicKeyAlgorithm.test(algorithm));
  if (unfit !== undefined) throw new StartupError(`authentication.algorithms: "${unfit}" has no public keys.`);

  const keySet = createRemoteJWKSet(new URL(jwksUrl));
  const findKey = (...query: Parameters<typeof keySet>) =>
    keySet(...query).catch((cause: unknown) => {
      if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JWKSMultipleMatchingKeys) throw cause;
      throw new KeysUnavailableError(`The keys at ${jwksUrl} cannot be read.`, { cause });
    });
  const pinned = { ...checks, algorithms: [...algorithms] };
  return async (token: string) => (await jwtVerify(token, findKey, pinned)).payload;
}
