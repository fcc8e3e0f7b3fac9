import { posix } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { specifiersOf } from './sources.ts';

/** The other folders of src that each one may import. */
const MAY_IMPORT = {
  model: [],
  rules: ['model'],
  store: ['model', 'rules'],
  testing: ['model', 'rules', 'store'],
  'index.ts': ['model', 'rules', 'store'],
  graphql: ['model', 'rules', 'store'],
  server: ['model', 'rules', 'store', 'graphql'],
  cli: ['model', 'rules', 'store', 'graphql', 'server'],
  client: [],
  console: ['client'],
};

const folderOf = (path) => (path.startsWith('src/') ? path.split('/')[1] : path);

const packageOf = (specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0];

function importsIn(folder) {
  return globSync(`${folder}/**/*.{ts,tsx}`).flatMap((file) =>
    specifiersOf(file).map((specifier) => ({
      file,
      specifier,
      target: specifier.startsWith('.') ? posix.join(posix.dirname(file), specifier) : undefined,
    })),
  );
}

const imports = importsIn('src');
const packagesOf = (...folders) =>
  imports.filter(({ file, target }) => !target && folders.includes(folderOf(file))).map(({ specifier }) => specifier);

test('every folder of src has its place in the order', () => {
  expect(new Set(globSync('src/**').map(folderOf))).toEqual(new Set(Object.keys(MAY_IMPORT)));
});

test('imports in src run only downwards', () => {
  const upwards = imports.filter(({ file, target }) => {
    const from = folderOf(file);
    return target && ![from, ...MAY_IMPORT[from]].includes(folderOf(target));
  });
  expect(upwards).toEqual([]);
});

test('models and rules import nothing that does I/O or knows GraphQL', () => {
  const harmless =
    /^(node:(util|crypto)|drizzle-orm(\/pg-core|\/casing)?|@standard-schema\/spec|fastest-levenshtein|lru-cache)$/;
  expect(packagesOf('model', 'rules').filter((specifier) => !harmless.test(specifier))).toEqual([]);
});

test('the API for application code needs no GraphQL', () => {
  expect(packagesOf('store', 'testing').filter((specifier) => /graphql|pothos/.test(specifier))).toEqual([]);
});

test('the client imports no package at all', () => {
  expect(packagesOf('client')).toEqual([]);
});

test('the package depends on exactly what its code imports', () => {
  // The console and the playground are built into the package, and the parser brings the types of its own trees.
  const included = ['@graphql-yoga/render-graphiql', '@babel/types'];
  const published = Object.keys(MAY_IMPORT).filter((folder) => folder !== 'console');
  const used = packagesOf(...published)
    .map(packageOf)
    .filter((name) => !name.startsWith('node:') && !included.includes(name));
  expect(new Set(used)).toEqual(new Set(Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies })));
});

test.each(['schema', 'templates'])('%s/ uses only the public exports', (folder) => {
  const entryPoints = Object.keys(manifest.exports).map((path) => posix.join(manifest.name, path));
  const found = importsIn(folder);
  const reaching = found.filter(({ specifier, target }) =>
    target
      ? !target.startsWith(`${folder}/`)
      : packageOf(specifier) === manifest.name && !entryPoints.includes(specifier),
  );
  expect(found.map(({ specifier }) => specifier)).toContain(manifest.name);
  expect(reaching).toEqual([]);
});
