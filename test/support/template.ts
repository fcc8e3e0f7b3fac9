import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { PGlite } from '@electric-sql/pglite';
import manifest from '../../package.json' with { type: 'json' };

const version = manifest.dependencies['@electric-sql/pglite'];

export const templatePath = fileURLToPath(new URL(`../../.cache/pglite-${version}-bare.tar`, import.meta.url));

/** A new, empty PGlite, in memory unless it is given a folder. */
export function cloneTemplate(dataDir) {
  // A real Blob would copy its 25 MB twice.
  const loadDataDir = { type: 'application/x-tar', arrayBuffer: async () => readFileSync(templatePath).buffer };
  return PGlite.create({ dataDir, loadDataDir });
}
