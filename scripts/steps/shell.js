import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** Runs a command with all its output on standard error, as standard output belongs to the program that follows. */
export function succeeds(purpose, command) {
  console.error(`${purpose}…`);
  return spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] }).status === 0;
}

export function mustSucceed(purpose, command) {
  if (succeeds(purpose, command)) return;
  console.error(`Failed: ${command}`);
  process.exit(1);
}

const lock = '.cache/build.lock';

/** Keeps two commands that start together from installing or building over each other. */
export async function exclusively(work) {
  mkdirSync('.cache', { recursive: true });
  while (!tryLock()) await sleep(100);
  const unlock = () => rmSync(lock, { force: true });
  process.once('exit', unlock);
  work();
  process.off('exit', unlock);
  unlock();
}

function tryLock() {
  try {
    writeFileSync(lock, String(process.pid), { flag: 'wx' });
    return true;
  } catch (error) {
    if (error.code !== 'EEXIST') throw error;
    if (isAbandoned()) rmSync(lock, { force: true });
    return false;
  }
}

function isAbandoned() {
  try {
    // A process id can be given out again, so age counts too.
    if (Date.now() - statSync(lock).mtimeMs > 10 * 60_000) return true;
    const holder = Number(readFileSync(lock, 'utf8'));
    return holder === process.pid || (holder > 0 && !process.kill(holder, 0));
  } catch (error) {
    return error.code === 'ESRCH';
  }
}
