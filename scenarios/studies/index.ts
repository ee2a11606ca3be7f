import { allocationTime } from './allocation-time.ts';
import { classLimits } from './class-limits.ts';
import { consistencyPrices } from './consistency-prices.ts';
import { convergence } from './convergence.ts';
import { convergenceDelay } from './convergence-delay.ts';
import { dsl } from './dsl.ts';
import { dvbRcsLoad } from './dvb-rcs-load.ts';
import { excessiveGap } from './excessive-gap.ts';
import { fadingChannel } from './fading-channel.ts';
import { hierarchical } from './hierarchical.ts';
import { loadSpillage } from './load-spillage.ts';
import { networkFlow } from './network-flow.ts';
import { predictive } from './predictive.ts';
import { randomAccess } from './random-access.ts';
import { rateControl } from './rate-control.ts';
import { rbdcDefaults } from './rbdc-defaults.ts';
import { severalLimits } from './several-limits.ts';
import { threeRadios } from './three-radios.ts';
import type { Study } from './tools.ts';
import { tree } from './tree.ts';

export const studies: Readonly<Record<string, Study>> = {
  convergence: convergence,
  'several-limits': severalLimits,
  tree: tree,
  'allocation-time': allocationTime,
  'three-radios': threeRadios,
  'fading-channel': fadingChannel,
  'dvb-rcs-load': dvbRcsLoad,
  hierarchical: hierarchical,
  'rate-control': rateControl,
  'network-flow': networkFlow,
  'class-limits': classLimits,
  'consistency-prices': consistencyPrices,
  'load-spillage': loadSpillage,
  'excessive-gap': excessiveGap,
  dsl: dsl,
  'convergence-delay': convergenceDelay,
  'rbdc-defaults': rbdcDefaults,
  predictive: predictive,
  'random-access': randomAccess,
};
