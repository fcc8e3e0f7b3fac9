import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createConnection, createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { freePort, startCluster } from '../../scripts/cluster.js';
import { onPostgres } from '../support/database.ts';
import { owner } from './support/client.ts';
import { eventually, hold, waiting } from './support/locks.ts';
import { connect, demoDatabase, emptyDatabase, launch, startServer, temporaryFolder } from './support/processes.ts';

vi.setConfig({ testTimeout: 180_000 });

const rename = 'mutation { updateTask(id: 1, input: { title: "Renamed" }) { task { title } } }';
const renamed = { updateTask: { task: { title: 'Renamed' } } };

test('after kill -9 amid nested writes, each is whole or absent, and each acknowledged one is there', async () => {
  const database = await demoDatabase();
  const create = 'mutation ($input: ProjectCreateInput!) { createProject(input: $input) { project { id } } }';
  const tasks = { create: Array(5).fill({ title: 'Task', comments: { create: [{ body: 'One' }, { body: 'Two' }] } }) };
  const acknowledged = [];

  for (const round of [1, 2, 3]) {
    const api = await startServer(database);
    const writeUntilKilled = async (writer) => {
      for (let n = 0; n < 100; n++) {
        const input = { name: `Crash ${round}.${writer}.${n}`, tasks };
        const answer = await api.ask(create, { as: owner, variables: { input } }).catch(() => undefined);
        if (!answer) return;
        expect(answer.errors).toBeUndefined();
        if (acknowledged.push(input.name) >= round * 12) api.child.kill('SIGKILL');
      }
    };
    await Promise.all([1, 2, 3, 4].map(writeUntilKilled));
    expect((await api.exited).code).toBe('SIGKILL');
  }

  const api = await startServer(database);
  const { data } = await api.ask(
    '{ projects(where: { name: { startsWith: "Crash" } }) { nodes { name tasks { nodes { comments { totalCount } } } } } }',
    { as: owner },
  );
  expect(data.projects.nodes.map(({ name }) => name)).toEqual(expect.arrayContaining(acknowledged));
  for (const project of data.projects.nodes) {
    expect(project.tasks.nodes).toEqual(Array(5).fill({ comments: { totalCount: 2 } }));
  }
});

describe.skipIf(onPostgres)('on PGlite', () => {
  test('a second process on one folder is refused, and the first goes on', async () => {
    const database = await emptyDatabase();
    const first = await startServer(database);
    const { code, output } = await launch('main', database).exited;
    expect(code).toBe(1);
    expect(output).toContain(`${database.DATA_DIR} is in use by another process`);
    expect((await first.ask(rename, { as: owner })).data).toEqual(renamed);
  });

  test('a folder whose creation was cut short is created again', async () => {
    const DATA_DIR = temporaryFolder();
    mkdirSync(join(DATA_DIR, 'pglite'));
    writeFileSync(join(DATA_DIR, 'pglite', 'PG_VERSION'), '17\n');
    writeFileSync(join(DATA_DIR, 'unfinished'), '');
    const api = await startServer({ DATA_DIR });
    expect((await api.ask(rename, { as: owner })).data).toEqual(renamed);
  });
});

test('a database that cannot be reached stops start-up by name, without its password', async () => {
  const { code, output } = await launch('main', {
    DATABASE_URL: `postgres://a:hunter2@127.0.0.1:${await freePort()}/b`,
  }).exited;
  expect(code).toBe(1);
  expect(output).toMatch(/DATABASE_URL.*ECONNREFUSED/);
  expect(output).not.toMatch(/hunter2|\n\s+at /);
});

describe.runIf(onPostgres)('on PostgreSQL', () => {
  async function expectOutage(api) {
    expect(await api.ask(rename, { as: owner })).toMatchObject({ status: 503, code: 'UNAVAILABLE' });
    const guest = await api.ask('{ projects { totalCount } }');
    expect(guest.code).toBe('UNAVAILABLE');
    expect(guest.text).not.toMatch(/select|127\.0\.0\.1/i);
    const health = await api.get('/health');
    expect([health.status, JSON.parse(health.text)]).toEqual([503, { status: 'unavailable', database: 'down' }]);
  }

  async function expectRecovery(api) {
    await eventually(async () => expect((await api.get('/health')).status).toBe(200));
    await eventually(async () => expect((await api.ask(rename, { as: owner })).data).toEqual(renamed));
  }

  test('SIGTERM lets a request under way finish, takes no new one, and exits cleanly', async () => {
    const database = await demoDatabase();
    const [api, sql] = [await startServer(database), connect(database.DATABASE_URL)];
    const lock = await hold(sql, 'select from tasks where id = 1 for update');
    const underWay = api.ask(rename, { as: owner });
    await waiting(sql);

    const exited = api.stop('SIGTERM');
    await eventually(() => expect(api.get('/health')).rejects.toThrow());
    await lock.commit();
    expect((await underWay).data).toEqual(renamed);
    expect((await exited).code).toBe(0);
  });

  test('an update that waits too long for its row is not saved once the row is free', async () => {
    const database = await demoDatabase();
    const api = await startServer({ ...database, STATEMENT_TIMEOUT_MS: '1500' });
    const sql = connect(database.DATABASE_URL);
    const lock = await hold(sql, 'select from tasks where id = 1 for update');
    expect((await api.ask(rename, { as: owner })).code).toBe('LIMIT_EXCEEDED');
    await lock.commit();
    const [{ title }] = await sql`select title from tasks where id = 1 for update`;
    expect(title).not.toBe('Renamed');
  });

  test('a statement past the time limit is LIMIT_EXCEEDED, is cancelled, and saves nothing', async () => {
    const database = await demoDatabase();
    const api = await startServer({ ...database, STATEMENT_TIMEOUT_MS: '1500' });
    const sql = connect(database.DATABASE_URL);
    const lock = await hold(sql, 'lock table tasks');
    expect((await api.ask(rename, { as: owner })).code).toBe('LIMIT_EXCEEDED');
    expect((await api.ask('{ tasks { totalCount } }')).code).toBe('LIMIT_EXCEEDED');
    await lock.commit();
    expect(await sql`select from tasks where title = 'Renamed'`).toHaveLength(0);
    expect((await api.ask(rename, { as: owner })).data).toEqual(renamed);
  });

  test.each(['fast', 'immediate'])('a restart in %s mode fails requests clearly, and service returns', async (mode) => {
    const cluster = await startCluster();
    onTestFinished(cluster.remove);
    await launch('seed', { DATABASE_URL: cluster.url }).exited;
    const [api, sql] = [await startServer({ DATABASE_URL: cluster.url }), connect(cluster.url)];
    await hold(sql, 'select from tasks where id = 1 for update');
    const underWay = api.ask(rename, { as: owner });
    await waiting(sql);

    await cluster.stop(mode);
    expect((await underWay).code).toBe('UNAVAILABLE');
    await expectOutage(api);
    await cluster.start();
    await expectRecovery(api);
  });

  test('a network that goes silent fails requests clearly, and service returns', async () => {
    const url = new URL((await demoDatabase()).DATABASE_URL);
    const link = await cuttableLink(url.hostname, Number(url.port || 5432));
    url.host = `127.0.0.1:${link.port}`;
    const api = await startServer({ DATABASE_URL: url.href, STATEMENT_TIMEOUT_MS: '1500' });
    await expectRecovery(api);
    link.silent = true;
    await expectOutage(api);
    link.silent = false;
    await expectRecovery(api);
  });
});

/** Passes TCP on to the database, and drops every byte while `silent` is true. */
async function cuttableLink(host, port) {
  const link = { silent: false };
  const server = createServer((near) => {
    const far = createConnection(port, host);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on('data', (bytes) => link.silent || to.write(bytes));
      from.on('error', () => {}).on('close', () => to.destroy());
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return Object.assign(link, { port: server.address().port });
}
