/** Counts the messages that each method needs to divide one power budget among three radios. */

import { type SolveOptions, type Subproblem, solve } from 'damasim/decomposition';
import { fadingSubcarriers } from './subcarriers.ts';
import {
  createDraws,
  crossing,
  type Draws,
  finding,
  median,
  range,
  relativeError,
  type Study,
  settlesAt,
  show,
} from './tools.ts';

/** Subcarrier widths are in units of the first radio's, whose noise in one subcarrier is 1. */
const RADIOS = [
  { subcarriers: 256, width: 1, gainDb: 0 },
  { subcarriers: 256, width: 2, gainDb: -10 },
  { subcarriers: 128, width: 10 / 6, gainDb: -5 },
];
const POWER = 640 * 10 ** 0.5;
const ENOUGH = 1e-6;
const diminishing = (k: number): number => 1 / Math.sqrt(k);

/** A radio divides its power among its own subcarriers by water-filling, and reports only the total. */
function radio({ subcarriers, width, gainDb }: (typeof RADIOS)[number], draws: Draws): Subproblem {
  const floors = fadingSubcarriers(subcarriers, draws)(0).map((gain) => 10 ** (-gainDb / 10) / gain);
  const powerAt = (level: number): number =>
    width * floors.reduce((power, floor) => power + Math.max(0, level - floor), 0);
  return {
    min: 0,
    max: POWER,
    answerPrice: (price) => powerAt(1 / price),
    answerAllocation: (power) => 1 / crossing((level) => powerAt(level) - power, Math.min(...floors), 200),
  };
}

export const threeRadios: Study = (small) => {
  const draws = createDraws('radios');
  const trials = range(small ? 1 : 9).map(() => {
    const problem = { subproblems: RADIOS.map((each) => radio(each, draws)), limits: [{ capacity: POWER }] };
    const exact = solve(problem).x;
    const run = (options: SolveOptions) => {
      const { trajectory = [] } = solve(problem, { ...options, trajectory: true, maxIterations: 100 });
      const steps = trajectory.map(({ x, messages }) => ({ x: messages, y: relativeError(x, exact) ** 2 }));
      return {
        steps,
        messages:
          steps[
            settlesAt(
              steps.map(({ y }) => y),
              ENOUGH,
            ) - 1
          ]?.x ?? Infinity,
      };
    };
    const tuned = (method: SolveOptions['method'], from: number) =>
      range(12)
        .map((power) => run({ method, step: (k) => from * 2 ** power * diminishing(k) }))
        .reduce((best, next) => (next.messages < best.messages ? next : best));
    return {
      coupled: run({ scaled: false }),
      'dual, step 1 / √k': run({ method: 'dual', step: diminishing }),
      'primal, step 1 / √k': run({ method: 'primal', step: diminishing }),
      'arrow-hurwicz, step 0.1': run({ method: 'arrow-hurwicz', step: 0.1 }),
      'dual, tuned': tuned('dual', 1e-5),
      'primal, tuned': tuned('primal', 100),
      'coupled, scaled': run({}),
      'dual, scaled': run({ method: 'dual' }),
    };
  });
  const messages = range(8).map((index) => median(trials.map((trial) => Object.values(trial)[index].messages)));
  const against = (claim: string, coupled: number, others: number[]) =>
    finding(
      claim,
      'coupled half or fewer',
      `${coupled}; ${others.map((count) => show(count)).join(', ')}`,
      2 * coupled <= Math.min(...others),
    );
  return {
    source: 'Morell and others 2013, 5.1',
    findings: [
      against(
        'Messages to an NMSE of 1e-6: coupled; dual, primal, Arrow-Hurwicz with the printed steps',
        messages[0],
        messages.slice(1, 4),
      ),
      against('The same with the steps of dual and primal tuned to each channel', messages[0], messages.slice(4, 6)),
      against('The same with coupled and dual scaled', messages[6], messages.slice(7)),
    ],
    charts: [
      {
        x: 'Messages',
        y: "NMSE of the radios' powers",
        log: 'both',
        points: Object.entries(trials[0]).flatMap(([series, { steps }]) => steps.map((step) => ({ series, ...step }))),
      },
    ],
  };
};
