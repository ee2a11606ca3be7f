/**
 * Cuts a list that is reused in every frame down to `length`. Assigning to `list.length` would call into V8's runtime,
 * which is slower than popping a few items.
 */
export function shorten(list: unknown[], length: number): void {
  while (list.length > length) list.pop();
}
