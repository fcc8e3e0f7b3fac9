// Installs and builds whatever is missing or stale, then runs one of the example's programs, or the tests.
// usage: node scripts/run.js build | test [ARG...] | PROGRAM     (PROGRAM is the name of a file in schema/)
//
// The program runs in this very process, so signals reach it. For the same reason `npm start` uses `exec`: npm passes
// SIGTERM only to its shell, and dash does not pass it on. Windows has no `exec`, and takes what follows the `||`.
import { fileURLToPath } from 'node:url';
import { build } from './steps/build.js';
import { install } from './steps/install.js';
import { exclusively } from './steps/shell.js';

const [program] = process.argv.splice(2, 1);
process.chdir(fileURLToPath(new URL('..', import.meta.url)));

await exclusively(() => {
  install();
  build({ console: ['build', 'test', 'main'].includes(program), strict: program === 'build' });
});

if (program === 'test') {
  process.argv.splice(2, 0, 'run');
  await import('../node_modules/vitest/vitest.mjs');
} else if (program !== 'build') {
  await import(`../build/${program}.js`);
}
