/**
 * On a shared channel with room, a relay passes packets on within a few frames, since it need not ask for its slots.
 *
 * There are no fades, lost signalling or caps, and at most 30% of the slots are granted.
 */

import { cbrAt, mesh, poisson } from '../../support/helpers.ts';
import { meshScenarios } from '../../support/random-scenarios.ts';
import { beyondChance } from './chance.ts';
import { calls } from './features.ts';
import { layoutOf, mapEntries, run, uncapped, undisturbed, withIdleStations, withRoom } from './scenarios.ts';

const MOST_GRANTED_SHARE = 0.3;

async function prepare({ scenario: given }) {
  const clear = uncapped(undisturbed(given));
  const { terminals } = mapEntries(clear, (entry) => ({ ...entry, parent: entry.parent ?? 'hill' }));
  const scenario = withIdleStations({
    ...clear,
    link: { ...clear.link, channels: 'shared' },
    terminals: [{ name: 'hill', mode: '16qam-1/2', flows: [] }, ...terminals],
    warmup: '0 s',
  });
  return { scenario: await withRoom(scenario, undefined, MOST_GRANTED_SHARE) };
}

async function compare({ scenario }) {
  const { frameMs, latencyMs } = await layoutOf(scenario);
  return beyondChance(async (replication) => {
    const { link, relays } = await run({ ...scenario, replication });
    if (link.grantedShare > MOST_GRANTED_SHARE) return [];
    // The frames that are full come together, at the start of each round.
    const mostMs = 4 * frameMs + link.grantedShare * latencyMs;
    return relays
      .filter(({ queueDelayMs }) => queueDelayMs.mean !== null)
      .map(({ relay, queueDelayMs: { mean } }) => ({
        name: `relay ${relay}`,
        breach: mean > mostMs && `it held packets for ${mean} ms, not ${mostMs}`,
      }));
  });
}

export const relays = {
  title: 'a relay with room passes packets on within a few frames',
  links: [meshScenarios],
  features: [calls],
  cases: (scenarios) => scenarios.map((scenario) => ({ scenario })),
  prepare,
  compare,
  scenarios: 8,
  least: { scenarios: 6, comparisons: 8 },
  breached: {
    // A whole packet that misses its slots fits in none of the small grants that follow, and blocks its class for a round.
    'a whole packet among rates that are settled by prices': {
      scenario: mesh(
        [
          { mode: '16qam-1/2', flows: [] },
          { parent: 't0', mode: '16qam-1/2', flows: [{ class: 'BE', traffic: poisson(55, 250) }] },
          {
            parent: 't1',
            mode: 'qpsk-3/4',
            flows: [{ class: 'BE', minRate: '160 kbit/s', fragmentation: false, traffic: cbrAt(600, 160) }],
          },
          { count: 30, flows: [] },
        ],
        {
          link: { bandwidth: '7 MHz', frame: '5 ms', crc: true, controlOpportunities: 3, priceRounds: 2 },
          duration: '4 s',
        },
      ),
    },
  },
  known: {
    'a UGS packet that reaches a relay in fragments': {
      scenario: mesh(
        [
          { flows: [] },
          { parent: 't0', flows: [] },
          { parent: 't1', flows: [{ class: 'UGS', traffic: cbrAt(1500, 12) }] },
          { count: 100, flows: [] },
        ],
        { duration: '6 s' },
      ),
    },
  },
};
