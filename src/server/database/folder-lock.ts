import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, constants, openSync, realpathSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';

/** BSD and macOS take a file's lock as they open it. Node has no name for the flag. */
const O_EXLOCK = 0x20;

/**
 * Claims a folder for this process and gives the function that releases it, or undefined if another process has it.
 * The operating system holds the claim and drops it when the process dies, so no crash can leave it stale, as it
 * would a lock file. Node cannot lock a file on Linux or Windows, so there the claim is a socket's name.
 */
export async function lockFolder(folder: string): Promise<(() => void) | undefined> {
  try {
    if (process.platform === 'linux' || process.platform === 'win32') return await claimName(folder);
    const descriptor = openSync(join(folder, 'lock'), constants.O_CREAT | constants.O_NONBLOCK | O_EXLOCK);
    return () => closeSync(descriptor);
  } catch (error) {
    if (error instanceof Error && 'code' in error && /^(EADDRINUSE|EAGAIN)$/.test(String(error.code))) return undefined;
    throw error;
  }
}

async function claimName(folder: string): Promise<() => void> {
  const name = `fieldwarden-${createHash('sha256').update(realpathSync.native(folder)).digest('hex')}`;
  // Versions of Node pad a short abstract name differently, so this one fills the address.
  const address = process.platform === 'linux' ? `\0${name}`.padEnd(108, '-') : `\\\\.\\pipe\\${name}`;
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen({ path: address, exclusive: true }), 'listening');
  return () => server.close();
}
