import { badInput } from '../../model/errors.ts';
import { governing, inversesOf, sameColumns } from '../../model/fields.ts';
import { asKey } from '../../model/keys.ts';
import { memo } from '../../model/memo.ts';
import type { BelongsTo, Column, Has, Link } from '../../model/model.ts';
import { equalValues, InvalidValue } from '../../model/values/value-type.ts';
import { type Cell, Gap, type Row, sameCell } from '../../rules/row.ts';
import { describePath } from './input.ts';
import { convertKey } from './key-values.ts';
import { equalitiesOf, matches } from './membership.ts';
import type { InputPath, Parent, Plan, Step } from './plan.ts';

// The changes that a write makes to a row's foreign keys, and the pending parents that its rules see along them.

function contradiction(column: Column, path: InputPath): Error {
  return badInput(`${describePath(path)} contradicts another value given for ${governing(column)[0]?.name}.`);
}

/** Notes that the input has given a key column its current value. Associations can share one, and must then agree. */
export function noteKeyGiven(step: Step, column: Column, before: Cell, path: InputPath): void {
  const value = step.row.current(column);
  const isGiven = step.keys.given.includes(column);
  if (!sameCell(column, before, value)) {
    const isComparable = value !== Gap.invalid && before !== Gap.invalid;
    if (isComparable && isGiven) throw contradiction(column, path);
    step.keys.stopAwaiting(column);
    step.dropParents([column]);
  }
  if (!isGiven) step.keys.given.push(column);
}

function copyColumn(step: Step, column: Column, row: Row, source: Column, path: InputPath): void {
  const [before, value] = [step.row.current(column), row.current(source)];
  if (value instanceof Gap && step.keys.awaits.get(column)?.row === row) return;
  const gap = value === Gap.undecided ? Gap.undecided : Gap.awaited;
  const copy = value instanceof Gap ? gap : convertKey(asKey([value]), [source], [column])?.[0];
  if (copy === undefined) step.input.noteInvalid(column, new InvalidValue('cannot refer to this record', 'REFERENCE'));
  step.row.assign(column, copy ?? Gap.invalid);
  noteKeyGiven(step, column, before, path);
  // A trigger may give a new row another key than the input has, and the planned one may then be somebody else's.
  if (value instanceof Gap || row.isNew) step.keys.await(column, { row, column: source });
}

function copyKey(step: Step, columns: readonly Column[], row: Row, sources: readonly Column[], path: InputPath): void {
  for (let at = 0; at < columns.length; at++) copyColumn(step, columns[at] as Column, row, sources[at] as Column, path);
  if (row.isNew) step.keys.follow(row);
  step.keys.copied.push({ columns, from: row.model });
}

function show(step: Step, associations: readonly Link[], target: Row): void {
  const parents = step.row.parents.size > 0 ? new Map(step.row.parents) : new Map<Link, Row>();
  for (const association of associations) parents.set(association, target);
  step.row.parents = parents;
}

/** Points the row at a target. A target that this write creates is shown to the row's rules as it will be. */
export function pointAt(step: Step, association: BelongsTo, target: Row, path: InputPath): void {
  copyKey(step, association.columns, target, association.targetColumns, path);
  if (target.isNew) show(step, [association], target);
}

/** Makes the row a child of `parent`, which for an association with a condition includes the values that it dictates. */
export function attach(step: Step, { link, row }: Parent, path: InputPath): void {
  copyKey(step, link.targetColumns, row, link.columns, path);
  for (const [column, value] of equalitiesOf(link)) {
    const before = step.row.current(column);
    if (before instanceof Gap || before === null || value === null || !equalValues(column.type, before, value))
      step.row.assign(column, value);
    noteKeyGiven(step, column, before, path);
  }
}

/** Refuses a row that is put into an association whose condition it does not match. */
export function requireMatch(step: Step, link: Link, path: InputPath): void {
  if (step.input.invalid.size > 0 || matches(link, step.row) !== false) return;
  throw badInput(`${describePath(path)} does not match the condition of ${link.model.name}.${link.name}.`);
}

/**
 * Lets the row's rules see the pending state of its parent. A row that is already shown to others sees its own parents
 * as they are stored. So pending rows never form a circle, in which each change would vouch for the next.
 */
export function showParent({ shownParents, soleParents }: Plan, step: Step, parent: Parent): void {
  const { link, row } = parent;
  if (row === step.row || shownParents.has(step.row)) return;
  shownParents.add(row);
  if (step.row.parents.size > 0) show(step, inversesOf(link), row);
  else step.row.parents = memo(soleParents, parent, () => new Map(inversesOf(link).map((it) => [it, row])));
}

/** Lets the rules of a row that is nested under a belongs-to see the row that holds it, through each has-one back. */
export function showHolder({ shownParents }: Plan, step: Step, { link, row }: Parent): void {
  if (row === step.row || shownParents.has(step.row)) return;
  const back = [...step.model.fields.values()].filter(
    (field): field is Has => field.kind === 'hasOne' && inversesOf(field).some((inverse) => inverse === link),
  );
  if (back.length === 0) return;
  shownParents.add(row);
  show(step, back, row);
}

/** Whether a holder matches the condition of a has-one is known only once its whole input has been read. */
export function dropUnmatchedHolders({ row }: Step): void {
  row.parents.forEach((parent, link) => {
    if (matches(link, parent) === false) row.parents = new Map([...row.parents].filter(([it]) => it !== link));
  });
}

/** The columns to clear for a key to refer to nothing. A part that is required or shared, such as a tenant, stays. */
function clearable(key: readonly Column[]): readonly Column[] {
  const nullable = key.filter((column) => !column.required);
  const unshared = nullable.filter((column) => column.keyOf.every((it) => sameColumns(it.columns, key)));
  return [unshared, nullable].find((columns) => columns.length > 0) ?? key;
}

/** Clears a key. With a `path`, the input asks for that of the row itself, and nothing else may give it a value. */
export function release(step: Step, key: readonly Column[], path?: InputPath): void {
  for (const column of clearable(key)) {
    const before = step.row.current(column);
    step.row.assign(column, null);
    if (path) noteKeyGiven(step, column, before, path);
    step.dropParents([column]);
  }
}
