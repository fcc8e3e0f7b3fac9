import type { Model, Row, ToManyField } from '../catalog/model.ts';
import { titleOf } from '../catalog/titles.ts';
import { capitalize } from '../catalog/words.ts';
import type { Crumb } from '../ui/page.tsx';

/**
 * A key can be any text, such as `..`, `a/b` or `new`. Browsers and proxies each undo some percent escapes, so the
 * escape character here is one that they all leave alone.
 */
export function encodeId(id: string): string {
  const escaped = encodeURIComponent(id).replace(/[.~]|^n(?=ew$)/gi, (char) => `%${char.charCodeAt(0).toString(16)}`);
  return escaped.replaceAll('%', '~') || '~';
}

export function decodeId(segment: string): string {
  try {
    return decodeURIComponent(segment.replace(/^~$/, '').replaceAll('~', '%'));
  } catch {
    return segment;
  }
}

export const listAddress = (model: Model): string => `/${model.name}`;

export const recordAddress = (model: Model, id: string): string => `/${model.name}/${encodeId(id)}`;

/** One record's to-many association. */
export interface Parent {
  model: Model;
  row: Row;
  field: ToManyField;
}

export const childrenAddress = ({ model, row, field }: Parent): string =>
  `${recordAddress(model, row.id)}/list/${field.name}`;

export const newAddress = (model: Model, parent?: Parent): string =>
  `${parent ? childrenAddress(parent) : listAddress(model)}/new`;

export function trailTo(model: Model, row?: Row): Crumb[] {
  const list = model.operations.list ? [{ label: capitalize(model.plural), to: listAddress(model) }] : [];
  return row ? [...list, { label: titleOf(model, row), to: recordAddress(model, row.id) }] : list;
}
