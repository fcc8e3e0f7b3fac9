import { and, type Condition, exists, or } from '../conditions/condition.ts';
import type { Visibility } from '../conditions/filter.ts';
import { linkColumns } from '../conditions/link-condition.ts';
import { badInput } from '../model/errors.ts';
import { canBeHidden, foreignKeyFields } from '../model/fields.ts';
import type { Association, Column, Field, Link, Model, Through } from '../model/model.ts';
import { ask, type Question } from '../rules/question.ts';
import { flagFilter } from './flag-filter.ts';
import type { Scope } from './scope.ts';

/** What must be granted to see these fields of a viewable record. */
export const fieldGate = (fields: readonly Field[]): Question[] => fields.filter(canBeHidden).map(ask.show);

/**
 * What must be granted of a row for it to show at the far end of a link. A child must show its key too, and the
 * columns of the link's condition: otherwise the parent's list would tell what the child's fields hide.
 */
export function linkGate(link: Link): Question[] {
  const telling = link.kind === 'belongsTo' ? [] : [...foreignKeyFields(link), ...linkColumns(link)];
  return [ask.view(link.target), ...fieldGate(telling)];
}

/** What must be granted of a belongs-to's target for a column of the key to show, since it copies one of the target's. */
export const keyGate = (link: Link, column: Column): Question[] => [
  ...linkGate(link),
  ...fieldGate(link.targetColumns.filter((_, index) => link.columns[index] === column)),
];

export const joinRowGate = ({ via, source }: Through): Question[] => [...linkGate(via), ...fieldGate([source])];

export const targetGate = (association: Association): Question[] =>
  linkGate(association.kind === 'through' ? association.source : association);

/** What the actor may know, as conditions. A filter or order that SQL could not keep to it is refused. */
export class ActorVisibility implements Visibility {
  constructor(
    readonly scope: Scope,
    /** What the fields are used for, in the words of a refusal. */
    private readonly purpose = 'to filter or sort',
  ) {}

  /** `use` completes a refusal, which starts with the name. */
  private decided(questions: readonly Question[], name: string, use: string): Condition {
    const { certain, inexact } = this.scope.traceAll(questions);
    if (inexact === undefined) return certain;
    this.scope.log.warn(
      { field: name, inexact: String(inexact) },
      `A use of ${name} in a filter, an order or a total was refused because a rule ${inexact}. ${inexact.advice}`,
    );
    throw badInput(`${name} ${use} cannot be decided in SQL.`);
  }

  exactly(questions: readonly Question[], { model, name }: Field): Condition {
    const use = `cannot be used ${this.purpose}, because who may view it`;
    return this.decided(questions, `${model.name}.${name}`, use);
  }

  /** Totals are worked out in SQL alone, so it must know which rows pass the gate of their list. */
  requireExact(gate: readonly Question[], model: Model): void {
    this.decided(gate, model.name, 'has no totals, because the view rule, or another that chooses these records,');
  }

  flag(model: Model, name: string, value: unknown, path: string): Condition | undefined {
    const granted = (question: Question, flag: string): Condition =>
      this.decided([question], `${model.name}.${flag}`, 'cannot be used to filter, because its rule');
    return flagFilter(granted, model, name, value, path);
  }

  value(field: Field): Condition {
    const shown = this.exactly(fieldGate([field]), field);
    if (field.kind !== 'column' || field.isKey || field.keyOf.length === 0 || !this.scope.user) return shown;
    // A key names its target, so it is null where the association would be.
    const targets = field.keyOf.map((link) => exists(this.scope.path(link), this.exactly(keyGate(link, field), field)));
    return and([shown, or(targets)]);
  }

  some(association: Association, where: Condition): Condition {
    const target = and([this.exactly(targetGate(association), association), where]);
    const shown = this.value(association);
    if (association.kind !== 'through') return and([shown, exists(this.scope.path(association), target)]);
    const { via, source } = this.scope.path(association);
    return and([
      shown,
      exists(via, and([this.exactly(joinRowGate(association), association), exists(source, target)])),
    ]);
  }
}
