import type { Keys } from '../../sim/keys.ts';
import type { SchedulerFactory } from '../../sim/scheduler.ts';
import { coupled, coupledKeys } from './coupled.ts';
import { hierarchical } from './hierarchical.ts';
import { opportunistic } from './opportunistic.ts';
import { roundRobin } from './round-robin.ts';
import { strictPriority } from './strict-priority.ts';

export interface BuiltInScheduler {
  readonly name: string;
  readonly about: string;
  readonly keys: Keys;
  /** Takes the values of `keys`. */
  readonly create: SchedulerFactory<never>;
}

export const schedulers: readonly BuiltInScheduler[] = [
  {
    name: 'coupled',
    about: 'Weighted alpha-fair shares, by coupled decomposition.',
    keys: coupledKeys,
    create: coupled,
  },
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
];
