import type { GraphQLParams } from 'graphql-yoga';
import { refusal } from '../refusals.ts';
import { decodeText } from '../text.ts';

type Parser = (request: Request) => GraphQLParams | Promise<GraphQLParams>;

const badRequest = (message: string) => refusal(400, 'BAD_REQUEST', message);

/**
 * Chooses how to read a request's query and variables; Yoga checks what comes out. A POST must be JSON, because a
 * foreign page can send a form or plain text without the browser asking first.
 */
export function chooseParser(request: Request, bodySize: number): Parser {
  if (request.method === 'GET') return fromAddress;
  if (request.method !== 'POST') throw refusal(405, 'BAD_REQUEST', 'Use GET or POST.', { allow: 'GET, POST' });
  if (!/^application\/json\s*(;|$)/i.test(request.headers.get('content-type') ?? '')) {
    throw refusal(415, 'BAD_REQUEST', 'Send the body as JSON, with Content-Type: application/json.');
  }
  return async () => parseObject(await readBody(request, bodySize), 'The body');
}

function fromAddress({ url }: Request): GraphQLParams {
  const search = new URLSearchParams(url.slice(url.indexOf('?') + 1));
  const json = (name: string) => {
    const text = search.get(name);
    return text && text !== 'null' ? parseObject(text, `The parameter "${name}"`) : undefined;
  };
  return {
    query: search.get('query') || undefined,
    operationName: search.get('operationName') || undefined,
    variables: json('variables'),
    extensions: json('extensions'),
  };
}

function parseObject(text: string, what: string): object {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw badRequest(`${what} is not valid JSON. ${error}`);
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw badRequest(`${what} must be one JSON object.`);
  }
  return value;
}

async function readBody(request: Request, limit: number): Promise<string> {
  const tooLarge = () => refusal(413, 'LIMIT_EXCEEDED', `The body is larger than the limit of ${limit} bytes.`);
  const declared = Number.parseInt(request.headers.get('content-length') ?? '', 10);
  if (declared > limit) throw tooLarge();

  const { body } = request;
  // There is no stream when a framework in front has parsed the body already.
  if (body === null) return request.text();
  const bytes = await (declared >= 0 ? request.arrayBuffer() : readUpTo(body, limit)).catch(() => {
    throw badRequest('The body was cut short.');
  });
  if (bytes === undefined || bytes.byteLength > limit) throw tooLarge();
  try {
    return decodeText(bytes instanceof Uint8Array ? bytes : new Uint8Array(bytes));
  } catch {
    throw badRequest('The body is not valid UTF-8.');
  }
}

async function readUpTo(body: ReadableStream<Uint8Array>, limit: number): Promise<Uint8Array | undefined> {
  const reader = body.getReader();
  const chunks: Uint8Array[] = [];
  for (let size = 0; size <= limit; ) {
    const { done, value } = await reader.read();
    if (done) return Buffer.concat(chunks);
    chunks.push(value);
    size += value.byteLength;
  }
  // Cancelling would close the connection before the refusal is sent, so the rest is read and dropped.
  const discard = async () => {
    while (!(await reader.read()).done);
  };
  discard().catch(() => {});
  return undefined;
}
