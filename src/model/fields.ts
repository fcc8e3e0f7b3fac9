import { badInput } from './errors.ts';
import type {
  Association,
  BelongsTo,
  Column,
  Field,
  Has,
  Link,
  Method,
  Model,
  Permission,
  ValueField,
} from './model.ts';
import { didYouMean } from './suggest.ts';

export function fieldNamed(model: Model, name: string): Field {
  const field = model.fields.get(name);
  if (field) return field;
  throw badInput(
    `${model.name} has no field "${name}". ${didYouMean(
      name,
      publicFields(model).map((it) => it.name),
    )}`,
  );
}

export function methodNamed(model: Model, name: string): Method {
  const method = model.methods.get(name);
  if (method) return method;
  throw badInput(`${model.name} has no method "${name}". ${didYouMean(name, model.methods.keys())}`);
}

export function permissionNamed(model: Model, name: string): Permission {
  const permission = model.permissions.get(name);
  if (permission) return permission;
  throw badInput(`${model.name} has no permission "${name}". ${didYouMean(name, model.permissions.keys())}`);
}

export const isValueField = (field: Field): field is ValueField => field.kind === 'column' || field.kind === 'virtual';

export const isAssociation = (field: Field): field is Association => !isValueField(field);

/** The model's associations that follow a key directly, which leaves out those that go through another. */
export const linksOf = (model: Model): (BelongsTo | Has)[] =>
  [...model.fields.values()].filter((field) => 'enforced' in field);

/** The fields that users can know of. A belongs-to stands for its key. */
export function publicFields(model: Model): Field[] {
  return [...model.fields.values()].filter(
    (field) => !field.neverShow && !(field.kind === 'column' && field.keyOf.length > 0),
  );
}

/** The columns of the record itself that change when the field does. */
export function columnsOf(field: Field): readonly Column[] {
  if (field.kind === 'column') return [field];
  return field.kind === 'belongsTo' || field.kind === 'virtual' ? field.columns : [];
}

/** The fields whose declarations govern a column: its associations if it is a key of any, else itself. */
export function governing(field: Field): readonly Field[] {
  return field.kind === 'column' && field.keyOf.length > 0 ? field.keyOf : [field];
}

export const sameColumns = (a: readonly Column[], b: readonly Column[]): boolean =>
  a.length === b.length && a.every((column) => b.includes(column));

/** The belongs-to associations of a has-one's or has-many's target that point back along it. */
export function inversesOf(link: Link): BelongsTo[] {
  return link.target.belongsTo.filter((it) => it.target === link.model && sameColumns(it.columns, link.targetColumns));
}

/** The fields of the target that hold the key of a has-one or has-many. */
export function foreignKeyFields(link: Link): readonly Field[] {
  const inverses = inversesOf(link);
  return inverses.length > 0 ? inverses : link.targetColumns;
}

export const isInteger = ({ type }: Column): boolean => type.kind === 'int' || type.kind === 'bigint';

export const isRequired = (link: Link): boolean => link.columns.every((column) => column.required);

/** Whether a rule other than the record's can hide the field. */
export function isGuarded(field: Field): boolean {
  if (field.kind === 'column' && field.isKey) return false;
  return field.view !== undefined || field.model.rules.viewField !== undefined || revealedColumns(field).length > 0;
}

const mayHide = (field: Field): boolean => field.neverShow || isGuarded(field);

/** Whether a user who can view the record may yet be unable to view the field. */
export const canBeHidden = (field: Field): boolean => governing(field).some(mayHide);

const NO_COLUMNS: readonly Column[] = [];

/** The owner's columns that can be hidden, and that the members of a has-one or has-many repeat in plain columns. */
export function revealedColumns(field: Field): readonly Column[] {
  if (field.kind !== 'hasOne' && field.kind !== 'hasMany') return NO_COLUMNS;
  const hidable = field.columns.filter(canBeHidden);
  return hidable.length === 0 || inversesOf(field).length > 0 ? NO_COLUMNS : hidable;
}

/** No user can change it on a saved record. */
export const isReadOnly = (column: Column): boolean => column.readOnly || column.barred?.isSaved !== undefined;

/** Why no user can assign the field, whatever the rules say. Undefined if some user can. */
export function whyUnassignable(field: Field, isNew: boolean): string | undefined {
  const declared = whyNeverAssignable(field, isNew);
  if (declared !== undefined || columnsOf(field).every(({ barred }) => !barred)) return declared;
  const reasons = columnsOf(field).map(({ barred }) => (isNew ? barred?.isNew : barred?.isSaved));
  // A belongs-to can move while part of its key, such as a tenant, stays.
  return field.kind === 'belongsTo' && reasons.includes(undefined) ? undefined : reasons.find(Boolean);
}

/** As `whyUnassignable`, by the declarations alone. GraphQL's inputs are built from this. */
export function whyNeverAssignable(field: Field, isNew: boolean): string | undefined {
  if (field.model.isView) return 'belongs to a view';
  const declaring = governing(field);
  if (declaring.some((it) => it.neverShow)) return 'is never shown';
  if (declaring.some((it) => it.protected)) return 'is protected or outside the allow-list';
  if (!isNew && (field.readOnly || declaring.some((it) => it.readOnly))) return 'is read-only once saved';
  if (field.kind === 'virtual') return field.set ? undefined : 'is virtual and has no setter';
  if (field.kind === 'column' || field.kind === 'belongsTo') return undefined;
  return field.nested ? undefined : 'is not declared nested';
}
