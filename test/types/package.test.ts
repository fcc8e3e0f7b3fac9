import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, it } from 'vitest';

const root = fileURLToPath(new URL('../..', import.meta.url));

// Under the checkout, so that the project finds Drizzle and Pothos there.
mkdirSync(join(root, '.cache'), { recursive: true });
const project = mkdtempSync(join(root, '.cache', 'declarations-'));

afterAll(() => rmSync(project, { recursive: true }));

function tsc(...args: string[]): { status: number | null; stdout: string } {
  const compiler = join(root, 'node_modules/typescript/bin/tsc');
  const { status, stdout } = spawnSync(process.execPath, [compiler, ...args], { encoding: 'utf8' });
  return { status, stdout };
}

it('lets a project with `declaration` export its models, warden and records', { timeout: 240_000 }, () => {
  const installed = join(project, 'node_modules/fieldwarden');
  const built = tsc(
    '-p',
    join(root, 'tsconfig.build.json'),
    '--emitDeclarationOnly',
    '--outDir',
    join(installed, 'dist'),
  );
  expect(built).toEqual({ status: 0, stdout: '' });
  cpSync(join(root, 'package.json'), join(installed, 'package.json'));

  const files = ['shipping.ts', 'declarations.ts', 'api.ts', 'support.ts'];
  for (const file of files) cpSync(new URL(file, import.meta.url), join(project, file));
  const compilerOptions = {
    ...{ strict: true, skipLibCheck: true, target: 'ES2023', module: 'NodeNext', types: ['node'] },
    ...{ declaration: true, emitDeclarationOnly: true, allowImportingTsExtensions: true, outDir: 'out' },
    noUncheckedIndexedAccess: true,
  };
  writeFileSync(join(project, 'package.json'), JSON.stringify({ type: 'module' }));
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));

  expect(tsc('-p', project)).toEqual({ status: 0, stdout: '' });
  expect(readFileSync(join(project, 'out/shipping.d.ts'), 'utf8')).not.toMatch(/node_modules|elided/);
});
