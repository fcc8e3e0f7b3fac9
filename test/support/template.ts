import { fileURLToPath } from 'node:url';
import manifest from '../../package.json' with { type: 'json' };

const version = manifest.dependencies['@electric-sql/pglite'];

export const templatePath = fileURLToPath(new URL(`../../.cache/pglite-${version}.tar`, import.meta.url));
