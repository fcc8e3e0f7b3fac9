// Builds the package when npm packs it, or installs it from a git URL or a folder.
import { fileURLToPath } from 'node:url';

// npm also runs this after an install in the checkout itself, where `npm start` and `npm test` build what they need.
const { npm_command: command, npm_config_local_prefix: project } = process.env;
const root = fileURLToPath(new URL('..', import.meta.url)).slice(0, -1);

if (!(['install', 'ci'].includes(command) && project === root)) {
  process.argv.splice(2, 0, 'build');
  await import('./run.js');
}
