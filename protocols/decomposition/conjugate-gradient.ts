export const dot = (a: readonly number[], b: readonly number[]): number =>
  a.reduce((sum, value, index) => sum + value * b[index], 0);

/**
 * Solves M d = `target` for a symmetric, positive semi-definite M, given as the function `times`. Entries whose
 * `diagonal` is 0 stay at 0. It costs a few products when M is nearly diagonal, as many small limits under a few large are.
 */
export function solveLinear(
  times: (d: readonly number[]) => number[],
  diagonal: readonly number[],
  target: readonly number[],
): number[] {
  const precondition = (vector: readonly number[]): number[] =>
    vector.map((value, index) => (diagonal[index] > 0 ? value / diagonal[index] : 0));
  const solution = target.map(() => 0);
  const left = [...target];
  let direction = precondition(left);
  let size = dot(left, direction);
  const enough = 1e-24 * size;
  for (let round = 0; round < Math.min(200, 2 * target.length + 2) && size > enough; round++) {
    const image = times(direction);
    const length = size / dot(direction, image);
    if (!(length > 0 && length < Infinity)) break;
    for (const [index, value] of direction.entries()) {
      solution[index] += length * value;
      left[index] -= length * image[index];
    }
    const next = precondition(left);
    const nextSize = dot(left, next);
    direction = next.map((value, index) => value + (nextSize / size) * direction[index]);
    size = nextSize;
  }
  return solution;
}
