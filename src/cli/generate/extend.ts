import type { ObjectExpression } from '@babel/types';
import { CommandError } from '../command-error.ts';
import { flagTests } from './administrators.ts';
import { ModelsFile } from './models-file.ts';
import type { NewOutline, Outline } from './outline.ts';
import * as render from './render.ts';
import { firstFree } from './spelling.ts';

const RULE_NAMES = ['isAdministrator', 'administratorsOnly'];

const withoutExtension = (specifier: string): string => specifier.replace(/\.[cm]?[jt]s$/, '');

/** A function of another shape, such as `isAdministrator(user)`, would be handed the record in place of the user. */
function existingRule(file: ModelsFile): string | undefined {
  return file.constants().find(({ name, value }) => {
    const params = value && 'params' in value ? value.params : [];
    return (
      RULE_NAMES.includes(name) &&
      params.length === 2 &&
      params[0]?.type === 'Identifier' &&
      params[0].name.startsWith('_')
    );
  })?.name;
}

function findDefinition(file: ModelsFile): { factory: string; options: ObjectExpression } | undefined {
  for (const { name, value } of file.constants()) {
    if (value?.type !== 'CallExpression' || value.callee.type !== 'Identifier') continue;
    const [options] = value.arguments;
    if (value.callee.name === 'defineModels' && options?.type === 'ObjectExpression') return { factory: name, options };
  }
  return undefined;
}

/** False if a place that needs an entry is not written out. */
function addAssociations(file: ModelsFile, options: ObjectExpression, outlines: readonly Outline[]): boolean {
  const gaining = outlines.filter(({ associations }) => associations.size > 0);
  if (gaining.length === 0) return true;
  const all = file.objectAt(options, 'associations');
  if (all === undefined) file.addMembers(options, [render.associationsOption(gaining)]);
  if (!all) return all === undefined;
  const places = new Map(gaining.map((outline) => [outline, file.objectAt(all, outline.name)]));
  for (const [outline, own] of places) if (own) file.addMembers(own, render.associationEntries(outline));
  file.addMembers(all, gaining.filter((outline) => !places.get(outline)).map(render.associationsEntry));
  return ![...places.values()].includes(null);
}

/** The text of a models file, with the new models inserted. */
export function extendModels(
  path: string,
  text: string,
  added: readonly NewOutline[],
  existing: readonly Outline[],
): string {
  const file = new ModelsFile(text);
  const imports = file.imports();
  const taken = new Set([...file.words, ...imports.map(({ name }) => name)]);
  const freeName = (...choices: string[]): string => firstFree(choices, (name) => !taken.has(name));
  const namespaces = new Map<string, string>();
  for (const { source } of added) {
    const wanted = withoutExtension(render.specifier(path, source.file));
    const known = imports.find(({ from, isNamespace }) => isNamespace && withoutExtension(from) === wanted);
    if (known) namespaces.set(source.file, known.name);
  }
  const tableImports = render.importTables(path, added, namespaces, taken);

  const definition = findDefinition(file);
  const rule = existingRule(file);
  const spelling = { factory: definition?.factory ?? 'model', rule: rule ?? freeName(...RULE_NAMES), namespaces };
  const constants = new Map(added.map((outline) => [outline, freeName(outline.name, `${outline.name}Model`)]));
  const declarations = [
    ...(rule ? [] : [render.ruleDeclaration(flagTests(existing.filter(({ isUser }) => isUser)), spelling)]),
    ...[...constants].map(([outline, constant]) => render.modelDeclaration(outline, constant, spelling)),
  ];
  const tableEntries = added.map((outline) => render.tableEntry(outline, spelling));

  const tables = definition && file.objectAt(definition.options, 'tables');
  const { value: models, statement } = file.constants().find(({ name }) => name === 'models') ?? {};
  const isWrittenOut = models?.type === 'ObjectExpression' || models?.type === 'ArrayExpression';
  if (!tables || !statement || !isWrittenOut || !addAssociations(file, definition.options, [...existing, ...added])) {
    const options = [
      `tables: { ${tableEntries.join(', ')} },`,
      `${render.associationsOption([...existing, ...added])},`,
    ];
    throw new CommandError(
      [
        `Nothing was written: ${path} must have defineModels({ tables: { … }, associations: { … } }) and \`models\` written out in it. Add these yourself:`,
        ...tableImports,
        options.join('\n'),
        ...declarations,
      ].join('\n\n'),
    );
  }
  const isMissing = (name: string): boolean => !imports.some((imported) => imported.name === name);
  const functions = render.functionsUsed(added, existing).filter(isMissing);
  file.addImports(
    'fieldwarden',
    [...functions, ...(!rule && isMissing('ActingUser') ? ['type ActingUser'] : [])],
    tableImports,
  );
  file.addMembers(tables, tableEntries);
  file.addBefore(statement, declarations);
  file.addMembers(models, [...constants.values()]);
  return file.toString();
}
