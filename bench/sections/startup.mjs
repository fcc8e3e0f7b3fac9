import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { median } from '../load.mjs';
import { start, stopAll } from '../servers.mjs';

const ROUNDS = 3;

async function millisecondsToAnswer(settings) {
  const began = performance.now();
  await start('fieldwarden', settings);
  const elapsed = performance.now() - began;
  await stopAll();
  return Math.round(elapsed);
}

/** From starting the built program to its first answer to a signed-in user. */
export async function startup(newDatabase) {
  const DATABASE_URL = newDatabase();
  const times = { PostgreSQL: [], 'PGlite, new': [], 'PGlite, reopened': [] };
  for (let round = 0; round < ROUNDS; round++) {
    const folder = mkdtempSync(join(tmpdir(), 'fieldwarden-bench-'));
    const pglite = { DATABASE_URL: undefined, DATA_DIR: join(folder, 'data') };
    times.PostgreSQL.push(await millisecondsToAnswer({ DATABASE_URL }));
    times['PGlite, new'].push(await millisecondsToAnswer(pglite));
    times['PGlite, reopened'].push(await millisecondsToAnswer(pglite));
    rmSync(folder, { recursive: true });
  }
  return Object.fromEntries(Object.entries(times).map(([name, list]) => [name, { ms: median(list) }]));
}
