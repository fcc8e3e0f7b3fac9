import { GraphQLError } from 'graphql';

/** Ends a request before anything runs, with this HTTP status whatever the client accepts. */
export const refusal = (status: number, code: string, message: string, headers?: Record<string, string>) =>
  new GraphQLError(message, { extensions: { code, http: { status, headers } } });

/**
 * A well-formed HTTP request whose GraphQL cannot run. Under GraphQL over HTTP that is status 400, or 200 for a client
 * that accepts only `application/json`; Yoga chooses when `spec` is set.
 */
export const requestError = (code: string, message: string, about?: GraphQLError) =>
  new GraphQLError(message, {
    source: about?.source,
    positions: about?.positions,
    extensions: { code, http: { status: 400, spec: true } },
  });

export const overLimit = (message: string) => requestError('LIMIT_EXCEEDED', message);

export const unauthenticated = (message: string) =>
  refusal(401, 'UNAUTHENTICATED', message, { 'www-authenticate': 'Bearer error="invalid_token"' });
