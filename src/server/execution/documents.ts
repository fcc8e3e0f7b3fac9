import type { DocumentNode, GraphQLError, GraphQLSchema, OperationDefinitionNode, Source } from 'graphql';
import { LRUCache } from 'lru-cache';
import type { ServerLimits } from '../limits.ts';
import { documentChecker, parseDocument } from './check-document.ts';
import { type CompiledOperation, compileOperation } from './compile.ts';
import { countFields, countTokens } from './measure.ts';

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
  readonly tokens: number;
  readonly fields: number;
  readonly aliases: number;

  constructor(
    readonly schema: GraphQLSchema,
    private readonly policy: CompilePolicy,
    readonly document: DocumentNode,
  ) {
    this.tokens = countTokens(document);
    this.fields = countFields(document);
    this.aliases = countFields(document, ({ alias }) => alias !== undefined);
  }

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
    return 400 * this.tokens + (this.fields <= mostCompiledFields ? 10_000 + 6000 * this.fields : 0);
  }
}

/** Parses and validates queries. It keeps only what depends on nothing but a valid text, within a fixed amount of memory. */
export class Documents {
  private readonly policy = new CompilePolicy();
  private readonly byText = new LRUCache<string, DocumentNode>({ maxSize: 32_000_000 });
  /** A plugin may bring documents of its own, which have no text here. */
  private readonly texts = new WeakMap<DocumentNode, string>();
  private readonly valid = new WeakMap<DocumentNode, ValidDocument>();
  private readonly findMistakes: ReturnType<typeof documentChecker>;

  constructor(
    private readonly limits: ServerLimits,
    introspection: boolean,
  ) {
    this.findMistakes = documentChecker(limits, introspection);
  }

  parse(source: string | Source): DocumentNode {
    const text = typeof source === 'string' ? source : source.body;
    const cached = this.byText.get(text);
    if (cached) return cached;
    const document = parseDocument(source, this.limits);
    this.texts.set(document, text);
    return document;
  }

  /** The document of a text that has passed `check` with this schema, if it is still kept. */
  known(schema: GraphQLSchema, text: string): DocumentNode | undefined {
    const document = this.byText.get(text);
    return document && this.find(schema, document)?.document;
  }

  /** Undefined for a document that has not passed `check` with this schema. */
  find(schema: GraphQLSchema, document: DocumentNode): ValidDocument | undefined {
    const known = this.valid.get(document);
    return known?.schema === schema ? known : undefined;
  }

  check(schema: GraphQLSchema, document: DocumentNode): ValidDocument | GraphQLError[] {
    const known = this.find(schema, document) ?? this.findMistakes(schema, document);
    if (known) return known;
    const valid = new ValidDocument(schema, this.policy, document);
    this.valid.set(document, valid);
    const text = this.texts.get(document);
    if (text !== undefined) this.byText.set(text, document, { size: valid.size + 2 * text.length });
    return valid;
  }
}
