import type { DocumentNode, GraphQLError, GraphQLSchema, OperationDefinitionNode } from 'graphql';
import { LRUCache } from 'lru-cache';
import type { CheckedDocument } from './check-document.ts';
import { type CompiledOperation, compileOperation } from './compile.ts';

/** Compiling takes time and memory for each field, and a larger query is rarely one that is sent often. */
const mostCompiledFields = 400;

/**
 * Compiling costs as much as dozens of runs, and V8 keeps the code long after the cache has dropped it. An application's
 * own queries come early, so the first hundred are compiled at their second use. Any later one must first prove itself,
 * or texts that each come only a few times would take all the time and memory there is.
 */
class CompilePolicy {
  private compiled = 0;

  grants(uses: number): boolean {
    if (uses < (this.compiled < 100 ? 2 : 100)) return false;
    this.compiled++;
    return true;
  }
}

/** A valid query's text, with the code of those of its operations that have been used often enough. */
export class ValidDocument {
  /** A count of uses, until it is the code, or undefined for an operation that cannot be compiled. */
  private readonly code = new Map<OperationDefinitionNode, number | CompiledOperation | undefined>();

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly policy: CompilePolicy,
    readonly document: DocumentNode,
    private readonly fields: number,
  ) {}

  /** Counts one use of the operation. */
  compiled(operation: OperationDefinitionNode): CompiledOperation | undefined {
    const known = this.code.has(operation) ? this.code.get(operation) : 0;
    if (typeof known !== 'number') return known;
    if (this.fields > mostCompiledFields || !this.policy.grants(known + 1)) {
      this.code.set(operation, known + 1);
      return undefined;
    }
    const code = compileOperation(this.schema, this.document, operation);
    this.code.set(operation, code);
    return code;
  }

  /** Roughly the bytes that the syntax tree and the compiled code can come to. */
  get size(): number {
    let tokens = 0;
    for (let token = this.document.loc?.startToken ?? null; token; token = token.next) tokens++;
    return 400 * tokens + (this.fields <= mostCompiledFields ? 10_000 + 6000 * this.fields : 0);
  }
}

/** Keeps only what depends on nothing but a query's text, within a fixed amount of memory. */
export function documentCache(schema: GraphQLSchema, check: (text: string) => CheckedDocument) {
  const policy = new CompilePolicy();
  const cache = new LRUCache<string, ValidDocument>({
    maxSize: 32_000_000,
    sizeCalculation: (document, text) => document.size + 2 * text.length,
  });
  return (text: string): ValidDocument | { errors: readonly GraphQLError[] } => {
    const cached = cache.get(text);
    if (cached) return cached;
    const checked = check(text);
    if ('errors' in checked) return checked;
    const document = new ValidDocument(schema, policy, checked.document, checked.fields);
    cache.set(text, document);
    return document;
  };
}
