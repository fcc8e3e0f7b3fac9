/** A record that is missing, hidden or still loading permits nothing. */
type Maybe<T> = T | null | undefined;

/** The names that the query selected under a flag. */
type Selected<Flags> = Exclude<keyof Flags & string, '__typename'>;

/** Answering false for a flag that was never asked for would hide a control from everyone, with no sign of why. */
function notSelected(selection: string): never {
  throw new TypeError(`The query did not select \`${selection}\` on this record. Add it to the query.`);
}

function recordFlag<Flag extends string>(record: Maybe<Record<Flag, boolean>>, flag: Flag): boolean {
  return record ? (record[flag] ?? notSelected(flag)) : false;
}

function fieldFlag(flags: Maybe<object>, flag: string, name: string): unknown {
  return flags && Object.hasOwn(flags, name) ? Reflect.get(flags, name) : notSelected(`${flag} { ${name} }`);
}

/** Whether a field is shown to this user. It tells a hidden value from an empty one, as both arrive as null. */
export function canView<Flags extends object>(record: Maybe<{ canView: Flags }>, field: Selected<Flags>): boolean {
  return record ? fieldFlag(record.canView, 'canView', field) === true : false;
}

/** Whether to offer a control for a field of a record or a draft. */
export function canEdit<Flags extends object>(record: Maybe<{ canEdit: Flags }>, field: Selected<Flags>): boolean {
  return record ? fieldFlag(record.canEdit, 'canEdit', field) === true : false;
}

/** The values that an enum or boolean field would accept. There may be some even where `canEdit` is false. */
export function canSet<Choices extends object, Field extends Selected<Choices>>(
  record: Maybe<{ canSet: Choices }>,
  field: Field,
): Choices[Field] {
  return (record ? fieldFlag(record.canSet, 'canSet', field) : []) as Choices[Field];
}

/** Whether to offer a method of a record. */
export function canCall<Flags extends object>(record: Maybe<{ canCall: Flags }>, method: Selected<Flags>): boolean {
  return record ? fieldFlag(record.canCall, 'canCall', method) === true : false;
}

/** Whether to offer a new record in a list, or to save a draft. */
export function canCreate(listOrDraft: Maybe<{ canCreate: boolean }>): boolean {
  return recordFlag(listOrDraft, 'canCreate');
}

/** Whether a record is editable in general. */
export function canUpdate(record: Maybe<{ canUpdate: boolean }>): boolean {
  return recordFlag(record, 'canUpdate');
}

/** Whether a record's own rule lets this user delete it. A dry run also asks the records that would go with it. */
export function canDelete(record: Maybe<{ canDelete: boolean }>): boolean {
  return recordFlag(record, 'canDelete');
}
