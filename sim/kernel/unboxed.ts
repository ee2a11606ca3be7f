/**
 * The same number, as a small integer if it is one. V8 keeps those inside an object. Any other number in a field, even a
 * whole one that was read from a Float64Array, gets a box of its own, which costs a large run a trip to memory.
 */
export function unboxed(value: number): number {
  return (value | 0) === value ? value | 0 : value;
}
