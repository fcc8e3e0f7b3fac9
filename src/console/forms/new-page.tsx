import { Lock, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { newAddress, recordAddress, trailTo } from '../shell/addresses.ts';
import type { ListProps } from '../shell/route-data.tsx';
import { Page } from '../ui/page.tsx';
import { Loaded, State } from '../ui/states.tsx';
import { RecordForm } from './record-form.tsx';
import { useDraft } from './use-draft.ts';

export function NewButton({ primary, ...props }: ListProps & { primary?: boolean }): ReactNode {
  if (!useDraft(props).subject) return null;
  return (
    <Link className={primary ? 'button primary' : 'button'} to={newAddress(props.model, props.parent)}>
      <Plus aria-hidden /> New {props.model.noun}
    </Link>
  );
}

export function NewPage(props: ListProps): ReactNode {
  const { model, parent } = props;
  const { query, path, subject } = useDraft(props);
  const mutation = model.operations.create;
  return (
    <Page title={`New ${model.noun}`} trail={parent ? trailTo(parent.model, parent.row) : trailTo(model)} narrow>
      <Loaded query={query}>
        {() =>
          subject && mutation ? (
            <RecordForm
              subject={subject}
              path={path}
              mutation={mutation}
              back={parent && recordAddress(parent.model, parent.row.id)}
            />
          ) : (
            <div className="card">
              <State
                icon={Lock}
                title={`You may not create ${model.plural} here`}
                text={parent ? undefined : 'A record that belongs to another is added from that one’s page.'}
              />
            </div>
          )
        }
      </Loaded>
    </Page>
  );
}
