import { SearchX } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useRouteError } from 'react-router';
import type { Model } from '../catalog/model.ts';
import { Page } from '../ui/page.tsx';
import { Failure, State } from '../ui/states.tsx';
import { trailTo } from './addresses.ts';

export function MissingPage({ model }: { model?: Model }): ReactNode {
  return (
    <Page title="Not found" trail={model && trailTo(model)}>
      <div className="card">
        <State
          icon={SearchX}
          title={`There is no such ${model?.noun ?? 'page'}`}
          text="It does not exist, or you may not view it."
        >
          <Link className="button" to="/">
            Go to the overview
          </Link>
        </State>
      </div>
    </Page>
  );
}

export function CrashPage(): ReactNode {
  const error = useRouteError();
  return (
    <Page title="Something went wrong">
      <Failure error={error instanceof Error ? error : new Error(String(error))} retry={() => location.reload()} />
    </Page>
  );
}
