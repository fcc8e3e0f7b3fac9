import { DeclarationError } from '../model/errors.ts';
import { StartupError } from './startup-error.ts';

interface Closable {
  close(): Promise<void>;
}

/**
 * Runs a program's main function. What it hands to `closeOnExit` is closed, last first, on SIGTERM or SIGINT and when
 * it fails. A mistake in the settings or declarations is printed as its message alone, with exit code 1.
 */
export async function runProgram(
  main: (closeOnExit: <Resource extends Closable>(resource: Resource) => Resource) => Promise<void>,
): Promise<void> {
  const resources: Closable[] = [];
  let exiting = false;

  const exit = async (code: number) => {
    // One Ctrl-C arrives twice under npm: from the terminal, and passed on.
    if (exiting) return;
    exiting = true;
    process.exitCode = code;
    for (const resource of resources.toReversed()) {
      await resource.close().catch((error: unknown) => {
        console.error(error);
        process.exitCode = 1;
      });
    }
    process.exit();
  };
  let finished = false;
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => exit(finished ? 0 : 1));

  try {
    await main((resource) => {
      resources.push(resource);
      return resource;
    });
    finished = true;
  } catch (error) {
    console.error(error instanceof StartupError || error instanceof DeclarationError ? error.message : error);
    await exit(1);
  }
}
