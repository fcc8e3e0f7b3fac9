import type { Model } from './model.ts';

/** Works something out once for each model, and again after each reading of the catalog, which replaces its `table`. */
export function perCatalog<T>(make: (model: Model) => T): (model: Model) => T {
  const known = new WeakMap<Model, { readonly table: object; readonly value: T }>();
  return (model) => {
    const entry = known.get(model);
    if (entry?.table === model.table) return entry.value;
    const value = make(model);
    known.set(model, { table: model.table, value });
    return value;
  };
}
