import { readFileSync, writeFileSync } from 'node:fs';
import { CommandError } from '../command-error.ts';

interface Flaw {
  readonly pattern: RegExp;
  readonly problem: string;
  /** The text to put in place of the match. Absent if too much was lost to tell. */
  readonly mend?: (...match: string[]) => string;
}

/** The two lines that drizzle-kit pull opens its file with. No other file is searched for its flaws. */
const HEADER = /^(import \{ .*)( \} from "drizzle-orm\/pg-core"\r?\nimport \{ sql \} from "drizzle-orm"\r?\n)/m;

const END_OF_COLUMN = /(?=(?:\.(?:array|primaryKey|notNull)\(\))*,\r?$)/.source;

const columnDefault = (value: RegExp): RegExp => new RegExp(`\\.default\\(${value.source}\\)${END_OF_COLUMN}`, 'gm');

function customType(sqlType: string): string {
  const element = sqlType.replace(/(\[\])+$/, '');
  return `customType<{ data: ${element === 'bytea' ? 'Buffer' : 'string'} }>({ dataType: () => ${JSON.stringify(element)} })`;
}

const FLAWS: readonly Flaw[] = [
  { pattern: columnDefault(/'/), problem: "the default '' has lost a quote", mend: () => ".default('')" },
  {
    pattern: /(?<=\.array\(\))\.default\(\[(?:""|"RAY"|RAY)\]\)/g,
    problem: 'the default should be an empty array',
    mend: () => '.default([])',
  },
  { pattern: /(?<=\.array\(\))\.default\(\["?RAY\[/g, problem: 'the default is garbled, and you must write it out' },
  {
    pattern: columnDefault(
      /(?!sql`)((?:[a-z_][a-z\d_.]*)?\(.*?\)(?:::[\w ]+)?|CURRENT_USER|CURRENT_ROLE|SESSION_USER)/,
    ),
    problem: 'the default is SQL, and belongs in sql`…`',
    mend: (_, expression = '') => `.default(sql\`${expression.replace(/\\'/g, "'").replace(/[`\\]|\$\{/g, '\\$&')}\`)`,
  },
  {
    pattern: /\/\/ TODO: failed to parse database type '(.+)'\s+(.+?): unknown\(/g,
    problem: 'Drizzle has no such type, so the column needs a customType',
    mend: (_, sqlType = '', property) => `${property}: ${customType(sqlType)}(`,
  },
];

/** drizzle-kit imports this type, and never uses it, when foreign keys run in a circle. The tables are then of type any. */
const CIRCULAR = /^import \{.*\btype AnyPgColumn\b/m;
const UNTYPED_CALLBACK = /^\}, \(table\) => \[/gm;

function mended(text: string, isCircular: boolean): string {
  let result = FLAWS.reduce((partly, { pattern, mend }) => (mend ? partly.replace(pattern, mend) : partly), text);
  if (isCircular) result = result.replace(UNTYPED_CALLBACK, '}, (table): PgTableExtraConfigValue[] => [');
  return result.replace(HEADER, (_, names: string, rest: string) => {
    const missing = ['customType', 'type PgTableExtraConfigValue'].filter(
      (name) => result.includes(name.replace('type ', '')) && !names.includes(name),
    );
    return [names, ...missing].join(', ') + rest;
  });
}

/** Names every known flaw at once, where loading the file would stop at the first or miss it. With `repair`, mends them. */
export function checkPulledFile(path: string, repair: boolean): void {
  const text = readFileSync(path, 'utf8');
  if (!HEADER.test(text)) return;
  const found = FLAWS.flatMap((flaw) =>
    [...text.matchAll(flaw.pattern)].map(({ index, 0: match }) => ({
      ...flaw,
      line: text.slice(0, index + match.length).split('\n').length,
    })),
  ).sort((a, b) => a.line - b.line);
  const list = (flaws: typeof found): string =>
    flaws.map(({ line, problem }) => `\n  ${path}:${line}: ${problem}`).join('');
  const mendable = found.filter(({ mend }) => mend);
  const isCircular = CIRCULAR.test(text) && text.search(UNTYPED_CALLBACK) >= 0;

  if (repair && (mendable.length > 0 || isCircular)) {
    writeFileSync(path, mended(text, isCircular));
    console.log(`Mended ${path}${list(mendable)}`);
    checkPulledFile(path, false);
  } else if (found.length > 0) {
    const offer = mendable.length > 0 ? '\nAdd --repair to have them mended.' : '';
    throw new CommandError(`drizzle-kit pull wrote these lines wrongly:${list(found)}${offer}`);
  } else if (isCircular) {
    console.warn(
      `Foreign keys in ${path} run in a circle, so TypeScript rejects it. --repair adds the types it needs.`,
    );
  }
}
