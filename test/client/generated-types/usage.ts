// Compiled by codegen.test.ts, beside the types that it generates.
import {
  canCall,
  canCreate,
  canDelete,
  canEdit,
  canSet,
  canUpdate,
  canView,
  changedInput,
  errorsByPath,
} from 'fieldwarden/client';
import type { SaveTaskMutation, SaveTaskMutationVariables, TaskFormQuery } from './operations.ts';

declare const answer: TaskFormQuery;
declare const saved: SaveTaskMutation;
const { task } = answer;

export const flags: boolean[] = [
  canView(task, 'estimate'),
  canEdit(task, 'title'),
  canCall(task, 'remind'),
  canUpdate(task),
  canCreate(task?.comments),
];
export const statuses: ('NEW' | 'STARTED' | 'DONE')[] = canSet(task, 'status');
export const messages: string[] | undefined = errorsByPath(saved.updateTask?.errors).get('title');

// @ts-expect-error: the query did not select this field's flag.
canEdit(task, 'dueOn');
// @ts-expect-error: it is no field.
canView(task, '__typename');
// @ts-expect-error: there is no such method.
canCall(task, 'remid');
// @ts-expect-error: the query did not select canDelete.
canDelete(task);

export function variables(record: NonNullable<typeof task>): SaveTaskMutationVariables {
  const values = { title: 'New', dueOn: null, assignee: record.assignee };
  // @ts-expect-error: a title is no association.
  changedInput(record, values, ['title']);
  // @ts-expect-error: an association that is not named stays a record, which the input does not take.
  const _input: SaveTaskMutationVariables['input'] = changedInput(record, values);
  return { id: record.id, input: changedInput(record, values, ['assignee']) };
}
