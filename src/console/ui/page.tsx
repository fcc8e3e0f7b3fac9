import type { ReactNode } from 'react';
import { Link } from 'react-router';

export interface Crumb {
  label: string;
  to: string;
}

interface Props {
  title: string;
  trail?: Crumb[];
  actions?: ReactNode;
  narrow?: boolean;
  children: ReactNode;
}

export function Page({ title, trail = [], actions, narrow, children }: Props): ReactNode {
  return (
    <div className={narrow ? 'page narrow' : 'page'}>
      <title>{`${title} · Fieldwarden`}</title>
      <header className="page-header">
        <div>
          {trail.length > 0 && (
            <nav className="trail" aria-label="Breadcrumb">
              {trail.map(({ label, to }) => (
                <Link key={to} to={to}>
                  {label}
                </Link>
              ))}
            </nav>
          )}
          <h1>{title}</h1>
        </div>
        <div className="actions">{actions}</div>
      </header>
      {children}
    </div>
  );
}
