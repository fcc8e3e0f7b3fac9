import { parse } from '@babel/parser';
import type { ArrayExpression, Node, ObjectExpression, Statement, VariableDeclarator } from '@babel/types';
import MagicString from 'magic-string';
import { indent } from './render.ts';

type Literal = ObjectExpression | ArrayExpression;

const declarationIn = (statement: Statement): Node | null | undefined =>
  statement.type === 'ExportNamedDeclaration' ? statement.declaration : statement;

/** The expression under any `as` or `satisfies`. */
function bare(node: Node | null | undefined): Node | undefined {
  return node?.type === 'TSAsExpression' || node?.type === 'TSSatisfiesExpression'
    ? bare(node.expression)
    : (node ?? undefined);
}

/** The user's models file. Text can be inserted into it, and that is all: nothing is removed or formatted again. */
export class ModelsFile {
  private readonly statements: readonly Statement[];
  private readonly edited: MagicString;
  /** Every word of the code, so every name that a new constant must not take. */
  readonly words: Set<string>;

  constructor(private readonly text: string) {
    const { program, tokens } = parse(text, { sourceType: 'module', plugins: ['typescript'], tokens: true });
    this.statements = program.body;
    this.edited = new MagicString(text);
    const names = (tokens ?? []).filter(
      (token, index, all) => token.type.label === 'name' && all[index + 1]?.type.label !== ':',
    );
    this.words = new Set([...names.map((token) => token.value), ...this.constants().map(({ name }) => name)]);
  }

  constants(): { name: string; value: Node | undefined; statement: Statement }[] {
    return this.statements.flatMap((statement) => {
      const declaration = declarationIn(statement);
      if (declaration?.type === 'FunctionDeclaration' && declaration.id) {
        return [{ name: declaration.id.name, value: declaration as Node | undefined, statement }];
      }
      const declarators: VariableDeclarator[] =
        declaration?.type === 'VariableDeclaration' ? declaration.declarations : [];
      return declarators.flatMap(({ id, init }) =>
        id.type === 'Identifier' ? [{ name: id.name, value: bare(init), statement }] : [],
      );
    });
  }

  /** Each imported name, with the module that it comes from. */
  imports(): { name: string; from: string; isNamespace: boolean }[] {
    return this.statements.flatMap((statement) =>
      statement.type === 'ImportDeclaration'
        ? statement.specifiers.map(({ local, type }) => ({
            name: local.name,
            from: statement.source.value,
            isNamespace: type === 'ImportNamespaceSpecifier' && statement.importKind !== 'type',
          }))
        : [],
    );
  }

  /** The value of a property. Null if it is there but is not written out as an object, undefined if it is absent. */
  objectAt({ properties }: ObjectExpression, name: string): ObjectExpression | null | undefined {
    for (const member of properties.toReversed()) {
      // A spread may hold the property, and a new one would then replace it.
      if (member.type === 'SpreadElement') return null;
      const { key } = member;
      if ((key.type === 'Identifier' ? key.name : key.type === 'StringLiteral' && key.value) !== name) continue;
      const value = member.type === 'ObjectProperty' ? bare(member.value) : undefined;
      return value?.type === 'ObjectExpression' ? value : null;
    }
    return undefined;
  }

  /** Adds names to the import from `from`, or imports them in a statement of their own. */
  addImports(from: string, names: readonly string[], statements: readonly string[]): void {
    const imports = this.statements.filter((statement) => statement.type === 'ImportDeclaration');
    const last = imports
      .find(({ source, importKind }) => source.value === from && importKind !== 'type')
      ?.specifiers.at(-1);
    const joins = last?.type === 'ImportSpecifier';
    if (joins) this.insert(last.end, names.map((name) => `, ${name}`).join(''));
    const own = joins || names.length === 0 ? [] : [`import { ${names.join(', ')} } from '${from}';`];
    this.insert(imports.at(-1)?.end, [...own, ...statements].map((line) => `\n${line}`).join(''));
  }

  addBefore(statement: Statement, paragraphs: readonly string[]): void {
    const previous = this.statements[this.statements.indexOf(statement) - 1];
    const comments = statement.leadingComments?.filter(({ loc }) => loc?.start.line !== previous?.loc?.end.line);
    this.insert((comments?.[0] ?? statement).start, paragraphs.map((paragraph) => `${paragraph}\n\n`).join(''));
  }

  addMembers(literal: Literal, entries: readonly string[]): void {
    if (entries.length === 0) return;
    const last = (literal.type === 'ObjectExpression' ? literal.properties : literal.elements).at(-1);
    const close = Number(literal.end) - 1;
    const margin = /^[ \t]*/.exec(this.text.slice(this.text.lastIndexOf('\n', close) + 1))?.[0] ?? '';
    const closesOwnLine = this.text.slice(0, close).endsWith(`\n${margin}`);
    if (last && !closesOwnLine) {
      this.insert(
        last.end,
        entries.map((entry) => `, ${entry.replace(/,?\n\s*(?=\})/g, ' ').replace(/\n\s*/g, ' ')}`).join(''),
      );
      return;
    }
    if (last && literal.extra?.trailingComma === undefined) this.insert(last.end, ',');
    const lines = indent(
      entries.map((entry) => `${entry},\n`).join(''),
      margin + (margin.includes('\t') ? '\t' : '  '),
    );
    this.insert(closesOwnLine ? close - margin.length : close, closesOwnLine ? lines : `\n${lines}${margin}`);
  }

  private insert(at: number | null | undefined, text: string): void {
    this.edited.appendLeft(at ?? 0, this.text.includes('\r\n') ? text.replaceAll('\n', '\r\n') : text);
  }

  toString(): string {
    return this.edited.toString();
  }
}
