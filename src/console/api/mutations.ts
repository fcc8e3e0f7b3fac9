import type { InputError } from '../../client/index.ts';
import type { Model, SchemaField } from '../catalog/model.ts';
import { operation } from './paths.ts';
import { ApiError, request } from './request.ts';

export interface Payload {
  [field: string]: unknown;
  errors: InputError[];
}

export const mutate = (field: SchemaField, args: Record<string, unknown>, selection = ''): Promise<Payload> =>
  request(operation('mutation', [{ field, args }], `${selection} errors { path message }`));

/** Throws what stands in the way, be it a denial or a constraint. */
export async function deleteRecord(model: Model, id: string, { dryRun = false } = {}): Promise<true> {
  const { errors } = model.operations.delete ? await mutate(model.operations.delete, { id, dryRun }) : { errors: [] };
  if (errors.length > 0) throw new ApiError(errors.map(({ message }) => message).join(' '));
  return true;
}
