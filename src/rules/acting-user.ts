import type { AnyUser } from '../model/model.ts';

export function isUser(value: unknown): value is AnyUser {
  if (typeof value !== 'object' || value === null || !Object.hasOwn(value, 'signedUp')) return false;
  const { guest, signedUp } = value as AnyUser;
  return typeof guest === 'boolean' && signedUp === !guest;
}

/** A missing user must never pass for the guest, and still less for trusted code. */
export function requireUser(value: unknown): AnyUser {
  if (isUser(value)) return value;
  const got = value === null ? 'null' : typeof value;
  throw new TypeError(`Expected an acting user, from warden.findUser() or warden.guest, but got ${got}.`);
}
