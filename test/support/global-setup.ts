import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { templatePath } from './template.ts';

// A new PGlite takes seconds to initialise, so tests clone one empty template.
export default async function setup() {
  if (existsSync(templatePath)) return;
  const client = await PGlite.create();
  // Clearing the usual 128 MB takes most of a start.
  await client.exec(`alter system set shared_buffers = '8MB'`);
  // Most of the files are those of the two templates, from which no test makes a database.
  await client.exec('update pg_database set datistemplate = false');
  for (const name of ['template0', 'template1']) await client.exec(`drop database ${name}`);
  await client.exec('checkpoint');
  const dump = await client.dumpDataDir('none');
  await client.close();
  mkdirSync(dirname(templatePath), { recursive: true });
  const partial = `${templatePath}.${process.pid}`;
  writeFileSync(partial, Buffer.from(await dump.arrayBuffer()));
  renameSync(partial, templatePath);
}
