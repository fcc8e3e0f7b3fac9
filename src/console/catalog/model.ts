import type { GraphQLField, GraphQLInputObjectType, GraphQLObjectType, GraphQLSchema } from 'graphql';

/** A field of the GraphQL schema: a query, a mutation, or a step below one. */
export type SchemaField = GraphQLField<unknown, unknown>;

interface BaseField {
  name: string;
  label: string;
  definition: SchemaField;
}

export interface ValueField extends BaseField {
  kind: 'value';
  /** Whether `canSet` lists its accepted values. */
  hasChoices: boolean;
}

export interface ToOneField extends BaseField {
  kind: 'one';
  target: Model;
}

export interface ToManyField extends BaseField {
  kind: 'many';
  target: Model;
}

/** A field that fits in a table's cell. */
export type SingleField = ValueField | ToOneField;

export type Field = SingleField | ToManyField;

export interface Method {
  name: string;
  label: string;
  mutation: SchemaField;
}

/** An application can leave out any of these. */
export interface Operations {
  find?: SchemaField;
  list?: SchemaField;
  draft?: SchemaField;
  create?: SchemaField;
  update?: SchemaField;
  delete?: SchemaField;
}

export interface Model {
  name: string;
  /** In lower case, for use inside a sentence. */
  noun: string;
  plural: string;
  /** Only if the application wrote one. */
  description?: string;
  type: GraphQLObjectType;
  draftType?: GraphQLObjectType;
  /** With `id` only where the user chooses it. */
  fields: Field[];
  methods: Method[];
  operations: Operations;
}

export interface Catalog {
  schema: GraphQLSchema;
  models: Model[];
}

export type InputType = GraphQLInputObjectType;

type Flags = Record<string, boolean>;

export type Choice = string | boolean | null;

/** A record or a draft as the API gave it. Which fields and flags it has depends on the selection. */
export interface Row {
  [field: string]: unknown;
  id: string;
  canView: Flags;
  canEdit: Flags;
  canSet: Record<string, Choice[]>;
  canCall: Flags;
  canCreate: boolean;
  canUpdate: boolean;
  canDelete: boolean;
}

export const singleFields = (model: Model): SingleField[] => model.fields.filter((field) => field.kind !== 'many');

export const toManyFields = (model: Model): ToManyField[] => model.fields.filter((field) => field.kind === 'many');

export const isDraft = (row: Row): boolean => row.canCreate !== undefined;

export const targetOf = (row: Row, field: ToOneField): Row | null => (row[field.name] as Row | null) ?? null;
