/** The least and the most of the values, or Infinity and -Infinity if there are none. `Math.min(...values)` would overflow the stack on a long list. */
export function extentOf(values: Iterable<number>): { least: number; most: number } {
  let least = Infinity;
  let most = -Infinity;
  for (const value of values) {
    least = Math.min(least, value);
    most = Math.max(most, value);
  }
  return { least, most };
}
