import type { UseQueryResult } from '@tanstack/react-query';
import { canCreate } from '../../client/index.ts';
import { listPath, type Path } from '../api/paths.ts';
import { useRead } from '../api/queries.ts';
import { draftSelection } from '../api/selections.ts';
import type { Row } from '../catalog/model.ts';
import { inputFieldsOf, inputOf } from '../catalog/shapes.ts';
import { listOf } from '../lists/list-of.ts';
import type { ListProps } from '../shell/route-data.tsx';
import { linksTo } from './entry.ts';
import { type Subject, unfillable } from './offers.ts';

interface Draft {
  query: UseQueryResult<Row | null>;
  path: Path | undefined;
  /** Given only if the user could fill in the form and have it accepted. */
  subject?: Subject;
}

/** A new record for a list, at the root or under a parent. */
export function useDraft(props: ListProps): Draft {
  const { model, parent } = props;
  const { create, draft } = model.operations;
  const list = listOf(props);
  const path = list ? [...listPath(list), 'draft'] : draft && [draft.name];
  const query = useRead<Row>(create && path, draftSelection(model));
  const row = query.data;
  if (!row || !canCreate(row)) return { query, path };
  const input = inputOf(create);
  const fixed = parent && linksTo(parent, model, row).filter((name) => inputFieldsOf(input)[name]);
  const subject = { model, row, input, fixed };
  // With no way to name the parent, the record would be created outside this list.
  return fixed?.length === 0 || unfillable(subject).length > 0 ? { query, path } : { query, path, subject };
}
