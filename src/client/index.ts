export { changedInput } from './changed-input.ts';
export { errorsByPath, type InputError } from './errors.ts';
export { canCall, canCreate, canDelete, canEdit, canSet, canUpdate, canView } from './flags.ts';
