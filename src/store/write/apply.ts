import type { Column, Model } from '../../model/model.ts';
import { type Cell, Row } from '../../rules/row.ts';
import { readColumns, Statement } from '../sql/statement.ts';
import { asMistake } from './constraints.ts';
import type { Plan, Step } from './plan.ts';
import { deleteSql, insertSql, updateSql } from './write-sql.ts';

/**
 * Writes a judged plan in an order that foreign keys accept. Deletes go first where they can, so that a write may reuse
 * a unique value that it frees.
 */
class Application {
  private readonly started = new Set<Step>();
  private readonly newSteps: Map<Row, Step>;

  constructor(private readonly plan: Plan) {
    this.newSteps = new Map(plan.steps.filter((step) => step.row.isNew).map((step) => [step.row, step]));
  }

  async run(): Promise<void> {
    const { steps } = this.plan;
    await this.destroy(steps.filter((step) => step.isDestroyed));
    // A row that lets go of a key comes before one that may take its place.
    const releases = (step: Step): boolean => !step.row.isNew && [...step.row.pending.values()].includes(null);
    for (const step of [...steps.filter(releases), ...steps.filter((it) => !it.row.isNew), ...steps])
      await this.save(step);
  }

  /** The steps whose stored rows refer to any of these, and so must be written or deleted first. */
  private referring(targets: readonly Step[]): Step[] {
    const keys = new Map<object, Set<string>>();
    return this.plan.steps.filter(
      (step) =>
        !this.started.has(step) &&
        !step.row.isNew &&
        step.model.references.some((link) => {
          if (link.target !== targets[0]?.model) return false;
          if (!keys.has(link))
            keys.set(link, new Set(targets.map(({ stored }) => JSON.stringify(stored.keyBy(link.targetColumns)))));
          const key = step.stored.keyBy(link.columns);
          return key !== null && keys.get(link)?.has(JSON.stringify(key));
        }),
    );
  }

  private async destroy(steps: readonly Step[]): Promise<void> {
    for (const model of new Set<Model>(steps.map((step) => step.model))) {
      // Rows of one model go in one statement, which lets them refer to each other.
      const group = this.plan.steps.filter(
        (step) => step.model === model && step.isDestroyed && !this.started.has(step),
      );
      if (group.length === 0) continue;
      for (const step of group) this.started.add(step);
      const first = this.referring(group);
      for (const step of first) await this.save(step);
      await this.destroy(first.filter((step) => step.isDestroyed));
      const statement = new Statement();
      const sql = deleteSql(
        model,
        group.map((step) => step.stored),
        statement,
      );
      await this.plan.scope.execute(sql, statement.params).catch((error) => asMistake(error, group[0]));
    }
  }

  private async save(step: Step): Promise<void> {
    if (step.isDestroyed || this.started.has(step)) return;
    this.started.add(step);
    const { row, model } = step;
    if (!row.isNew && row.pending.size === 0) {
      step.saved = step.stored.unchanged();
      return;
    }
    for (const needed of step.follows) {
      const neededStep = this.newSteps.get(needed);
      if (neededStep) await this.save(neededStep);
    }
    const cellOf = (column: Column): Cell => {
      const awaited = step.awaits.get(column);
      const source = awaited && this.newSteps.get(awaited.row)?.saved;
      return source ? source.stored(awaited.column) : row.current(column);
    };
    const { scope } = this.plan;
    const statement = new Statement();
    const sql = (row.isNew ? insertSql : updateSql)(row, cellOf, scope.db, statement);
    const selected = await scope.execute(sql, statement.params).catch((error) => asMistake(error, step));
    if (selected.length !== 1 || !selected[0]) {
      throw new Error(
        `Writing one ${model.name} wrote ${selected.length} rows. Is its key unique, and does a trigger interfere?`,
      );
    }
    step.saved = new Row(model, readColumns(model.columns, selected[0]));
  }
}

export const apply = (plan: Plan): Promise<void> => new Application(plan).run();
