import { existsSync, statSync } from 'node:fs';
import { join, normalize } from 'node:path';
import { is, Table, View } from 'drizzle-orm';
import { getTableConfig, getViewConfig, PgTable, type PgView } from 'drizzle-orm/pg-core';
import { globSync } from 'tinyglobby';
import { readEnvFile } from '../../server/environment.ts';
import { findSource } from '../application.ts';
import { CommandError } from '../command-error.ts';
import { loadModule } from '../load-module.ts';
import { checkPulledFile } from './pulled-file.ts';

/** A Drizzle table or view, and where the user's code exports it. */
export interface FoundTable {
  readonly file: string;
  readonly exportName: string;
  readonly relation: Table | View;
  readonly schema: string | undefined;
  readonly name: string;
}

export interface DrizzleConfig {
  readonly schema?: string | readonly string[];
  readonly out?: string;
  readonly casing?: string;
}

export async function loadDrizzleConfig(): Promise<DrizzleConfig> {
  const path = findSource('.', 'drizzle.config');
  if (!path) return {};
  // drizzle-kit reads .env first, and a config may count on that.
  Object.assign(process.env, { ...readEnvFile('.env'), ...process.env });
  return ((await loadModule(path)).default ?? {}) as DrizzleConfig;
}

const SOURCE = /(?<!\.(d|test|spec))\.[cm]?[jt]s$/;

function expand(pattern: string): string[] {
  if (existsSync(pattern) && statSync(pattern).isFile()) return [normalize(pattern)];
  const paths = globSync(pattern, { ignore: ['**/node_modules/**'] });
  return paths
    .filter((path) => SOURCE.test(path))
    .map(normalize)
    .sort();
}

export function tableFiles(from: readonly string[] | undefined, config: DrizzleConfig, dir: string): string[] {
  const unmatched = from?.find((pattern) => expand(pattern).length === 0);
  if (unmatched !== undefined) throw new CommandError(`--from ${unmatched} matches no file.`);
  const usual = [join(dir, 'tables.ts'), join(config.out ?? 'drizzle', 'schema.ts')];
  const places = from ? [from] : [[config.schema ?? []].flat(), ...usual.map((path) => [path])];
  const files = places.map((patterns) => patterns.flatMap(expand)).find((paths) => paths.length > 0);
  if (!files) {
    throw new CommandError(
      `Found no Drizzle tables in the \`schema\` of drizzle.config.ts, in ${usual.join(' or in ')}. Name their file with --from, or write it from a database with "drizzle-kit pull".`,
    );
  }
  // A pattern may cover the application's folder, and importing its program would start the server.
  const application = ['app', 'main', 'models'].map((name) => findSource(dir, name));
  return [...new Set(files)].filter((path) => !application.includes(path));
}

export async function findTables(files: readonly string[], repair: boolean): Promise<FoundTable[]> {
  for (const file of files) checkPulledFile(file, repair);
  const found = new Map<unknown, FoundTable>();
  for (const file of files) {
    for (const [exportName, relation] of Object.entries(await loadModule(file))) {
      if (found.has(relation) || !(is(relation, Table) || is(relation, View))) continue;
      if (is(relation, Table) && !is(relation, PgTable)) {
        throw new CommandError(`${exportName} in ${file} is not a table for PostgreSQL, the only database supported.`);
      }
      const { schema, name } = is(relation, PgTable) ? getTableConfig(relation) : getViewConfig(relation as PgView);
      found.set(relation, { file, exportName, relation, schema, name });
    }
  }
  if (found.size === 0) throw new CommandError(`No Drizzle table is exported by ${files.join(', ') || 'those files'}.`);
  return [...found.values()];
}
