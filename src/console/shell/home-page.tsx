import { Boxes } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useCatalog, useRead } from '../api/queries.ts';
import type { Model, SchemaField } from '../catalog/model.ts';
import { capitalize } from '../catalog/words.ts';
import { Page } from '../ui/page.tsx';
import { Loaded, State } from '../ui/states.tsx';
import { listAddress } from './addresses.ts';

function ModelCard({ model, list }: { model: Model; list: SchemaField }): ReactNode {
  const count = useRead<number>([list.name, 'totalCount'], '').data;
  return (
    <Link className="card model-card" to={listAddress(model)}>
      <h2>{capitalize(model.plural)}</h2>
      <span className="model-count">{count?.toLocaleString()}</span>
      {model.description && <p>{model.description}</p>}
    </Link>
  );
}

export function HomePage(): ReactNode {
  return (
    <Page title="Overview">
      <Loaded query={useCatalog()}>
        {({ models }) => {
          const cards = models.flatMap((model) =>
            model.operations.list ? [<ModelCard key={model.name} model={model} list={model.operations.list} />] : [],
          );
          if (cards.length === 0)
            return <State icon={Boxes} title="Nothing to browse" text="This API has no model with a list." />;
          return (
            <>
              <p className="lead">Every count, value and control here is what the rules allow you.</p>
              <div className="model-cards">{cards}</div>
            </>
          );
        }}
      </Loaded>
    </Page>
  );
}
