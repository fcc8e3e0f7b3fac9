import { readFileSync, writeFileSync } from 'node:fs';
import { CommandError } from '../command-error.ts';

interface Flaw {
  readonly pattern: RegExp;
  readonly problem: (...match: string[]) => string;
  readonly mended: (...match: string[]) => string;
}

const CUSTOM_TYPE_IMPORT = 'import { customType } from "drizzle-orm/pg-core"';

function customType(sqlType: string): string {
  const data = sqlType.startsWith('bytea') ? 'Buffer' : 'string';
  return `customType<{ data: ${data} }>({ dataType: () => ${JSON.stringify(sqlType.replace(/(\[\])+$/, ''))} })`;
}

/** What drizzle-kit pull writes that cannot be loaded. */
const FLAWS: readonly Flaw[] = [
  {
    pattern: /\.default\('\)(?=(\.\w+\(\))*,\r?$)/gm,
    problem: () => "the default '' has lost a quote",
    mended: () => ".default('')",
  },
  {
    pattern: /\/\/ TODO: failed to parse database type '(.+)'\s+(.+?): unknown\(/g,
    problem: (_, sqlType = '') => `Drizzle has no column type for ${sqlType}, so it needs a customType`,
    mended: (_, sqlType = '', property) => `${property}: ${customType(sqlType)}(`,
  },
];

/** Names every known flaw at once, where loading the file would stop at the first. With `repair`, mends them. */
export function checkPulledFile(path: string, repair: boolean): void {
  const text = readFileSync(path, 'utf8');
  const flaws = FLAWS.flatMap(({ pattern, problem }) =>
    [...text.matchAll(pattern)].map((match) => ({
      line: text.slice(0, match.index + match[0].length).split('\n').length,
      problem: problem(...match),
    })),
  ).sort((a, b) => a.line - b.line);
  if (flaws.length === 0) return;
  const list = flaws.map(({ line, problem }) => `\n  ${path}:${line}: ${problem}`).join('');
  if (!repair) {
    throw new CommandError(
      `drizzle-kit pull wrote lines that cannot be loaded:${list}\nAdd --repair to have them mended.`,
    );
  }
  const mended = FLAWS.reduce((result, flaw) => result.replace(flaw.pattern, flaw.mended), text);
  const needsImport = mended.includes('customType<') && !/^import \{[^}]*\bcustomType\b/m.test(mended);
  writeFileSync(path, needsImport ? `${CUSTOM_TYPE_IMPORT}\n${mended}` : mended);
  console.log(`Mended:${list}`);
}
