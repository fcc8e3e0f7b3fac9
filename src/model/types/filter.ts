import type { Associations, Columns, Schema, TargetOf } from './schema.ts';

/** A null value satisfies only `isNull`. In a rule, a null or undefined operand matches nothing. */
type Operators<T, Operand = NonNullable<T> | null | undefined> = {
  eq?: Operand;
  ne?: Operand;
  in?: readonly Operand[];
  notIn?: readonly Operand[];
  lt?: Operand;
  lte?: Operand;
  gt?: Operand;
  gte?: Operand;
  isNull?: boolean;
  contains?: Operand & string;
  containsIgnoreCase?: Operand & string;
  startsWith?: Operand & string;
};

type AssociationFilter<S extends Schema, D> = D extends { kind: 'hasMany' }
  ? { [Quantifier in 'some' | 'every' | 'none']?: Filter<S, TargetOf<D>> }
  : Filter<S, TargetOf<D>> | null;

export type Filter<S extends Schema, N> = { [K in keyof Columns<S, N>]?: Operators<Columns<S, N>[K]> } & {
  [K in keyof Associations<S, N>]?: AssociationFilter<S, Associations<S, N>[K]>;
} & { and?: readonly Filter<S, N>[]; or?: readonly Filter<S, N>[]; not?: Filter<S, N> };

/** One field and its direction. */
export type Order<S extends Schema, N> = { [K in keyof Columns<S, N>]?: 'asc' | 'desc' } & {
  [K in keyof Associations<S, N>]?: Associations<S, N>[K] extends { kind: 'hasMany' }
    ? never
    : Order<S, TargetOf<Associations<S, N>[K]>>;
};

export interface ListOptions<S extends Schema, N> {
  where?: Filter<S, N>;
  orderBy?: readonly Order<S, N>[];
  first?: number;
  after?: string;
  last?: number;
  before?: string;
}
