import { posix } from 'node:path';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
// Every name here is a promise to users. Removing or renaming one is a breaking change.
import promised from './exports.json' with { type: 'json' };
import { parseFile } from './sources.ts';

const entryPoints = Object.keys(manifest.exports).filter((path) => path !== './package.json');

test('the entry points are the promised ones', () => {
  expect(entryPoints.map((path) => posix.join(manifest.name, path))).toEqual(Object.keys(promised));
});

test.each(entryPoints)('%s exports the promised values and types, each by name', async (path) => {
  const file = posix.join('src', path, 'index.ts');
  const found = { values: [], types: [] };
  for (const statement of parseFile(file).body) {
    expect(statement).toMatchObject({ type: 'ExportNamedDeclaration', declaration: null });
    for (const { exported, exportKind } of statement.specifiers) {
      found[[statement.exportKind, exportKind].includes('type') ? 'types' : 'values'].push(exported.name);
    }
  }
  const expected = promised[posix.join(manifest.name, path)];
  expect({ values: found.values.sort(), types: found.types.sort() }).toEqual(expected);
  expect(Object.keys(await import(/* @vite-ignore */ `../../${file}`)).sort()).toEqual(expected.values);
});
