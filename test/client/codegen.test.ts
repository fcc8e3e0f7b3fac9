import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { codegen } from '@graphql-codegen/core';
import * as typedDocuments from '@graphql-codegen/typed-document-node';
import * as schemaTypes from '@graphql-codegen/typescript';
import * as operationTypes from '@graphql-codegen/typescript-operations';
import { parse } from 'graphql';
import { expect, onTestFinished, test } from 'vitest';

const read = (path) => parse(readFileSync(path, 'utf8'));

test('types generated from the printed schema compile, and fieldwarden/client is typed by them', async () => {
  mkdirSync('.cache', { recursive: true });
  const folder = mkdtempSync('.cache/codegen-');
  onTestFinished(() => rmSync(folder, { recursive: true }));
  cpSync('test/client/generated-types', folder, { recursive: true });

  async function generate(filename, pluginMap) {
    const code = await codegen({
      filename,
      pluginMap,
      plugins: Object.keys(pluginMap).map((name) => ({ [name]: {} })),
      schema: read('schema/schema.graphql'),
      documents: [{ document: read(`${folder}/operations.graphql`) }],
      // The settings of docs/front-end.md.
      config: { defaultScalarType: 'string', scalars: { JSON: 'unknown' }, useTypeImports: true },
    });
    writeFileSync(`${folder}/${filename}`, code);
  }
  await generate('schema.ts', { schemaTypes });
  await generate('operations.ts', { operationTypes, typedDocuments });

  writeFileSync(`${folder}/tsconfig.json`, JSON.stringify({ extends: '../../tsconfig.json', include: ['*.ts'] }));
  const { stdout, status } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', folder], {
    encoding: 'utf8',
  });
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
});
