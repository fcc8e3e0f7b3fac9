import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { fetchJson } from '../api/request.ts';
import { setSession, useSession } from '../api/session.ts';
import { Account } from '../shell/account.tsx';

interface User {
  subject?: string;
  label: string;
}

/** With more users than this, and on a phone, a menu lists them all. */
const BUTTONS = 8;

export function UserSwitch(): ReactNode {
  const { subject, token } = useSession();
  const found = useQuery({
    queryKey: ['read', 'users'],
    queryFn: () => fetchJson<{ users: User[] }>('/development/users'),
  });
  if (found.isPending) return null;
  if (!found.data?.users.length || token !== undefined) return <Account />;
  const users: User[] = [{ label: 'Guest' }, ...found.data.users];
  return (
    <div className={users.length > BUTTONS ? 'user-switch many' : 'user-switch'}>
      <span id="acting-as">Acting as</span>
      <fieldset aria-labelledby="acting-as">
        {users.slice(0, BUTTONS).map((user) => (
          <button
            key={user.subject ?? ''}
            type="button"
            aria-pressed={user.subject === subject}
            onClick={() => setSession({ subject: user.subject })}
          >
            {user.label}
          </button>
        ))}
      </fieldset>
      <select
        aria-labelledby="acting-as"
        value={subject ?? ''}
        onChange={(event) => setSession({ subject: event.target.value || undefined })}
      >
        {users.map((user) => (
          <option key={user.subject ?? ''} value={user.subject ?? ''}>
            {user.label}
          </option>
        ))}
      </select>
    </div>
  );
}
