/**
 * Whether a plugin's function, which must answer at once, was async. The run then ends with an error, and whatever the promise
 * does later must not bring the process down.
 */
export function isStrayPromise(returned: unknown): boolean {
  if (returned instanceof Promise) returned.catch(() => undefined);
  return returned instanceof Promise;
}
