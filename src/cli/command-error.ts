/** A failure that the user can mend. Its message says how, so no stack is printed. */
export class CommandError extends Error {
  override readonly name: string = 'CommandError';
}
