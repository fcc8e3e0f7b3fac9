import { NotFoundError } from '../../model/errors.ts';
import { foreignKeyFields } from '../../model/fields.ts';
import type { Has } from '../../model/model.ts';
import { hasKey } from '../../rules/condition.ts';
import { ask } from '../../rules/question.ts';
import { type Row, sameCell } from '../../rules/row.ts';
import { linkGate } from '../read/sight.ts';
import { planDestroy } from './destroy.ts';
import { attach, planCreate, planUpdate, showParent } from './fill.ts';
import { soleOperation } from './input.ts';
import { lockRows, type Purpose, visibleAmong } from './locks.ts';
import { finderAmong, keysOf, type MemberOperations, memberOperations, type Named } from './members.ts';
import type { Path, Plan, Step } from './plan.ts';
import { requireSendable } from './sending.ts';

/** The writes that go through one has-one or has-many of one row. */
class Children {
  constructor(
    private readonly plan: Plan,
    private readonly owner: Step,
    private readonly link: Has,
    private readonly path: Path,
  ) {}

  /** The stored children that the user can view, locked. A new owner has none. */
  private async visible(purpose: Purpose, only?: readonly Named[]): Promise<Row[]> {
    const { plan, owner, link } = this;
    const { target, targetColumns } = link;
    const key = owner.row.isNew ? null : owner.row.keyBy(link.columns);
    if (!key) return [];
    const gate = linkGate(link);
    // SQL narrows so that hidden rows are neither locked nor counted, and the rule then decides on fresh data.
    const rows = only
      ? await lockRows(plan, target, target.key, keysOf(target, only), purpose, hasKey(targetColumns, key))
      : await lockRows(plan, target, targetColumns, [key], purpose, plan.scope.traceAll(gate).possible);
    return visibleAmong(plan.scope, rows, gate);
  }

  private stepOf(row: Row, path: Path): Step {
    const step = this.plan.stepOf(row, path);
    const isStillOwn = !this.link.targetColumns.some((column) => step.row.pending.has(column));
    if (isStillOwn) showParent(step, { link: this.link, row: this.owner.row });
    return step;
  }

  /** Moving a child is an update of its key, under the same declarations as if the user had sent that key. */
  private async rekey(row: Row, path: Path): Promise<Step> {
    const step = this.plan.stepOf(row, path);
    for (const field of foreignKeyFields(this.link)) await requireSendable(this.plan, step, field, path);
    step.isUpdated = true;
    return step;
  }

  private async disconnect(row: Row, path: Path): Promise<void> {
    (await this.rekey(row, path)).release(this.link.targetColumns);
  }

  private async drop(rows: readonly Row[], path: Path): Promise<void> {
    if (this.link.dependent === 'destroy')
      return planDestroy(
        this.plan,
        rows.map((row) => this.stepOf(row, path)),
      );
    for (const row of rows) if (!this.plan.find(row)?.isDestroyed) await this.disconnect(row, path);
  }

  private isOwn(row: Row): boolean {
    const { owner, link } = this;
    const isSame = link.targetColumns.every((column, index) =>
      sameCell(column, row.stored(column), owner.row.current(link.columns[index] ?? column)),
    );
    return isSame && !owner.row.isNew;
  }

  private async connect(named: readonly Named[]): Promise<Row[]> {
    const { plan, link } = this;
    const { target } = link;
    const locked = await lockRows(plan, target, target.key, keysOf(target, named), 'update');
    const find = finderAmong(target, await visibleAmong(plan.scope, locked, [ask.view(target)]));
    const rows = named.map(find);
    const known = new Set(
      await visibleAmong(
        plan.scope,
        rows.filter((row) => this.isOwn(row)),
        linkGate(link),
      ),
    );
    for (const [index, row] of rows.entries()) {
      if (!known.has(row))
        attach(await this.rekey(row, named[index]?.path ?? this.path), { link, row: this.owner.row });
    }
    return rows;
  }

  private create(input: unknown, path: Path): Promise<Step> {
    return planCreate(this.plan, this.link.target, input, path, { parent: { link: this.link, row: this.owner.row } });
  }

  async writeMany(operations: MemberOperations): Promise<void> {
    const { plan, link } = this;
    const { update, disconnect, set } = operations;
    const kept = await this.visible('update', [...update, ...disconnect]);
    const find = finderAmong(link.target, [...kept, ...(await this.visible('destroy', operations.delete))]);
    for (const item of update)
      await planUpdate(plan, this.stepOf(find(item), [...item.path, 'input']), item.input, [...item.path, 'input']);
    for (const item of disconnect) await this.disconnect(find(item), item.path);
    await planDestroy(
      plan,
      operations.delete.map((item) => this.stepOf(find(item), item.path)),
    );
    const connected = new Set((await this.connect(set ?? operations.connect)).map((row) => row.id));
    if (set)
      await this.drop(
        (await this.visible('destroy')).filter((row) => !connected.has(row.id)),
        [...this.path, 'set'],
      );
    for (const item of operations.create) await this.create(item.input, item.path);
  }

  async writeOne(input: unknown): Promise<void> {
    const [operation, value] = soleOperation(input, this.path, ['connect', 'disconnect', 'create', 'update', 'delete']);
    if (!operation) return;
    const path = [...this.path, operation];
    const [current] = await this.visible(operation === 'update' ? 'update' : 'destroy');
    if (operation === 'disconnect') return current && this.disconnect(current, path);
    if (operation === 'update' || operation === 'delete') {
      if (!current) throw new NotFoundError(this.link.target.name, path);
      const step = this.stepOf(current, path);
      return operation === 'update' ? planUpdate(this.plan, step, value, path) : planDestroy(this.plan, [step]);
    }
    const [connected] = operation === 'connect' ? await this.connect([{ id: value, path }]) : [];
    if (current && current.id !== connected?.id) await this.drop([current], path);
    if (operation === 'create') await this.create(value, path);
  }
}

export function writeChildren(plan: Plan, owner: Step, link: Has, input: unknown, path: Path): Promise<void> {
  const children = new Children(plan, owner, link, path);
  return link.kind === 'hasOne'
    ? children.writeOne(input)
    : children.writeMany(memberOperations(plan, input, path, false));
}
