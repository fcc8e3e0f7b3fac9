import { existsSync, readFileSync } from 'node:fs';
import { mustSucceed } from './shell.js';

const readJson = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined);

/** Installs when a dependency is absent, or has another version than the lock file's. */
export function install() {
  const { dependencies, devDependencies } = readJson('package.json');
  const locked = readJson('package-lock.json')?.packages ?? {};
  // npm writes this file last, so an installation that was cut short has none.
  const installed = readJson('node_modules/.package-lock.json')?.packages ?? {};
  const current = Object.keys({ ...dependencies, ...devDependencies })
    .map((name) => `node_modules/${name}`)
    .every((path) => existsSync(path) && path in installed && installed[path].version === locked[path]?.version);
  if (current) return;
  // The example is built from source, so it needs the development dependencies under NODE_ENV=production too.
  mustSucceed(
    'Installing dependencies',
    'npm install --include=dev --no-save --ignore-scripts --no-audit --no-fund --loglevel=error',
  );
}
