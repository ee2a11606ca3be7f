/**
 * Free capacity, a guarantee or a higher priority never harms the flows that get it, beyond chance.
 *
 * Harm is a lower throughput or a longer delay. Delays are compared only where both runs deliver nine packets in ten, since
 * a flow that loses more has its delay measured on other packets. A guarantee for a class or a segment is judged by all its
 * flows together. Free capacity is judged by each group, but for those that share such a guarantee: where free capacity
 * speeds up one flow's TCP, that flow takes more of the guarantee, and leaves less to the others. Calls are left out, since a guarantee can get a call blocked.
 *
 * Few random links are full, and on the others a priority decides nothing. So in three cases of four, the flow that
 * gets a priority or a guarantee is greedy, has no cap or guarantee of its own, and has rivals that fill the link.
 *
 * Flows that `dropLate` costs more than one packet in ten in both runs are left out. The packet at the head of such a queue is
 * about to expire, and what was sent of it is wasted if it does. So the same bytes on the air can deliver more or fewer
 * packets, depending only on when they are sent. test/sim/terminal/drop-late.test.ts has the arithmetic.
 */

import fc from 'fast-check';
import { cbrAt, dvb, groupBy, poisson } from '../../support/helpers.ts';
import { dvbScenarios } from '../../support/random-scenarios.ts';
import { replicationsOf, worseBeyondChance } from './chance.ts';
import { errors, movingDelays, randomAccess } from './features.ts';
import { areAlike, compareDelay, compareThroughput, together } from './figures.ts';
import { GREEDY, rivalsOf } from './rivals.ts';
import {
  bps,
  groupsOf,
  isUnsolicited,
  layoutOf,
  mapFlows,
  pick,
  rate,
  rowsByGroup,
  withEntry,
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

const groupIn = (scenario, name) => groupsOf(scenario).find((group) => group.name === name);

/** Makes the group contend with rivals. Their priority lies between the group's own and the one that it may be given. */
function contend(given, name) {
  const scenario = structuredClone(given);
  const { entry, flow } = groupIn(scenario, name);
  Object.assign(flow, { traffic: GREEDY, priority: flow.priority ?? 2, buffer: undefined, dropLate: undefined });
  entry.segment ??= entry.flows.some((own) => own.class === 'RA') ? undefined : 'a';
  const segment = scenario.segments.find((one) => one.name === entry.segment);
  const limit = scenario.classLimits?.find((one) => one.class === flow.class);
  for (const holder of [flow, entry, segment, limit])
    if (holder) Object.assign(holder, { maxRate: undefined, minRate: undefined });
  const otherClass = { VBDC: 'RBDC', RBDC: 'VBDC', rtPS: 'nrtPS' }[flow.class] ?? 'rtPS';
  const rivals = rivalsOf(scenario, entry, { class: otherClass, priority: 2 * flow.priority });
  // Where each link has a channel, only the flows of one terminal are sure to compete.
  entry.flows.push(...rivals.flows);
  // Greedy flows settle within a few requests.
  return { ...withEntry(scenario, rivals), duration: '3 s', warmup: '1.5 s' };
}

function chooseGroup({ scenario, draw, contended }) {
  const asking = groupsOf(scenario).filter(({ flow }) => !isUnsolicited(flow) && flow.class !== 'RA');
  const { name } = pick(asking, draw);
  return { scenario: contended ? contend(scenario, name) : scenario, group: name };
}

/** `favour` returns the scenario with the favour, and the sets of groups that must not suffer from it. */
async function compareWith(favour, { scenario, group }, mustAct) {
  const { frameMs } = await layoutOf(scenario);
  const [favoured, sets] = favour(scenario, groupIn(scenario, group));
  return worseBeyondChance(replicationsOf(scenario), replicationsOf(favoured), (...results) => {
    if (mustAct && areAlike(...results)) return [];
    return sets.flatMap((groups) => {
      const names = groups.map(({ name }) => name);
      const [before, after] = results.map(rowsByGroup).map((rows) => together(names.flatMap((name) => rows.get(name))));
      if ([before, after].every(({ offered, late }) => late > 0.1 * offered)) return [];
      const comparable = [before, after].every(({ offered, delivered }) => delivered >= 0.9 * offered);
      const who = names.join(' + ');
      // What a flow delivers beyond what it offers and the channel spares is a queue left from the warm-up. To have none
      // is no harm.
      before.bps = Math.min(before.bps, before.offeredBps * (1 - before.faded / before.offered));
      return [
        ...compareThroughput(who, before, after),
        ...(comparable ? compareDelay(who, before, after, frameMs) : []),
      ];
    });
  });
}

/**
 * With `mustAct`, runs that come out alike are not counted: the scheduler ignored the priority, or no slot was free. A
 * guarantee counts even so, since it can do most harm to a flow that gets more without it.
 */
const harmless = (what, favour, { mustAct = false } = {}) => ({
  title: `${what} does no harm`,
  features: [randomAccess, movingDelays, errors],
  cases: (scenarios) =>
    fc.record({
      scenario: withLivelySources(scenarios).map((scenario) => ({ ...scenario, duration: '5 s', warmup: '2 s' })),
      draw: fc.nat(),
      contended: fc.constantFrom(true, true, true, false),
    }),
  prepare: chooseGroup,
  compare: (given) => compareWith(favour, given, mustAct),
  scenarios: 6,
  least: { scenarios: 5, comparisons: 5 },
});

const forFlow = (change) => (scenario, group) => [
  mapFlows(scenario, (flow, entry) => (entry === group.entry && flow === group.flow ? change(flow) : flow)),
  [[group]],
];

export const priority = {
  ...harmless(
    'a higher priority',
    forFlow((flow) => ({ ...flow, priority: 4 * (flow.priority ?? 2) })),
    { mustAct: true },
  ),
  scenarios: 20,
  // Eight of the twenty schedulers ignore priorities.
  least: { scenarios: 10, comparisons: 10 },
};

export const flowGuarantee = harmless("a flow's guarantee", forFlow(guaranteed));

export const segmentGuarantee = harmless("a segment's guarantee", (scenario, { entry: { segment } }) => {
  fc.pre(segment !== undefined);
  const segments = scenario.segments.map((one) => (one.name === segment ? guaranteed(one) : one));
  return [{ ...scenario, segments }, [groupsOf(scenario).filter(({ entry }) => entry.segment === segment)]];
});

export const classGuarantee = harmless("a class's guarantee", (scenario, { flow: { class: name } }) => {
  const limits = scenario.classLimits ?? [];
  const own = limits.find((limit) => limit.class === name) ?? { class: name };
  const classLimits = [...limits.filter((limit) => limit !== own), guaranteed(own)];
  return [{ ...scenario, classLimits }, [groupsOf(scenario).filter(({ flow }) => flow.class === name)]];
});

export const freeCapacity = {
  ...harmless(
    'free capacity',
    (scenario) => [
      { ...scenario, link: { ...scenario.link, freeCapacity: true } },
      [...groupBy(groupsOf(scenario), (group) => sharedGuaranteeOf(scenario, group) ?? group.name).values()],
    ],
    { mustAct: true },
  ),
  links: [dvbScenarios],
  // It needs slots to spare, and so has no rivals.
  prepare: ({ scenario }) => ({ scenario: { ...scenario, link: { ...scenario.link, freeCapacity: false } } }),
  scenarios: 8,
  least: { scenarios: 6, comparisons: 16 },
  breached: {
    // Free slots fill the superframes that are already planned, so the near terminal's grants cannot be brought forward.
    'a near terminal beside far ones': {
      scenario: dvb(
        [
          { count: 4, propagation: '250 ms', flows: [{ name: 'call', class: 'CRA', traffic: cbrAt(200, 8) }] },
          { propagation: '5 ms', flows: [{ name: 'web', class: 'VBDC', traffic: poisson(300, 200) }] },
        ],
        { link: { carriers: 2, freeCapacity: false }, duration: '8 s', warmup: '1 s' },
      ),
    },
  },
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
    },
  },
};
