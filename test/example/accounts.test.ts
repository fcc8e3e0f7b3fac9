import { afterAll, describe, expect, test } from 'vitest';
import { bearer, owner } from '../server/support/client.ts';
import { createExample } from '../server/support/example.ts';

const example = await createExample();
const api = await example.serve();
afterAll(() => example.close());

const password = 'correct horse';

async function call(field, variables, token) {
  const names = Object.keys(variables);
  const query = `mutation (${names.map((name) => `$${name}: String!`)}) {
    result: ${field}(${names.map((name) => `${name}: $${name}`)}) { token errors { path code message } } }`;
  const answer = await api.ask(query, { variables, headers: token && bearer(token) });
  return { ...answer.data.result, code: answer.code };
}
const signUp = (email, more) => call('signUp', { name: 'Noor', email, password, ...more });
const signIn = (email, more) => call('signIn', { email, password, ...more });
const me = async (token) => (await api.ask('{ me { email administrator } }', { headers: bearer(token) })).data.me;
const paths = ({ errors }) => errors.map(({ path }) => path.join('.')).sort();

describe('signUp', () => {
  test('makes an ordinary user, signs them in, and stores only a salted hash', async () => {
    const { token } = await signUp(' Noor@Example.test ');
    expect(await me(token)).toEqual({ email: 'noor@example.test', administrator: false });
    await signUp('noor2@example.test');
    const hashes = (await example.query("select password_hash from users where name = 'Noor'")).map(
      (r) => r.password_hash,
    );
    expect(new Set(hashes).size).toBe(2);
    for (const hash of hashes) expect(hash).toMatch(/^scrypt(\$[\w-]+){5}$/);
  });

  test('returns every mistake at its field, and saves nothing', async () => {
    const result = await signUp('not an address', { name: ' ', password: 'short' });
    expect([result.token, paths(result)]).toEqual([null, ['email', 'name', 'password']]);
    expect(paths(await signUp('weak@example.test', { password: 'short' }))).toEqual(['password']);
    expect(await example.query("select from users where email = 'weak@example.test'")).toHaveLength(0);
  });

  test('refuses an address that is taken, whatever its case', async () => {
    expect(paths(await signUp(owner.email.toUpperCase()))).toEqual(['email']);
  });
});

describe('signIn', () => {
  test('takes the address in any case, and the password however its accents are composed', async () => {
    await signUp('accent@example.test', { password: 'caf\u00e9 au lait' });
    const { token } = await signIn(' ACCENT@example.test', { password: 'cafe\u0301 au lait' });
    expect((await me(token)).email).toBe('accent@example.test');
  });

  test('answers alike for a wrong password, an unknown address and a user with no password', async () => {
    await example.query("insert into users (name, email) values ('Invited', 'invited@example.test')");
    const wrong = await signIn(owner.email);
    expect(wrong).toMatchObject({ token: null, errors: [{ code: 'INVALID_CREDENTIALS' }] });
    expect(await signIn('nobody@example.test')).toEqual(wrong);
    expect(await signIn('no\0body@example.test')).toEqual(wrong);
    expect(await signIn('invited@example.test', { password: '' })).toEqual(wrong);
  });

  test('is refused after ten wrong passwords, for that account only and for a while only', async () => {
    await signUp('guessed@example.test');
    const guesses = await Promise.all(
      Array.from({ length: 12 }, (_, n) => signIn(`${' '.repeat(n)}Guessed@example.test`, { password: `guess ${n}` })),
    );
    expect(guesses.filter(({ code }) => code === 'LIMIT_EXCEEDED')).toHaveLength(2);
    expect((await signIn('guessed@example.test')).code).toBe('LIMIT_EXCEEDED');
    expect((await signIn(owner.email, { password: 'fieldwarden' })).token).toBeTypeOf('string');

    await example.query("update password_attempts set expire = expire - interval '16 minutes'");
    expect((await signIn('guessed@example.test')).token).toBeTypeOf('string');
    expect(await example.query('select from password_attempts where expire > now()')).toHaveLength(0);
  });
});

describe('changePassword', () => {
  const change = (token, currentPassword, newPassword) =>
    call('changePassword', { currentPassword, newPassword }, token);

  test('replaces the password', async () => {
    const { token } = await signUp('changes@example.test');
    expect((await change(token, password, 'a better one')).errors).toEqual([]);
    expect((await signIn('changes@example.test')).token).toBeNull();
    expect((await signIn('changes@example.test', { password: 'a better one' })).token).toBeTypeOf('string');
  });

  test('needs the current password and a long enough new one', async () => {
    const { token } = await signUp('keeps@example.test');
    expect(paths(await change(token, 'a wrong one', 'a better one'))).toEqual(['currentPassword']);
    expect(paths(await change(token, password, 'short'))).toEqual(['newPassword']);
    expect((await signIn('keeps@example.test')).token).toBeTypeOf('string');
  });

  test('is forbidden to the guest', async () => {
    expect((await change(undefined, password, 'a better one')).code).toBe('FORBIDDEN');
  });
});
