/** A mistake in the settings or the surroundings. Its message is the whole story, so no stack is printed. */
export class StartupError extends Error {
  override readonly name: string = 'StartupError';
}
