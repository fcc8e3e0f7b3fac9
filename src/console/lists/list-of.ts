import { type List, recordPath, rootList } from '../api/paths.ts';
import type { ListProps } from '../shell/route-data.tsx';

export function listOf({ model, parent }: ListProps): List | undefined {
  if (!parent) return rootList(model);
  const path = recordPath(parent.model, parent.row.id);
  return path && { model, parent: path, field: parent.field.definition };
}
