import type { Subproblem } from 'damasim/decomposition';

type Shares = readonly number[];

/**
 * A subproblem of several variables, from the first and second derivatives of its cost along each. It answers by coordinate
 * descent, with a Newton step for one variable at a time.
 */
export function block(
  min: Shares,
  max: Shares,
  derivatives: (x: Shares, variable: number) => [slope: number, curvature: number],
): Subproblem<Shares> {
  /** The last answer, which is a good start for the next. */
  const x = min.map((least, variable) => (least + max[variable]) / 2);
  const proximalStep = (price: Shares, centre: Shares, stiffness: Shares): Shares => {
    for (let sweep = 0, moved = Infinity; sweep < 500 && moved > 1e-12; sweep++) {
      moved = 0;
      for (const [variable, before] of x.entries()) {
        const [slope, curvature] = derivatives(x, variable);
        const pull = slope + price[variable] + stiffness[variable] * (before - centre[variable]);
        x[variable] = Math.min(
          max[variable],
          Math.max(min[variable], before - pull / (curvature + stiffness[variable])),
        );
        moved = Math.max(moved, Math.abs(x[variable] - before));
      }
    }
    return [...x];
  };
  return {
    min,
    max,
    proximalStep,
    answerPrice: (price) =>
      proximalStep(
        price,
        min,
        min.map(() => 0),
      ),
    answerAllocation: (shares) => shares.map((_, variable) => -derivatives(shares, variable)[0]),
  };
}
