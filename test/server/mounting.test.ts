import { once } from 'node:events';
import { serve } from '@hono/node-server';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { afterAll, describe, expect, test } from 'vitest';
import { bearer, clientOf, owner } from './support/client.ts';
import { createExample } from './support/example.ts';

const paths = ['/graphql', '/health', '/console', '/console/*'];

// Each mounts the server as docs/deployment.md shows, beside a route of the host's own.
const hosts = {
  Express(server) {
    const app = express();
    app.use(['/graphql', '/health', '/console'], server.listener);
    app.get('/own', (_, response) => response.send('own'));
    return app.listen(0, '127.0.0.1');
  },
  'Express, behind its JSON parser'(server) {
    const app = express().use(express.json());
    app.use(['/graphql', '/health', '/console'], server.listener);
    app.get('/own', (_, response) => response.send('own'));
    return app.listen(0, '127.0.0.1');
  },
  async Fastify(server) {
    const app = Fastify();
    app.register(async (scope) => {
      scope.removeAllContentTypeParsers();
      scope.addContentTypeParser('*', (_request, _body, done) => done(null));
      for (const path of paths) scope.all(path, (request, reply) => server.listener(request.raw, reply.hijack().raw));
    });
    app.get('/own', async () => 'own');
    await app.listen({ port: 0, host: '127.0.0.1' });
    return app.server;
  },
  Hono(server) {
    const app = new Hono();
    for (const path of paths) app.all(path, (context) => server.fetch(context.req.raw));
    app.get('/own', (context) => context.text('own'));
    return serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' });
  },
};

const example = await createExample();
afterAll(() => example.close());

describe.each(Object.keys(hosts))('mounted in %s', async (name) => {
  const host = await hosts[name](example.build({ limits: { bodySize: 2000 } }).server);
  if (!host.listening) await once(host, 'listening');
  const api = clientOf(`http://127.0.0.1:${host.address().port}`);
  afterAll(() => host.close().closeAllConnections());

  test('each user gets their own view, by POST and by GET', async () => {
    const query = '{ project(id: 1) { budget } }';
    expect((await api.ask(query, { as: owner })).data).toEqual({ project: { budget: '48000.00' } });
    expect((await api.get(`/graphql?query=${encodeURIComponent(query)}`)).data).toEqual({ project: { budget: null } });
  });

  test('a mutation is saved', async () => {
    const rename = 'mutation ($title: String!) { updateTask(id: 1, input: { title: $title }) { errors { code } } }';
    await api.ask(rename, { as: owner, variables: { title: name } });
    expect(await example.query('select title from tasks where id = 1')).toEqual([{ title: name }]);
  });

  test('the guards hold', async () => {
    expect((await api.ask('{ __typename }', { headers: bearer('bad') })).status).toBe(401);
    expect((await api.ask('{ __typename }', { headers: { origin: 'https://foreign.example.test' } })).status).toBe(403);
    expect((await api.ask(`{ __typename } #${'x'.repeat(2000)}`)).status).toBe(413);
  });

  test("the health check, the console and the host's own routes answer", async () => {
    expect((await api.get('/health')).status).toBe(200);
    expect((await api.get('/console/Task')).text).toContain('<html');
    expect((await api.get('/own')).text).toBe('own');
  });
});

test('the API can move to another path', async () => {
  const api = await example.serve({ graphqlPath: '/api/v2' });
  expect((await api.get('/api/v2?query={__typename}')).data).toEqual({ __typename: 'Query' });
  expect((await api.get('/graphql?query={__typename}')).status).toBe(404);
});
