import { type ReactNode, useId } from 'react';
import { listPath } from '../api/paths.ts';
import { useRead } from '../api/queries.ts';
import { titleSelection } from '../api/selections.ts';
import type { Row, ToManyField } from '../catalog/model.ts';
import { titleOf } from '../catalog/titles.ts';
import { Chip } from '../ui/chip.tsx';
import { Picker } from '../values/picker.tsx';
import { ArgumentFields } from './arguments-form.tsx';
import { placeOf, throughParameters } from './build-input.ts';
import { type EntryProps, type Nested, nestedOf, withNested } from './entry.ts';
import { SavedRows, savedList } from './saved-rows.tsx';

/** Links and unlinks existing records. The records themselves stay as they are. */
export function ThroughEditor({ entry, field, onChange }: EntryProps & { field: ToManyField }): ReactNode {
  const id = useId();
  const model = field.target;
  const { connected, disconnected, through } = nestedOf(entry, field);
  const list = savedList(entry, field);
  const saved = useRead<Row[]>(list && [...listPath(list), 'nodes'], 'id').data ?? [];
  const without = (rows: Row[], row: Row): Row[] => rows.filter((each) => each.id !== row.id);
  const isDropped = (row: Row): boolean => disconnected.some((each) => each.id === row.id);
  const change = (changes: Partial<Nested>): void => onChange(withNested(entry, field, changes));
  const chip = (row: Row, removal: Partial<Nested>): ReactNode => (
    <Chip key={row.id} text={titleOf(model, row)} onRemove={() => change(removal)} />
  );
  const label = `Add to ${field.label.toLowerCase()}`;

  return (
    <>
      <div className="cluster">
        {list && (
          <SavedRows list={list} selection={titleSelection(model)}>
            {(row) => !isDropped(row) && chip(row, { disconnected: [...disconnected, row] })}
          </SavedRows>
        )}
        {connected.map((row) => chip(row, { connected: without(connected, row) }))}
      </div>
      <Picker
        model={model}
        value={null}
        taken={[...saved.filter((row) => !isDropped(row)), ...connected].map((row) => row.id)}
        placeholder={`${label}…`}
        attributes={{ id, 'aria-label': label }}
        onChange={(row) =>
          row &&
          change(isDropped(row) ? { disconnected: without(disconnected, row) } : { connected: [...connected, row] })
        }
      />
      {connected.length > 0 && (
        <ArgumentFields
          parameters={throughParameters(entry, field)}
          texts={through}
          prefix={`${placeOf(entry, field)} `}
          onChange={(texts) => change({ through: texts })}
        />
      )}
    </>
  );
}
