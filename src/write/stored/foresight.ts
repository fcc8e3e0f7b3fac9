import { type Condition, exists, leavesOf } from '../../conditions/condition.ts';
import type { Selected } from '../../db/execute.ts';
import { flattened } from '../../model/flattened.ts';
import { memo } from '../../model/memo.ts';
import type { BelongsTo, Link } from '../../model/model.ts';
import { quoteName } from '../../model/sql-names.ts';
import type { Projection } from '../../read/row-reader.ts';
import type { Scope } from '../../read/scope.ts';
import { ask } from '../../rules/question.ts';
import { Row } from '../../rules/row.ts';
import { conditionSql, linkSql } from '../../sql/conditions.ts';
import { narrowRefTo, type RowAlias, readColumns, selectValue } from '../../sql/statement.ts';
import type { WriteLoader } from './write-loader.ts';

/** Keeps the statement small. A rule that needs more loads the rest as usual. */
const MAX_COLUMNS = 200;

/** Passes on to the loader what one selected row says beyond the record itself. */
export type Lesson = (loader: WriteLoader, row: Row, selected: Selected) => void;

/** What the conditions ask of the rows that each association leads to. */
function askedAlong(conditions: readonly Condition[]): Map<Link, Map<string, Condition>> {
  const asked = new Map<Link, Map<string, Condition>>();
  for (const leaf of flattened(conditions.map(leavesOf))) {
    if (leaf.kind === 'exists') memo(asked, leaf.link, () => new Map()).set(leaf.where.id, leaf.where);
  }
  return asked;
}

function selectExists(link: Link, where: Condition, projection: Projection, ref: RowAlias): Lesson {
  const place = projection.add(`(${conditionSql(exists(link, where), ref, projection.statement)}) is true`);
  return (loader, row, selected) => {
    const key = row.keyBy(link.columns);
    if (key) loader.noteExists(link, key, where, selected[place] === true);
  };
}

function selectTarget(link: Link, asked: readonly Condition[], projection: Projection, from: RowAlias): Lesson {
  const { target, targetColumns } = link;
  const alias = projection.statement.alias();
  const ref = narrowRefTo(alias);
  const names = target.columns.map(({ sqlName }) => quoteName(sqlName)).join(', ');
  projection.joins += ` left join lateral (select ${names} from ${target.sqlName} ${alias} where ${linkSql(link, from, ref)} limit 1) ${alias} on true`;
  const [start = 0] = target.columns.map((column) => projection.add(selectValue(column.type, ref(column))));
  const further = selectAhead(asked, projection, ref);
  return (loader, _, selected) => {
    if (selected[start + (targetColumns[0]?.index ?? 0)] === null) return;
    const row = new Row(target, readColumns(target.columns, selected, start));
    loader.noteTarget(row, targetColumns);
    for (const lesson of further) lesson(loader, row, selected);
  };
}

function selectAhead(conditions: readonly Condition[], projection: Projection, ref: RowAlias): Lesson[] {
  return [...askedAlong(conditions)].flatMap(([link, asked]) => {
    if (projection.expressions.length > MAX_COLUMNS || link.kind === 'hasOne') return [];
    if (link.kind === 'belongsTo') return [selectTarget(link, [...asked.values()], projection, ref)];
    return [...asked.values()].map((where) => selectExists(link, where, projection, ref));
  });
}

/**
 * Has the statement that finds the target of a new row also select what the new row's rules will load from there. The
 * traces of those rules tell what that is. They are only a guess at it, and it is still the rules that decide.
 */
export function foresee(
  scope: Scope,
  referrers: readonly BelongsTo[],
  projection: Projection,
  ref: RowAlias,
): Lesson[] {
  const asked = referrers.map((association) => {
    const { model, target } = association;
    const traces = [ask.record(model, 'create'), ask.view(model)].map((question) => scope.trace(question));
    const wanted = askedAlong(traces.map(({ possible }) => possible)).get(association) ?? new Map<string, Condition>();
    // Most likely the rule asks whether the target is viewable, which the statement answers in any case.
    wanted.delete(scope.trace(ask.view(target)).certain.id);
    return [...wanted.values()];
  });
  return selectAhead(flattened(asked), projection, ref);
}
