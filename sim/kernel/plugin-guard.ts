/** Calls a user's plugin, and turns whatever goes wrong into an error that names it. */

/** Makes that error. `cause` is what the plugin threw, if it threw. */
export type Blame = (reason: string, cause?: unknown) => Error;

/** A plugin may throw anything, not only an Error. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

/**
 * Whether a plugin's function, which must answer at once, was async. The run then ends with an error, so a later rejection
 * of the promise is ignored, and does not bring the process down.
 */
export function isStrayPromise(returned: unknown): boolean {
  if (returned instanceof Promise) returned.catch(() => undefined);
  return returned instanceof Promise;
}

/** `what` names the function that is called, as in "allocate()". */
export function callPlugin<Returned>(what: string, call: () => Returned, blame: Blame): Returned {
  let returned: Returned;
  try {
    returned = call();
  } catch (thrown) {
    throw blame(messageOf(thrown), thrown);
  }
  if (isStrayPromise(returned)) throw blame(`${what} must not be async`);
  return returned;
}

/** Calls a plugin's factory, which must return an object with this method. `wording` is how an error names the method. */
export function createPlugin<Plugin>(
  factory: () => Plugin,
  method: keyof Plugin & string,
  wording: string,
  blame: Blame,
): Plugin {
  const plugin = callPlugin('its factory', factory, blame);
  if (typeof plugin?.[method] === 'function') return plugin;
  throw blame(`its factory must return an object with ${wording} function`);
}
