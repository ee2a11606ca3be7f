/**
 * An admitted reservation is delivered, whatever the other flows do.
 *
 * The flow sends evenly at its `minRate`. Greedy rivals fill its link, every other flow without a reservation is greedy too,
 * other terminals fade, and a class or a segment has the largest guarantee that is admitted.
 *
 * These are left out, since they are no doing of other flows or are
 * reported for what they are: lost signalling, a fade on the flow's own path, a relay's small buffer, a reservation that
 * shrank because the reservations of faded terminals no longer fit beside it, and collisions for a flow whose requests contend.
 */

import fc from 'fast-check';
import { cbrAt, mesh, step, sum, wimax } from '../../support/helpers.ts';
import { arq, calls, movingDelays, randomAccess } from './features.ts';
import { rivalsOf } from './rivals.ts';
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
  withEntry,
} from './scenarios.ts';

const watchedIn = (scenario) =>
  groupsOf(scenario).filter(
    ({ entry, flow }) => isReserved(flow) && pathOf(scenario, entry).every(({ channel }) => !channel),
  );

const lowestClass = ({ link }) => (link.protocol === 'dvb-rcs' ? 'VBDC' : 'BE');

function withGuarantee(scenario, pool, guaranteeBps) {
  const minRate = rate(guaranteeBps);
  if (pool === 'class') return { ...scenario, classLimits: [{ class: lowestClass(scenario), minRate }] };
  return { ...scenario, segments: scenario.segments.map((one) => (one.name === pool ? { name: pool, minRate } : one)) };
}

async function prepare({ scenario: given, pool }) {
  const greedy = mapFlows(given, (flow) => (isReserved(flow) ? flow : { ...flow, traffic: { type: 'saturating' } }));
  const link = { ...given.link, signallingLoss: 0, relayBuffer: given.link.relayBuffer && '1 MB' };
  const [watched] = watchedIn(given);
  fc.pre(watched !== undefined);
  const rivals = rivalsOf(given, watched.entry, { class: lowestClass(given) });
  const scenario = { ...withEntry(greedy, rivals), link, duration: '8 s', warmup: '1 s' };
  fc.pre(await isAdmitted(scenario));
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

async function compare({ scenario }) {
  const [result, layout] = [await run(scenario), await layoutOf(scenario)];
  const rows = rowsByGroup(result);
  const written = new Map(groupsOf(result.scenario).map(({ name, flow }) => [name, flow]));
  return watchedIn(scenario).flatMap(({ name, flow }) => {
    if (result.link.collisions > 0 && (flow.class === 'BE' || flow.pollInterval === 'never')) return [];
    if (scenario.link.randomAccess?.requests && !isUnsolicited(flow)) return [];
    const mostMs = patienceMs({ ...written.get(name), traffic: flow.traffic }, result.scenario, layout);
    return rows
      .get(name)
      .filter(({ reservationShare, packets }) => reservationShare === 1 && packets.offered > 0)
      .map(({ terminal, packets, delayMs, throughputBps }) => {
        const late =
          packets.dropped > 0 || delayMs.max > mostMs || packets.pending > 1 + mostMs / packetIntervalMs(flow);
        const got = `${Math.round(throughputBps)} of ${bps(flow.traffic.rate)} bit/s, ${JSON.stringify(packets)}`;
        return {
          name: `${terminal}/${flow.name}`,
          breach: late && `${got}, longest delay ${delayMs.max} ms where ${mostMs} are allowed`,
        };
      });
  });
}

export const reservations = {
  title: 'an admitted reservation is delivered, whatever the other flows do',
  features: [randomAccess, movingDelays, arq, calls],
  cases: (scenario) => fc.record({ scenario, pool: fc.constantFrom('class', 'class', 'a', 'b') }),
  prepare,
  compare,
  scenarios: 20,
  least: { scenarios: 14, comparisons: 30 },
  breached: {
    // The schedule fills the relay's link to the last byte, but whole packets cannot, so its queue for BE grows for ever.
    'a full relay that forwards whole packets in the same class': {
      scenario: mesh(
        [
          { mode: 'qpsk-1/2', flows: [] },
          {
            count: 3,
            parent: 't0',
            mode: 'bpsk-1/2',
            flows: [
              { name: 'call', class: 'BE', minRate: '129 kbit/s', traffic: cbrAt(296, 129) },
              { name: 'whole', class: 'BE', fragmentation: false, traffic: { type: 'saturating' } },
              { name: 'bulk', class: 'nrtPS', traffic: { type: 'saturating' } },
            ],
          },
        ],
        { link: { bandwidth: '7 MHz', channels: 'per-link' }, duration: '5 s' },
      ),
    },
  },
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
