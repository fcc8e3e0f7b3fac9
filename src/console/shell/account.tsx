import { UserRound } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useLocation } from 'react-router';
import { useCatalog, useRead } from '../api/queries.ts';
import { titleSelection } from '../api/selections.ts';
import { setSession, useSession } from '../api/session.ts';
import type { Row } from '../catalog/model.ts';
import { fieldsOf, gives } from '../catalog/shapes.ts';
import { RecordLink } from '../values/value.tsx';

/** The user's name, where the application has one of the customary queries for it. */
function UserName(): ReactNode {
  const catalog = useCatalog().data;
  const { me, viewer, currentUser } = fieldsOf(catalog?.schema.getQueryType());
  const field = me ?? viewer ?? currentUser;
  const model = catalog?.models.find(({ type }) => gives(field, type));
  const row = useRead<Row>(field && model && [field.name], model ? titleSelection(model) : '', {
    keepPrevious: true,
  }).data;
  return model && row ? <RecordLink model={model} row={row} /> : 'Signed in';
}

export function Account(): ReactNode {
  const signedIn = useSession().token !== undefined;
  const { pathname, search } = useLocation();
  return (
    <div className="account">
      <UserRound aria-hidden />
      <span>{signedIn ? <UserName /> : 'Guest'}</span>
      {signedIn && (
        <button type="button" onClick={() => setSession({})}>
          Sign out
        </button>
      )}
      {!signedIn && pathname !== '/sign-in' && (
        <Link className="button" to="/sign-in" state={{ from: pathname + search }}>
          Sign in
        </Link>
      )}
    </div>
  );
}
