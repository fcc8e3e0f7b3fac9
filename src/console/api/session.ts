import { useSyncExternalStore } from 'react';
import { settings } from '../settings.ts';

/** Who the console acts as. With neither, it is the guest. */
export interface Session {
  token?: string;
  /** A user picked with the development aids. */
  subject?: string;
}

// A token lasts only as long as its tab. A subject is no secret, so a new tab starts with it too.
const tokenKey = 'fieldwarden.token';
const subjectKey = 'fieldwarden.subject';

const listeners = new Set<() => void>();

let session: Session = {
  token: sessionStorage.getItem(tokenKey) ?? undefined,
  subject: (settings.development && localStorage.getItem(subjectKey)) || undefined,
};

export const currentSession = (): Session => session;

function keep(storage: Storage, key: string, value: string | undefined): void {
  if (value === undefined) storage.removeItem(key);
  else storage.setItem(key, value);
}

export function setSession(next: Session): void {
  session = next;
  keep(sessionStorage, tokenKey, next.token);
  keep(localStorage, subjectKey, next.subject);
  for (const listener of listeners) listener();
}

export function onSessionChange(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export const useSession = (): Session => useSyncExternalStore(onSessionChange, currentSession);

export function sessionHeaders({ token, subject }: Session): Record<string, string> {
  if (token !== undefined) return { authorization: `Bearer ${token}` };
  return subject === undefined ? {} : { 'x-fieldwarden-user': subject };
}
