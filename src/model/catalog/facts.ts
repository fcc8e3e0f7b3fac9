// What a database's catalog says, as plain facts. Columns have their names in SQL.

/** A type, seen through any domains. */
export interface CatalogType {
  /** As it would stand in `create table`, and qualified if it is off the search path. */
  readonly sqlType: string;
  /** The name of the outermost domain, if the type is one. */
  readonly domain?: string;
  /** The type of the items, if it is an array. */
  readonly element?: CatalogType;
  /** In their order, if it is an enum. */
  readonly labels?: readonly string[];
  /** The extension that defines it. */
  readonly extension?: string;
  /** The schema of an extension's type, if that is off the search path. */
  readonly hiddenSchema?: string;
}

export interface CatalogCollation {
  readonly sqlName: string;
  /** Texts are equal only if they are the same. */
  readonly deterministic: boolean;
  readonly locale: string;
}

export interface CatalogColumn {
  readonly name: string;
  readonly type: CatalogType;
  /** Absent for the database's default. */
  readonly collation?: CatalogCollation;
  readonly notNull: boolean;
  /** The names of the check constraints of its domains. */
  readonly domainChecks: readonly string[];
  /** The SQL of its default, or of its domain's. */
  readonly default?: string;
  readonly identity?: 'always' | 'byDefault';
  /** The columns that a generated column is computed from. */
  readonly sources?: readonly string[];
  /** What the role that read the catalog may do. */
  readonly grants: Readonly<Record<'select' | 'insert' | 'update', boolean>>;
}

export type ReferentialAction = 'no action' | 'restrict' | 'cascade' | 'set null' | 'set default';

/** The database then writes to the rows that hold the key. */
export const changesRows = (action: ReferentialAction): boolean => action !== 'no action' && action !== 'restrict';

export interface CatalogForeignKey {
  readonly name: string;
  readonly columns: readonly string[];
  /** The `sqlName` of the table that it refers to. */
  readonly target: string;
  /** In the order that pairs them with `columns`. */
  readonly targetColumns: readonly string[];
  readonly onDelete: ReferentialAction;
  /** The columns that `set null` or `set default` sets on a delete, if not all. */
  readonly setColumns?: readonly string[];
  readonly onUpdate: ReferentialAction;
  /** It holds of every row, which one that was added as NOT VALID need not. */
  readonly isValid: boolean;
}

export interface CatalogConstraint {
  readonly name: string;
  readonly kind: 'primary key' | 'unique' | 'foreign key' | 'check' | 'exclusion';
  readonly columns: readonly string[];
  readonly deferrable: boolean;
}

/** An index that is complete and in use. */
export interface CatalogIndex {
  readonly name: string;
  /** Its key, in order, with null for an expression. */
  readonly columns: readonly (string | null)[];
  /** The columns that its key has or mentions. */
  readonly mentions: readonly string[];
  readonly isUnique: boolean;
  readonly isPartial: boolean;
  readonly deferrable: boolean;
}

export interface CatalogTrigger {
  readonly name: string;
  readonly timing: 'before' | 'after' | 'instead';
  readonly events: readonly ('insert' | 'update' | 'delete')[];
  readonly forEachRow: boolean;
  /** For one that runs before each insert: its function's source, and the arguments that the trigger gives it. */
  readonly source?: string;
  readonly args?: readonly string[];
}

export interface CatalogTable {
  readonly schema: string;
  readonly name: string;
  /** Quoted and qualified. */
  readonly sqlName: string;
  readonly kind: 'table' | 'partitioned table' | 'view' | 'materialized view' | 'foreign table';
  /** Its name alone finds it on the search path. */
  readonly isOnSearchPath: boolean;
  /** The extension that it belongs to. */
  readonly extension?: string;
  readonly isPartition: boolean;
  /** The `sqlName` of each table that it inherits from or is a partition of, and of each that is so to it. */
  readonly parents: readonly string[];
  readonly children: readonly string[];
  /** For a view, the `sqlName` of the first table or view that it selects from. PostgreSQL passes writes on to that. */
  readonly base?: string;
  readonly columns: readonly CatalogColumn[];
  readonly constraints: readonly CatalogConstraint[];
  readonly foreignKeys: readonly CatalogForeignKey[];
  readonly indexes: readonly CatalogIndex[];
  /** Those of the application's that are enabled. */
  readonly triggers: readonly CatalogTrigger[];
  /** It has rules that rewrite inserts, updates or deletes. */
  readonly hasRules: boolean;
  /** A column's default calls a STABLE function of the application's, which may read the table. */
  readonly hasStableDefaults: boolean;
  /** Row security binds the role that read the catalog. It does not bind a table's owner or a superuser. */
  readonly rowSecurity: boolean;
  /** Row security is on, and so may bind a role that a transaction changes to. */
  readonly hasPolicies: boolean;
}

export interface Catalog {
  /** By `sqlName`: the tables that were asked for, those that they refer to or are views of, and their parents and children. */
  readonly tables: ReadonlyMap<string, CatalogTable>;
  /** The table that each name that was asked for stands for, if any. */
  readonly named: ReadonlyMap<string, CatalogTable>;
  /** The database's `lower` leaves letters outside ASCII as they are, as it does in the C locale. */
  readonly lowersOnlyAscii: boolean;
}

/** A difference between the declarations and the database. */
export interface Drift {
  readonly model: string;
  readonly column?: string;
  /** Whole sentences that name the table, the column and the fix. */
  readonly message: string;
  /** It would give wrong results, so the warden does not start. */
  readonly refused: boolean;
}
