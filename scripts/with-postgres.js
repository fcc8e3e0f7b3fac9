// Runs a command with DATABASE_URL naming a new PostgreSQL cluster, which is removed afterwards.
// usage: node scripts/with-postgres.js COMMAND [ARG...]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startCluster } from './cluster.js';

const [command, ...args] = process.argv.slice(2);
const cluster = await startCluster();
try {
  const child = spawn(command, args, { stdio: 'inherit', env: { ...process.env, DATABASE_URL: cluster.url } });
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => child.kill(signal));
  const [code] = await once(child, 'exit');
  process.exitCode = code ?? 1;
} finally {
  await cluster.remove();
}
