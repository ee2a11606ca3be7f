/**
 * An underloaded link drops nothing, and drains every queue soon after the sources stop.
 *
 * Underloaded means what `withRoom` makes it, with no fade and no lost signalling. A cell whose contention has collapsed is
 * overloaded with requests, and says so. Random access is left out, since it drops packets at any load.
 */

import fc from 'fast-check';
import { cbrAt, wimax } from '../../support/helpers.ts';
import { arq, calls, movingDelays } from './features.ts';
import {
  groupsOf,
  hasCollapsed,
  layoutOf,
  mapFlows,
  ms,
  packetIntervalMs,
  run,
  undisturbed,
  withRoom,
} from './scenarios.ts';

const STOP_MS = 3000;

async function compare({ scenario }) {
  const { latencyMs } = await layoutOf(scenario);
  const longestMs = Math.max(...groupsOf(scenario).map(({ flow }) => packetIntervalMs(flow) + ms(flow.grantInterval)));
  // A request and its grant, four times over; a run of collisions; and a dozen packets that a Poisson source has left
  // waiting at a cap of twice its rate, which happens about once in a million queues.
  const drainMs = 4 * latencyMs + (scenario.link.protocol === 'wimax-pmp' ? 3000 : 500) + 6 * longestMs;
  // With dropLate, a deadline shorter than a request and its grant drops packets on any link.
  const stopping = mapFlows(scenario, ({ dropLate: _, ...flow }) => ({
    ...flow,
    traffic: { ...flow.traffic, stop: `${STOP_MS} ms` },
  }));
  const result = await run({ ...stopping, warmup: '0 s', duration: `${Math.ceil(STOP_MS + drainMs)} ms` });
  if (hasCollapsed(result)) return [];
  return result.flows
    .filter(({ packets }) => packets.offered > 0)
    .map(({ terminal, flow, packets }) => ({
      name: `${terminal}/${flow}`,
      breach:
        packets.delivered < packets.offered && `${Math.ceil(drainMs)} ms after the stop, ${JSON.stringify(packets)}`,
    }));
}

export const draining = {
  title: 'an underloaded link drains every queue',
  features: [movingDelays, arq, calls],
  cases: (scenario) => fc.record({ scenario }),
  prepare: async ({ scenario }) => ({ scenario: await withRoom(undisturbed(scenario)) }),
  compare,
  scenarios: 20,
  least: { scenarios: 16, comparisons: 100 },
  known: {
    'more in a frame than a piggyback request can state': {
      scenario: wimax(
        [{ mode: '64qam-3/4', flows: [{ class: 'rtPS', buffer: '2 MB', traffic: cbrAt(1500, 40_000) }] }],
        {
          link: { bandwidth: '20 MHz', frame: '20 ms', uplinkShare: 0.9 },
        },
      ),
    },
  },
};
