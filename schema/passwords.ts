import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

interface Cost {
  N: number;
  r: number;
  p: number;
}

// 32 MiB for each hash. Every stored hash carries its own cost, so this one can rise.
const cost: Cost = { N: 2 ** 15, r: 8, p: 3 };

const derive = (password: string, salt: Buffer, { N, r, p }: Cost) =>
  new Promise<Buffer>((resolve, reject) => {
    // Keyboards differ in how they compose an accented letter.
    scrypt(password.normalize('NFKC'), salt, 32, { N, r, p, maxmem: 256 * N * r }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16);
  const key = await derive(password, salt, cost);
  return ['scrypt', cost.N, cost.r, cost.p, salt.toString('base64url'), key.toString('base64url')].join('$');
}

/** Takes as long without a hash as with one, so that the time does not tell who has an account. */
export async function passwordMatches(password: string, hash: string | null | undefined): Promise<boolean> {
  const [scheme, N, r, p, salt = '', key = ''] = hash?.split('$') ?? [];
  const stored = Buffer.from(key, 'base64url');
  const storedCost = scheme === 'scrypt' ? { N: Number(N), r: Number(r), p: Number(p) } : cost;
  const derived = await derive(password, Buffer.from(salt, 'base64url'), storedCost);
  return scheme === 'scrypt' && stored.length === derived.length && timingSafeEqual(stored, derived);
}
