type Target = { readonly id: string } | null | undefined;

/** The names of the values that can stand for a to-one association. */
type TargetName<Values> = { [Name in keyof Values]-?: Values[Name] extends Target ? Name : never }[keyof Values];

type ChangedInput<Values, Association> = {
  -readonly [Name in keyof Values]?: Name extends Association
    ? { connect: string } | { disconnect: true }
    : Values[Name];
};

function sameJson(a: unknown, b: unknown): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return a === b;
  const names = Object.keys(a);
  return (
    Array.isArray(a) === Array.isArray(b) &&
    names.length === Object.keys(b).length &&
    names.every((name) => Object.hasOwn(b, name) && sameJson(Reflect.get(a, name), Reflect.get(b, name)))
  );
}

/**
 * The input for an update: those of a form's values that differ from the record's. A hidden field that the form
 * left null is therefore never sent, and a field that someone else changed meanwhile is not overwritten.
 *
 * `associations` names the values that are records (`{ id }` or null), which nothing else tells from JSON.
 */
export function changedInput<Values extends object, Association extends TargetName<Values> = never>(
  record: { readonly [Name in keyof NoInfer<Values>]?: unknown },
  values: Values,
  associations: readonly Association[] = [],
): ChangedInput<Values, Association> {
  const changes = Object.entries(values).flatMap(([name, value]): [string, unknown][] => {
    if (value === undefined) return [];
    const before: unknown = Reflect.get(record, name);
    if (!associations.some((association) => association === name)) {
      return sameJson(before, value) ? [] : [[name, value]];
    }
    const id = (value as Target)?.id;
    if (before !== undefined && id === (before as Target)?.id) return [];
    return [[name, id === undefined ? { disconnect: true } : { connect: id }]];
  });
  return Object.fromEntries(changes) as ChangedInput<Values, Association>;
}
