export const dot = (a: readonly number[], b: readonly number[]): number =>
  a.reduce((sum, value, index) => sum + value * b[index], 0);

/**
 * Solves M d = `target` for a symmetric, positive semi-definite M, given as the function `multiply`. Entries whose
 * `diagonal` is 0 stay at 0. This is the conjugate gradient method, preconditioned by the diagonal. It needs few products when M
 * is nearly diagonal, which it is when many small limits lie under a few large ones.
 */
export function solveLinear(
  multiply: (d: readonly number[]) => number[],
  diagonal: readonly number[],
  target: readonly number[],
): number[] {
  const precondition = (vector: readonly number[]): number[] =>
    vector.map((value, index) => (diagonal[index] > 0 ? value / diagonal[index] : 0));
  const solution = target.map(() => 0);
  const residual = [...target];
  let direction = precondition(residual);
  let normSquared = dot(residual, direction);
  const smallEnough = 1e-24 * normSquared;
  for (let round = 0; round < Math.min(200, 2 * target.length + 2) && normSquared > smallEnough; round++) {
    const image = multiply(direction);
    const length = normSquared / dot(direction, image);
    if (!(length > 0 && length < Infinity)) break;
    for (const [index, value] of direction.entries()) {
      solution[index] += length * value;
      residual[index] -= length * image[index];
    }
    const next = precondition(residual);
    const nextNormSquared = dot(residual, next);
    direction = next.map((value, index) => value + (nextNormSquared / normSquared) * direction[index]);
    normSquared = nextNormSquared;
  }
  return solution;
}
