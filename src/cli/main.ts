#!/usr/bin/env node
import { CommanderError } from 'commander';
import { DeclarationError, FieldwardenError } from '../model/errors.ts';
import { StartupError } from '../server/startup-error.ts';
import { CommandError } from './command-error.ts';
import { createProgram } from './program.ts';

const EXPECTED = [CommandError, DeclarationError, FieldwardenError, StartupError];

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    console.error(error instanceof Error && EXPECTED.some((kind) => error instanceof kind) ? error.message : error);
    process.exitCode = 1;
  }
}
// The application's modules may have opened connections of their own, which would keep the command alive.
process.stdout.write('', () => process.stderr.write('', () => process.exit()));
