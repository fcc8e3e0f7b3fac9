import { randomUUID } from 'node:crypto';
import type { ExecutionResult, GraphQLError } from 'graphql';
import type { GraphQLParams } from 'graphql-yoga';
import type { Authenticator } from '../authentication.ts';
import { formatResult, maskErrors } from '../execution/mask-errors.ts';
import { parseParams, readText } from '../http/params.ts';
import { RequestLog } from '../log.ts';
import type { PluginConfig } from '../options.ts';
import { overLimit } from '../refusals.ts';
import type { Stream } from '../streams/stream.ts';

const EXCHANGE = Symbol('exchange');

const units = { tokens: 'tokens', fields: 'fields', aliases: 'aliases', answerSize: 'characters in its answers' };

/** One request, as it goes from hook to hook. The operations of a batch share it. */
export class Exchange {
  readonly log: RequestLog;
  /** Settles once the body is read and the user is known. It gives the body. */
  admitted: Promise<string | undefined> | undefined;
  user: object | undefined;
  /** The context as it was before anything was added for the user. Each answer of a subscription starts from it. */
  initialContext: object | undefined;
  bodySize = 0;
  isSocket = false;
  /** Closes the subscription that the request began, if it cannot be delivered. */
  closeStream: (() => void) | undefined;
  /** Settles when the operations of a batch that have begun so far are done. */
  turn: Promise<unknown> | undefined;
  /** The context of the latest operation that was executed. */
  executed: object | undefined;
  private params: GraphQLParams | GraphQLParams[] | undefined;
  private spent: Partial<Record<keyof typeof units, number>> | undefined;

  constructor(
    readonly request: Request,
    private readonly config: PluginConfig,
  ) {
    this.log = new RequestLog(config.log, requestIdOf(request));
  }

  get isBatch(): boolean {
    return Array.isArray(this.params);
  }

  /** Gives the body. The user is read after it, so that a slow upload cannot keep rights that were withdrawn meanwhile. */
  async admit(
    authenticate: Authenticator,
    onRead?: (request: Request, text: string | undefined) => void,
  ): Promise<string | undefined> {
    const { request } = this;
    const text = await readText(request, this.config.limits.bodySize);
    this.bodySize = text?.length ?? request.url.length;
    onRead?.(request, text);
    this.user = await authenticate(request, this.log);
    return text;
  }

  /** What the request asks for, given the body that `admit` has read. */
  paramsIn(text: string | undefined): GraphQLParams | GraphQLParams[] {
    const { batching, limits } = this.config;
    this.params ??= parseParams(this.request, text, batching === true ? limits.batchSize : 0);
    return this.params;
  }

  /** Adds to what a batch has used of a limit, and gives the error if that is now passed. */
  spend(limit: keyof typeof units, amount: number): GraphQLError | undefined {
    this.spent ??= {};
    const total = (this.spent[limit] ?? 0) + amount;
    this.spent[limit] = total;
    const most = this.config.limits[limit];
    return total > most ? overLimit(`The batch has more than the limit of ${most} ${units[limit]}.`) : undefined;
  }

  closeWithRequest(stream: Stream): void {
    const { signal } = this.request;
    const close = (): void => stream.close();
    this.closeStream = close;
    if (signal.aborted) close();
    signal.addEventListener('abort', close);
    stream.onClose(() => signal.removeEventListener('abort', close));
  }

  /** The result with only those words in its errors that were written for clients. */
  mask(result: Omit<ExecutionResult, 'errors'> & { errors?: readonly unknown[] }): ExecutionResult {
    const { data, errors, extensions } = result;
    if (!errors) return result as ExecutionResult;
    const circumstances = { log: this.log, context: this.executed ?? {}, development: this.config.development };
    const masked = { data, errors: maskErrors({ data, errors }, circumstances), extensions };
    // Yoga takes the status from the errors. Left to write them too, it would rebuild each and lose its locations.
    return Object.assign(masked, { stringify: () => JSON.stringify(formatResult(masked)) });
  }

  /** Answers an error from outside a GraphQL operation in the same form as one from inside. */
  refuse(error: unknown): Response {
    const masked = this.mask({ errors: [error] });
    const { status = 500, headers } = masked.errors?.[0]?.extensions.http ?? {};
    return Response.json(formatResult(masked), { status, headers });
  }
}

/** A proxy's id is kept, so that its log and ours can be joined. */
function requestIdOf(request: Request): string {
  const given = request.headers.get('x-request-id');
  return given !== null && /^[\w.:-]{1,64}$/.test(given) ? given : randomUUID();
}

/** Gives Yoga's context of a request its exchange. The context of each operation is that object, or inherits from it. */
export function beginExchange(context: object, request: Request, config: PluginConfig): Exchange {
  const exchange = new Exchange(request, config);
  Reflect.set(context, EXCHANGE, exchange);
  return exchange;
}

export const findExchange = (context: object): Exchange | undefined => Reflect.get(context, EXCHANGE);

export function exchangeOf(context: object): Exchange {
  const exchange = findExchange(context);
  if (!exchange) throw new Error('This operation did not come through an HTTP request, so nobody was authenticated.');
  return exchange;
}
