/**
 * Cuts a list that is used again in every frame down to `length`. Setting its length would call into the runtime, which takes
 * longer than a small frame's work on the list.
 */
export function shorten(list: unknown[], length: number): void {
  while (list.length > length) list.pop();
}
