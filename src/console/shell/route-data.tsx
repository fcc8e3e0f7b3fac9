import type { ComponentType, ReactNode } from 'react';
import { useParams } from 'react-router';
import { canView } from '../../client/index.ts';
import { recordPath } from '../api/paths.ts';
import { useCatalog, useRead } from '../api/queries.ts';
import { recordSelection } from '../api/selections.ts';
import { type Model, type Row, toManyFields } from '../catalog/model.ts';
import { Loaded } from '../ui/states.tsx';
import { decodeId, type Parent } from './addresses.ts';
import { MissingPage } from './problem-pages.tsx';

export interface RecordProps {
  model: Model;
  row: Row;
}

/** A model's records, or only those of a parent's association. */
export interface ListProps {
  model: Model;
  parent?: Parent;
}

function NamedModel({ children }: { children(model: Model): ReactNode }): ReactNode {
  const name = useParams().model;
  return (
    <Loaded query={useCatalog()}>
      {({ models }) => {
        const model = models.find((each) => each.name === name);
        return model ? children(model) : <MissingPage />;
      }}
    </Loaded>
  );
}

function NamedRecord({ model, children }: { model: Model; children(row: Row): ReactNode }): ReactNode {
  const record = useRead<Row>(recordPath(model, decodeId(useParams().id ?? '')), recordSelection(model));
  return <Loaded query={record}>{(row) => (row ? children(row) : <MissingPage model={model} />)}</Loaded>;
}

export function WithModel({ page: Page }: { page: ComponentType<ListProps> }): ReactNode {
  return <NamedModel>{(model) => <Page model={model} />}</NamedModel>;
}

export function WithRecord({ page: Page }: { page: ComponentType<RecordProps> }): ReactNode {
  return (
    <NamedModel>
      {(model) => <NamedRecord model={model}>{(row) => <Page model={model} row={row} />}</NamedRecord>}
    </NamedModel>
  );
}

export function WithParent({ page: Page }: { page: ComponentType<ListProps> }): ReactNode {
  const name = useParams().field;
  function render(model: Model, row: Row): ReactNode {
    const field = toManyFields(model).find((each) => each.name === name);
    return field && canView(row, field.name) ? (
      <Page model={field.target} parent={{ model, row, field }} />
    ) : (
      <MissingPage />
    );
  }
  return <NamedModel>{(model) => <NamedRecord model={model}>{(row) => render(model, row)}</NamedRecord>}</NamedModel>;
}
