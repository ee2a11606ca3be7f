/**
 * An admitted reservation is delivered, whatever the other flows do.
 *
 * The flow sends evenly at its `minRate`. Every flow without a reservation is greedy, other terminals fade, and a class or a
 * segment has the largest guarantee that is admitted. These are left out, since they are no doing of other flows or are
 * reported for what they are: lost signalling, a fade on the flow's own path, a relay's small buffer, a reservation that
 * shrank because the reservations of faded terminals no longer fit beside it, and collisions for a flow whose requests contend.
 */

import fc from 'fast-check';
import { cbrAt, step, sum, wimax } from '../../support/helpers.ts';
import { arq, calls, movingDelays, randomAccess } from './features.ts';
import {
  bps,
  groupsOf,
  isAdmitted,
  isReserved,
  isUnsolicited,
  layoutOf,
  mapFlows,
  ms,
  packetIntervalMs,
  pathOf,
  rate,
  rowsByGroup,
  run,
} from './scenarios.ts';

const watchedIn = (scenario) =>
  groupsOf(scenario).filter(
    ({ entry, flow }) => isReserved(flow) && pathOf(scenario, entry).every(({ channel }) => !channel),
  );

function withGuarantee(scenario, pool, guaranteeBps) {
  const minRate = rate(guaranteeBps);
  if (pool === 'class')
    return { ...scenario, classLimits: [{ class: scenario.link.protocol === 'dvb-rcs' ? 'VBDC' : 'BE', minRate }] };
  return { ...scenario, segments: scenario.segments.map((one) => (one.name === pool ? { name: pool, minRate } : one)) };
}

async function prepare({ scenario: given, pool }) {
  const greedy = mapFlows(given, (flow) => (isReserved(flow) ? flow : { ...flow, traffic: { type: 'saturating' } }));
  const link = { ...given.link, signallingLoss: 0, relayBuffer: given.link.relayBuffer && '1 MB' };
  const scenario = { ...greedy, link, duration: '8 s', warmup: '1 s' };
  fc.pre(watchedIn(scenario).length > 0 && (await isAdmitted(scenario)));
  let [admittedBps, refusedBps] = [1000, 32e6];
  while (refusedBps > 1.03 * admittedBps) {
    const middleBps = Math.sqrt(admittedBps * refusedBps);
    if (await isAdmitted(withGuarantee(scenario, pool, middleBps))) admittedBps = middleBps;
    else refusedBps = middleBps;
  }
  return { scenario: withGuarantee(scenario, pool, admittedBps) };
}

/** How long a packet may take: generous for one that is served at its rate, and soon passed by one that is not. */
function patienceMs(flow, { link, terminals }, { frameMs, latencyMs }) {
  const polled = sum(terminals.map(({ count, flows }) => count * flows.filter((one) => one.pollInterval).length));
  const backoffMs =
    link.t16 && (flow.class === 'BE' || flow.pollInterval === 'never')
      ? ms(link.t16) + 2 ** link.backoffEnd * frameMs
      : 0;
  const turnMs = ms(flow.grantInterval) + ms(flow.pollInterval?.replace('never', '0')) + ms(link.requestPeriod);
  return 4 * latencyMs + 3 * packetIntervalMs(flow) + 2 * turnMs + backoffMs + (10 + (link.t16 ? polled : 0)) * frameMs;
}

async function findFault({ scenario }) {
  const [result, layout] = [await run(scenario), await layoutOf(scenario)];
  const rows = rowsByGroup(result);
  const written = new Map(groupsOf(result.scenario).map(({ name, flow }) => [name, flow]));
  for (const { name, flow } of watchedIn(scenario)) {
    if (result.link.collisions > 0 && (flow.class === 'BE' || flow.pollInterval === 'never')) continue;
    if (scenario.link.randomAccess?.requests && !isUnsolicited(flow)) continue;
    const mostMs = patienceMs({ ...written.get(name), traffic: flow.traffic }, result.scenario, layout);
    const late = rows
      .get(name)
      .filter(({ reservationShare }) => reservationShare === 1)
      .find(
        ({ packets, delayMs }) =>
          packets.dropped > 0 || delayMs.max > mostMs || packets.pending > 1 + mostMs / packetIntervalMs(flow),
      );
    if (late) {
      const got = `${Math.round(late.throughputBps)} of ${bps(flow.traffic.rate)} bit/s, ${JSON.stringify(late.packets)}`;
      return `${late.terminal}/${late.flow}: ${got}, longest delay ${late.delayMs.max} ms where ${mostMs} are allowed`;
    }
  }
  return undefined;
}

export const reservations = {
  title: 'an admitted reservation is delivered, whatever the other flows do',
  features: [randomAccess, movingDelays, arq, calls],
  cases: (scenario) => fc.record({ scenario, pool: fc.constantFrom('class', 'class', 'a', 'b') }),
  prepare,
  findFault,
  known: {
    "a polled call beside a class's guarantee": {
      scenario: wimax(
        [
          {
            mode: '64qam-3/4',
            flows: [{ name: 'call', class: 'rtPS', minRate: '80 kbit/s', traffic: cbrAt(200, 80, { start: '2 s' }) }],
          },
          {
            count: 4,
            channel: step('26 dB', 1, '16 dB'),
            flows: [{ name: 'bulk', class: 'BE', traffic: { type: 'saturating' } }],
          },
        ],
        { classLimits: [{ class: 'BE', minRate: '5 Mbit/s' }], duration: '5 s' },
      ),
    },
  },
};
