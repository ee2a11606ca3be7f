/**
 * The same number, as a small integer if it is one. V8 stores a small integer directly in an object's field. Any other
 * number, even a whole one read from a Float64Array, is allocated separately, and reading it can miss the cache.
 */
export function unboxed(value: number): number {
  return (value | 0) === value ? value | 0 : value;
}
