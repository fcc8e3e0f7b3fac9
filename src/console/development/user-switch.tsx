import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { fetchJson } from '../api/request.ts';
import { setSession, useSession } from '../api/session.ts';
import { Account } from '../shell/account.tsx';

interface User {
  subject?: string;
  label: string;
}

/** Users beyond these go in a menu. */
const BUTTONS = 8;

export function UserSwitch(): ReactNode {
  const { subject, token } = useSession();
  const found = useQuery({
    queryKey: ['read', 'users'],
    queryFn: () => fetchJson<{ users: User[] }>('/development/users'),
  });
  if (found.isPending) return null;
  if (!found.data?.users.length || token !== undefined) return <Account />;
  const users = [{ label: 'Guest' }, ...found.data.users];
  const others = users.slice(BUTTONS);
  return (
    <div className="user-switch">
      <span id="acting-as">Acting as</span>
      <fieldset aria-labelledby="acting-as">
        {users.slice(0, BUTTONS).map((user: User) => (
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
      {others.length > 0 && (
        <select
          aria-label="Act as another user"
          value={others.some((user: User) => user.subject === subject) ? subject : ''}
          onChange={(event) => setSession({ subject: event.target.value })}
        >
          <option value="" disabled>
            More…
          </option>
          {others.map((user: User) => (
            <option key={user.subject} value={user.subject}>
              {user.label}
            </option>
          ))}
        </select>
      )}
    </div>
  );
}
