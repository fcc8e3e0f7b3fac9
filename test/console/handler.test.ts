import { afterAll, beforeAll, expect, test } from 'vitest';
import { createExample } from '../server/support/example.ts';

let example, api;
beforeAll(async () => {
  example = await createExample();
  api = await example.serve({ graphqlPath: '/api', console: { signIn: 'signIn' } });
});
afterAll(() => example.close());

test.each(['/console', '/console/', '/console/Task/3/edit?x=1'])(
  '%s is the page, with its settings and a strict policy',
  async (path) => {
    const { status, headers, text } = await api.get(path);
    expect(status).toBe(200);
    expect(JSON.parse(decodeURIComponent(/data-settings="(.*?)"/.exec(text)[1]))).toEqual({
      graphqlPath: '/api',
      development: false,
      playground: true,
      signIn: 'signIn',
    });
    expect(headers.get('content-security-policy')).toMatch(
      /default-src 'none'.*script-src 'self';.*frame-ancestors 'none'/,
    );
  },
);

test('its script comes from the same server, compressed or not, to be cached for good', async () => {
  const [script] = /\/console\/assets\/[^"]+\.js/.exec((await api.get('/console')).text);
  const compressed = await api.get(script);
  const plain = await api.get(script, { 'accept-encoding': 'identity' });
  expect([compressed, plain].map(({ headers }) => headers.get('content-encoding'))).toEqual(['gzip', null]);
  expect(compressed.text === plain.text).toBe(true);
  expect(plain.headers.get('content-type')).toMatch('text/javascript');
  expect(plain.headers.get('cache-control')).toMatch('immutable');
});

test('no file outside its assets is served', async () => {
  expect((await api.get('/console/assets/missing.js')).status).toBe(404);
  expect((await api.get(`/console/assets/${'x'.repeat(400)}.js`)).status).toBe(404);
  expect((await api.get('/console/assets/..%2F..%2Findex.js')).headers.get('content-type')).toMatch('text/html');
  expect((await api.get('/consoles')).status).toBe(404);
  expect((await api.send({}, '/console')).status).toBe(405);
});

test('it can be turned off', async () => {
  expect((await (await example.serve({ console: false })).get('/console')).status).toBe(404);
});
