import type { Key } from '../../model/keys.ts';
import type { Through } from '../../model/model.ts';
import { and, type Condition, hasAnyKey, TRUE } from '../../rules/condition.ts';
import { ask } from '../../rules/question.ts';
import type { Row } from '../../rules/row.ts';
import { Lookup } from '../read/lookup.ts';
import { whole } from '../read/selection.ts';
import { joinRowGate } from '../read/sight.ts';
import { pointAt } from './belongs-to.ts';
import { planDestroy } from './destroy.ts';
import { planCreate, planUpdate, showParent } from './fill.ts';
import { lockRows, requireVisible, visibleAmong } from './locks.ts';
import { finderAmong, keysOf, memberOperations, type Named } from './members.ts';
import type { Path, Plan, Step } from './plan.ts';

/** The writes that go through one through association of one row. Its members are linked and unlinked by join rows. */
class JoinRows {
  constructor(
    private readonly plan: Plan,
    private readonly owner: Step,
    private readonly association: Through,
  ) {}

  private sourceId(joinRow: Row): string {
    return JSON.stringify(joinRow.keyBy(this.association.source.columns));
  }

  private targetId(target: Row): string {
    return JSON.stringify(target.keyBy(this.association.source.targetColumns));
  }

  /** The owner's stored join rows that the user can view, locked. */
  private async visible(where: Condition): Promise<Row[]> {
    const { plan, owner, association } = this;
    const { via } = association;
    const key = owner.row.isNew ? null : owner.row.keyBy(via.columns);
    const gate = joinRowGate(association);
    const narrowed = and([where, plan.scope.traceAll(gate).possible]);
    return visibleAmong(
      plan.scope,
      await lockRows(plan, via.target, via.targetColumns, key ? [key] : [], 'destroy', narrowed),
      gate,
    );
  }

  /** The visible join rows that lead to each target. */
  private async leadingTo(targets: readonly Row[]): Promise<(target: Row) => Row[]> {
    const { source } = this.association;
    const keys = targets.map((target) => target.keyBy(source.targetColumns)).filter((key) => key !== null);
    const groups = new Map<string, Row[]>();
    for (const row of keys.length > 0 ? await this.visible(hasAnyKey(source.columns, keys)) : []) {
      groups.set(this.sourceId(row), [...(groups.get(this.sourceId(row)) ?? []), row]);
    }
    return (target) => groups.get(this.targetId(target)) ?? [];
  }

  private unlink(joinRows: readonly Row[], path: Path): Step[] {
    return joinRows.map((row) => {
      const step = this.plan.stepOf(row, path);
      showParent(step, { link: this.association.via, row: this.owner.row });
      return step;
    });
  }

  private async link(target: Row, columns: unknown, columnsPath: Path, path: Path): Promise<void> {
    const { via, source } = this.association;
    const parent = { link: via, row: this.owner.row };
    const point = (step: Step): void => {
      pointAt(step, source, target);
      step.given.add(source);
    };
    await planCreate(this.plan, via.target, columns ?? {}, path, { parent, point, inputPath: columnsPath });
  }

  async write(input: unknown, path: Path): Promise<void> {
    const { plan } = this;
    const { target, source } = this.association;
    const operations = memberOperations(plan, input, path, true);
    const lock = async (named: readonly Named[], purpose: 'update' | 'destroy'): Promise<Row[]> =>
      visibleAmong(plan.scope, await lockRows(plan, target, target.key, keysOf(target, named), purpose), [
        ask.view(target),
      ]);
    const unlinked = await new Lookup(plan.scope, whole(target), keysOf(target, operations.disconnect)).rows();
    const named = [
      ...unlinked.filter((row) => row !== null),
      ...(await lock(operations.update, 'update')),
      ...(await lock(operations.delete, 'destroy')),
    ];
    const added = operations.set ?? operations.connect;
    const targets = await requireVisible(
      plan,
      target,
      added.map(({ id }) => id),
      (index) => added[index]?.path ?? path,
    );
    const joinRowsOf = await this.leadingTo([...named, ...targets]);
    const find = finderAmong(
      target,
      named.filter((row) => joinRowsOf(row).length > 0),
    );

    for (const item of operations.update) {
      await planUpdate(plan, plan.stepOf(find(item), [...item.path, 'input']), item.input, [...item.path, 'input']);
    }
    const destroyed = [...operations.disconnect, ...operations.delete].flatMap((item) =>
      this.unlink(joinRowsOf(find(item)), item.path),
    );
    destroyed.push(...operations.delete.map((item) => plan.stepOf(find(item), item.path)));
    if (operations.set) {
      const wanted = new Set(targets.map((row) => this.targetId(row)));
      const others = (await this.visible(TRUE)).filter(
        (row) => !wanted.has(this.sourceId(row)) && row.keyBy(source.columns),
      );
      const keys = others.map((row) => row.keyBy(source.columns) as Key);
      const shown = await new Lookup(plan.scope, whole(target), keys, source.targetColumns).rows();
      destroyed.push(
        ...this.unlink(
          others.filter((_, index) => shown[index]),
          [...path, 'set'],
        ),
      );
    }
    await planDestroy(plan, destroyed);

    const linked = new Set<string>();
    for (const [index, row] of targets.entries()) {
      if (linked.has(row.id) || joinRowsOf(row).some((joinRow) => !plan.find(joinRow)?.isDestroyed)) continue;
      linked.add(row.id);
      await this.link(row, operations.through, [...path, 'through'], added[index]?.path ?? path);
    }
    for (const item of operations.create) {
      await this.link(
        (await planCreate(plan, target, item.input, item.path)).row,
        operations.through,
        [...path, 'through'],
        item.path,
      );
    }
  }
}

export function writeThrough(plan: Plan, owner: Step, association: Through, input: unknown, path: Path): Promise<void> {
  return new JoinRows(plan, owner, association).write(input, path);
}
