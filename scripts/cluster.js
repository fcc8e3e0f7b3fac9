import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';

/** Looks on PATH, then where Debian keeps servers' programs. */
export function findProgram(name) {
  const debian = '/usr/lib/postgresql';
  const versions = existsSync(debian) ? readdirSync(debian).sort((a, b) => b - a) : [];
  return [...process.env.PATH.split(delimiter), '/usr/sbin', ...versions.map((version) => join(debian, version, 'bin'))]
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** PostgreSQL and PgBouncer refuse to run as root. This gives the options of `spawn` for a user that they accept. */
export async function unprivileged() {
  if (process.getuid?.() !== 0) return {};
  const id = async (flag) => Number((await promisify(execFile)('id', [flag, 'postgres'])).stdout);
  return { uid: await id('-u'), gid: await id('-g') };
}

/** Starts a new PostgreSQL cluster in a temporary folder, on a free loopback port. Only a `durable` one syncs. */
export async function startCluster({ durable = false } = {}) {
  const control = findProgram('pg_ctl');
  if (!control) throw new Error('PostgreSQL is not installed: pg_ctl was not found.');
  const folder = mkdtempSync(join(tmpdir(), 'fieldwarden-postgres-'));
  chmodSync(folder, 0o1777);
  const port = await freePort();
  const options = { ...(await unprivileged()), cwd: folder };
  const run = (...args) => promisify(execFile)(control, ['-D', 'data', '-w', ...args], options);

  const settings = `-p ${port} -k ${folder} -c listen_addresses=127.0.0.1 -c max_connections=200 -c fsync=${durable}`;
  const start = () => run('-l', 'log', '-o', settings, 'start');
  const stop = (mode = 'immediate') => run('-m', mode, 'stop');
  await run('-o', '-U postgres -A trust -E UTF8 --no-sync', 'initdb');
  await start();
  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    start,
    stop,
    async remove() {
      if (existsSync(join(folder, 'data', 'postmaster.pid'))) await stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
