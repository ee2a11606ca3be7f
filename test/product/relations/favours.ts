/**
 * Free capacity, a guarantee or a higher priority never harms the flows that get it, beyond chance.
 *
 * Harm is a lower throughput or a longer delay. Delays are compared only where both runs deliver nine packets in ten, since
 * a flow that loses more has its delay measured on other packets. A guarantee for a class or a segment is judged by all its
 * flows together. Free capacity is judged by each group, but for those that share such a guarantee: where free capacity
 * speeds up one flow's TCP, that flow takes more of the guarantee, and leaves less to the others. Calls are left out, since a guarantee can get a call blocked.
 *
 * Flows that `dropLate` costs more than one packet in ten in both runs are left out. The packet at the head of such a queue is
 * about to expire, and what was sent of it is wasted if it does. So the same bytes on the air can deliver more or fewer
 * packets, depending only on when they are sent. test/sim/terminal/drop-late.test.ts has the arithmetic.
 */

import fc from 'fast-check';
import { dvb, groupBy, poisson } from '../../support/helpers.ts';
import { longerDelay, lowerThroughput, replicationsOf, together, worseBeyondChance } from './chance.ts';
import { errors, movingDelays, randomAccess } from './features.ts';
import {
  bps,
  groupsOf,
  isUnsolicited,
  layoutOf,
  mapFlows,
  pick,
  rate,
  rowsByGroup,
  withLivelySources,
} from './scenarios.ts';

const GUARANTEE_BPS = 60_000;

/** Raises the `minRate` of a flow, a segment or a class, within its own cap. */
const guaranteed = (holder) => ({
  ...holder,
  minRate: rate(Math.min(bps(holder.minRate) + GUARANTEE_BPS, bps(holder.maxRate) || Infinity)),
});

/** A name for the guarantee of a class or a segment that the group is under, if there is one. */
function sharedGuaranteeOf({ classLimits = [], segments = [] }, { entry, flow }) {
  if (classLimits.some((limit) => limit.class === flow.class && limit.minRate)) return `class ${flow.class}`;
  return segments.some(({ name, minRate }) => name === entry.segment && minRate)
    ? `segment ${entry.segment}`
    : undefined;
}

/** Each returns the scenario with the favour, and the sets of groups that must not suffer from it. */
const FAVOURS = {
  priority: (scenario, group) => [
    mapFlows(scenario, (flow, entry) =>
      entry === group.entry && flow === group.flow ? { ...flow, priority: 4 * (flow.priority ?? 2) } : flow,
    ),
    [[group]],
  ],
  "a flow's guarantee": (scenario, group) => [
    mapFlows(scenario, (flow, entry) => (entry === group.entry && flow === group.flow ? guaranteed(flow) : flow)),
    [[group]],
  ],
  "a segment's guarantee": (scenario, { entry: { segment } }) => {
    fc.pre(segment !== undefined);
    const segments = scenario.segments.map((one) => (one.name === segment ? guaranteed(one) : one));
    return [{ ...scenario, segments }, [groupsOf(scenario).filter(({ entry }) => entry.segment === segment)]];
  },
  "a class's guarantee": (scenario, { flow: { class: name } }) => {
    const limits = scenario.classLimits ?? [];
    const own = limits.find((limit) => limit.class === name) ?? { class: name };
    const classLimits = [...limits.filter((limit) => limit !== own), guaranteed(own)];
    return [{ ...scenario, classLimits }, [groupsOf(scenario).filter(({ flow }) => flow.class === name)]];
  },
  'free capacity': (scenario) => {
    fc.pre(scenario.link.freeCapacity === false);
    return [
      { ...scenario, link: { ...scenario.link, freeCapacity: true } },
      [...groupBy(groupsOf(scenario), (group) => sharedGuaranteeOf(scenario, group) ?? group.name).values()],
    ];
  },
};

async function findFault({ scenario, favour, draw }) {
  const { frameMs } = await layoutOf(scenario);
  const asking = groupsOf(scenario).filter(({ flow }) => !isUnsolicited(flow) && flow.class !== 'RA');
  const [favoured, sets] = FAVOURS[favour](scenario, pick(asking, draw));
  return worseBeyondChance(replicationsOf(scenario), replicationsOf(favoured), (...results) =>
    sets.flatMap((groups) => {
      const names = groups.map(({ name }) => name);
      const [before, after] = results.map(rowsByGroup).map((rows) => together(names.flatMap((name) => rows.get(name))));
      if ([before, after].every(({ offered, late }) => late > 0.1 * offered)) return [];
      const comparable = [before, after].every(({ offered, delivered }) => delivered >= 0.9 * offered);
      const who = names.join(' + ');
      // What a flow delivers beyond its offered rate is a queue left from the warm-up. To have none is no harm.
      before.bps = Math.min(before.bps, before.offeredBps);
      return [...lowerThroughput(who, before, after), ...(comparable ? longerDelay(who, before, after, frameMs) : [])];
    }),
  );
}

export const favours = {
  title: 'free capacity, a guarantee or a higher priority does no harm to the flows that get it',
  features: [randomAccess, movingDelays, errors],
  cases: (scenarios) =>
    fc.record({
      scenario: withLivelySources(scenarios).map((scenario) => ({ ...scenario, duration: '5 s', warmup: '2 s' })),
      favour: fc.constantFrom(...Object.keys(FAVOURS)),
      draw: fc.nat(),
    }),
  findFault,
  known: {
    'free capacity under a cap': {
      scenario: dvb(
        [
          {
            mode: 'qpsk-3/4',
            maxRate: '128 kbit/s',
            flows: [
              { name: 'bulk', class: 'VBDC', priority: 1, traffic: { type: 'saturating', size: '1000 B' } },
              { name: 'web', class: 'VBDC', priority: 3, traffic: poisson(500, 40) },
            ],
          },
        ],
        { link: { carriers: 2, freeCapacity: false }, duration: '10 s', warmup: '2 s' },
      ),
      favour: 'free capacity',
      draw: 0,
    },
  },
};
