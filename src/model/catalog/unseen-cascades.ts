import { actionOnDelete } from '../assemble/links.ts';
import { sameColumns } from '../fields.ts';
import type { Model } from '../model.ts';
import { type CatalogForeignKey, changesRows } from './facts.ts';
import type { Survey } from './survey.ts';

// The ways in which the database could carry a delete on to a model's rows without its rules being asked.

/** Whether users can destroy the model's records, so that a cascade from it would get round another model's rules. */
const isDestroyable = (model: Model): boolean => model.rules.destroy !== undefined;

function refuse(survey: Survey, model: Model, origins: readonly Model[], how: string): void {
  for (const origin of origins.filter(isDestroyable))
    survey.refuse(model, `would not be asked when deleting a ${origin.name} cascades to it ${how}`);
}

/** The models whose table is a view that passes a delete on to this table. */
function viewsOver(survey: Survey, sqlName: string): Model[] {
  return survey.writtenViews.filter((model) => {
    const isReplaced = model.table.triggers.some((it) => it.timing === 'instead' && it.events.includes('delete'));
    return !isReplaced && survey.basesOf(model).some((base) => base.sqlName === sqlName);
  });
}

function refuseThroughTable(survey: Survey, model: Model, sqlName: string, seen = new Set<string>()): void {
  if (seen.has(sqlName)) return;
  seen.add(sqlName);
  for (const { target, onDelete } of survey.catalog.tables.get(sqlName)?.foreignKeys ?? []) {
    if (onDelete !== 'cascade') continue;
    const origins = survey.modelsAround(target);
    if (origins.length === 0) refuseThroughTable(survey, model, target, seen);
    const how = `by a foreign key through the table ${sqlName}. Make that table a model.`;
    refuse(survey, model, [...origins, ...viewsOver(survey, target)], how);
  }
}

function checkOnDelete(survey: Survey, model: Model, key: CatalogForeignKey): void {
  const { name, target, targetColumns } = key;
  const columns = survey.columnsOf(model, key.columns);
  const origins = survey.modelsAround(target);
  if (origins.length === 0) refuseThroughTable(survey, model, target);

  const isUndeclared = (origin: Model): boolean =>
    Math.min(columns.length, survey.columnsOf(origin, targetColumns).length) < key.columns.length;
  const declare = `Declare its columns (${key.columns.join(', ')}), and those that it refers to (${targetColumns.join(', ')}), in the Drizzle tables.`;
  refuse(survey, model, origins.filter(isUndeclared), `by the foreign key ${name}. ${declare}`);

  const isUnclaimed = ({ dependents }: Model): boolean =>
    !dependents.some(({ link }) => !link.where && columns.length > 0 && sameColumns(link.targetColumns, columns));
  const claim = 'Give the model of the view an association with `dependent`.';
  const views = viewsOver(survey, target).filter(isUnclaimed);
  refuse(survey, model, views, `by the foreign key ${name}, which refers to ${target} under the view. ${claim}`);
}

/** A delete can set a column to null, and that update cascades to the rows which refer to the column. */
function checkOnUpdate(survey: Survey, model: Model, key: CatalogForeignKey): void {
  const between = survey.catalog.tables.get(key.target);
  for (const { name, target, onDelete, columns, setColumns = columns } of between?.foreignKeys ?? []) {
    const canChange = (column: string): boolean =>
      setColumns.includes(column) &&
      (onDelete === 'set default' ||
        (onDelete === 'set null' && !between?.columns.find((it) => it.name === column)?.notNull));
    if (!key.targetColumns.some(canChange)) continue;
    const how = `by ON DELETE ${onDelete} of ${name} and ON UPDATE ${key.onUpdate} of ${key.name}. Drop one of the two actions.`;
    refuse(survey, model, survey.modelsAround(target), how);
  }
}

export function refuseUnseenCascades(survey: Survey): void {
  for (const model of survey.models) {
    for (const [, key] of survey.foreignKeysOf(model)) {
      if (actionOnDelete(key.onDelete)) checkOnDelete(survey, model, key);
      if (changesRows(key.onUpdate)) checkOnUpdate(survey, model, key);
    }
  }
}
