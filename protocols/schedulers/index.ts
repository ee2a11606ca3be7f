import type { Keys, SchedulerFactory } from '../../sim/link.ts';
import type { MethodName } from '../decomposition/index.ts';
import { byMethod, exactKeys, excessiveGapKeys, gradientKeys, searchKeys } from './alpha-fair.ts';
import { deficitRoundRobin, deficitRoundRobinKeys } from './deficit-round-robin.ts';
import { delayWeightedKeys, expPf, mLwdf } from './delay-weighted.ts';
import { earliestDeadline } from './earliest-deadline.ts';
import { hierarchical } from './hierarchical.ts';
import { maxWeight } from './max-weight.ts';
import { opportunistic } from './opportunistic.ts';
import { predictive, predictiveKeys } from './predictive.ts';
import { proportionalDemand } from './proportional-demand.ts';
import { proportionalFair, proportionalFairKeys } from './proportional-fair.ts';
import { roundRobin } from './round-robin.ts';
import { strictPriority } from './strict-priority.ts';

interface BuiltInScheduler {
  readonly name: string;
  readonly about: string;
  readonly keys: Keys;
  /** Takes the values of `keys`. */
  readonly create: SchedulerFactory<never>;
}

function method(name: MethodName, by: string, keys: Keys): BuiltInScheduler {
  return { name, about: `Weighted alpha-fair shares, by ${by}.`, keys, create: byMethod(name) };
}

export const schedulers: readonly BuiltInScheduler[] = [
  method('coupled', 'coupled decomposition', searchKeys),
  method('bisection', 'bisection on the price', searchKeys),
  method('breakpoint', 'an exact search among the prices at which flows meet their bounds', exactKeys),
  method('dual', 'dual decomposition', gradientKeys),
  method('primal', 'primal decomposition', gradientKeys),
  method('mean-value-cross', 'mean value cross decomposition', gradientKeys),
  method('arrow-hurwicz', 'the Arrow-Hurwicz method', gradientKeys),
  method('excessive-gap', 'excessive gap smoothing', excessiveGapKeys),
  {
    name: 'round-robin',
    about: 'Equal turns for all flows, whatever their class or priority.',
    keys: {},
    create: roundRobin,
  },
  {
    name: 'strict-priority',
    about: "Classes in the standard's order, with equal turns inside each.",
    keys: {},
    create: strictPriority,
  },
  {
    name: 'hierarchical',
    about: 'Fair shares in steps: among modes, then segments, then terminals, then flows.',
    keys: {},
    create: hierarchical,
  },
  {
    name: 'opportunistic',
    about: 'The most priority times bytes a slot first: throughput, and no fairness.',
    keys: {},
    create: opportunistic,
  },
  {
    name: 'deficit-round-robin',
    about: 'Turns of bytes in proportion to priority, whatever the mode.',
    keys: deficitRoundRobinKeys,
    create: deficitRoundRobin,
  },
  {
    name: 'earliest-deadline',
    about: 'The flow whose oldest request is nearest its deadline first.',
    keys: {},
    create: earliestDeadline,
  },
  { name: 'max-weight', about: 'The largest backlog times bytes a slot first.', keys: {}, create: maxWeight },
  {
    name: 'proportional-fair',
    about: 'The most bytes a slot over average throughput first.',
    keys: proportionalFairKeys,
    create: proportionalFair,
  },
  {
    name: 'proportional-demand',
    about: 'The same share of its request for every flow.',
    keys: {},
    create: proportionalDemand,
  },
  {
    name: 'm-lwdf',
    about: 'Proportional fairness, weighted by the share of its deadline that a flow has waited.',
    keys: delayWeightedKeys,
    create: mLwdf,
  },
  {
    name: 'exp-pf',
    about: "Proportional fairness, weighted exponentially by how far that share is above the other flows'.",
    keys: delayWeightedKeys,
    create: expPf,
  },
  {
    name: 'predictive',
    about: 'As coupled, and the spare slots go ahead of any request to the packets that it expects.',
    keys: predictiveKeys,
    create: predictive,
  },
];
