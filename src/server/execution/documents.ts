import type { DocumentNode, GraphQLError, GraphQLSchema, OperationDefinitionNode } from 'graphql';
import { LRUCache } from 'lru-cache';
import type { CheckedDocument } from './check-document.ts';
import { type CompiledOperation, compileOperation } from './compile.ts';

/** Compiling takes time and memory for each field, and a larger query is rarely one that is sent often. */
const mostCompiledFields = 400;

/** A valid query's text, with the code of those of its operations that have run more than once. */
export class ValidDocument {
  private readonly code = new Map<OperationDefinitionNode, CompiledOperation | 'seen once' | undefined>();

  constructor(
    private readonly schema: GraphQLSchema,
    readonly document: DocumentNode,
    private readonly fields: number,
  ) {}

  /** Compiles on the second call: a text with its values written into it comes only once, and would never repay it. */
  compiled(operation: OperationDefinitionNode): CompiledOperation | undefined {
    const known = this.code.get(operation);
    if (known === 'seen once') {
      const code = compileOperation(this.schema, this.document, operation);
      this.code.set(operation, code);
      return code;
    }
    if (!this.code.has(operation) && this.fields <= mostCompiledFields) this.code.set(operation, 'seen once');
    return known;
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
  const cache = new LRUCache<string, ValidDocument>({
    maxSize: 32_000_000,
    sizeCalculation: (document, text) => document.size + 2 * text.length,
  });
  return (text: string): ValidDocument | { errors: readonly GraphQLError[] } => {
    const cached = cache.get(text);
    if (cached) return cached;
    const checked = check(text);
    if ('errors' in checked) return checked;
    const document = new ValidDocument(schema, checked.document, checked.fields);
    cache.set(text, document);
    return document;
  };
}
