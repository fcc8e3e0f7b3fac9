/** A normal mistake, from the `errors` of a mutation's payload. */
export interface InputError {
  readonly path: readonly string[];
  readonly message: string;
}

/**
 * A payload's messages under their paths, joined with dots: `title`, or `tasks.create.1.title` in a nested write.
 * Those about the record as a whole are under the empty string.
 */
export function errorsByPath(errors: readonly InputError[] | null | undefined): Map<string, string[]> {
  const messages = new Map<string, string[]>();
  for (const { path, message } of errors ?? []) {
    const key = path.join('.');
    messages.set(key, [...(messages.get(key) ?? []), message]);
  }
  return messages;
}
