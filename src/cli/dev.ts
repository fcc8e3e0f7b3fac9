import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { loadSettings } from '../server/settings.ts';
import { requireSource } from './application.ts';

/** Runs the application's own program, so that what is served is what production will serve. */
export async function dev({ dir }: { dir: string }): Promise<void> {
  const main = requireSource(dir, 'main');
  const env = { ...process.env, DEVELOPMENT_AIDS: 'true' };
  // The watcher outlives a program that fails, so settings that forbid the aids are refused here, with an exit code.
  loadSettings({ env });

  const tsx = createRequire(import.meta.url).resolve('tsx/cli');
  // tsx learns of imports over a socket, and misses those that load before it has connected. So the folder is named too.
  const watched = ['--include=.env', `--include=${dir}/**/*.ts`];
  const watcher = spawn(process.execPath, [tsx, 'watch', '--clear-screen=false', ...watched, main], {
    env,
    stdio: ['ignore', 'inherit', 'inherit'],
  });
  let stopped = false;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => {
      // A terminal sends its signals to the watcher too, and a second one makes it kill the server without a drain.
      if (!watcher.killed && (signal === 'SIGTERM' || !process.stdin.isTTY)) watcher.kill('SIGTERM');
      stopped = true;
    });
  }
  const [code] = await once(watcher, 'exit');
  process.exitCode = stopped ? 0 : (code ?? 1);
}
