/**
 * The order of the terminals, flows and segments in a file changes no group's throughput or delay beyond chance.
 *
 * There is no precondition. The lists are reversed, which is the one shuffle that changes the order of every pair. Names
 * stay, so both runs of a replication have the same arrivals and fades.
 */

import { cbrAt, dvb, mesh, poisson, step } from '../../support/helpers.ts';
import { replicationsOf, worseBeyondChance } from './chance.ts';
import { calls, errors, movingDelays, randomAccess } from './features.ts';
import { compareDelay, compareThroughput, together } from './figures.ts';
import { mapEntries, rowsByGroup, withLivelySources } from './scenarios.ts';

function reversed(scenario) {
  const { terminals } = mapEntries(scenario, (entry) => ({ ...entry, flows: entry.flows.toReversed() }));
  return { ...scenario, terminals: terminals.toReversed(), segments: scenario.segments?.toReversed() };
}

/** Ties are where order can matter, so the last entry gets a twin. */
function withTwin(scenario) {
  const twin = { ...scenario.terminals.findLast(({ flows }) => flows.length > 0), name: 'twin' };
  return { ...scenario, terminals: [...scenario.terminals, twin], duration: '3 s', warmup: '0.5 s' };
}

function differences(one, other) {
  const otherRows = rowsByGroup(other);
  return [...rowsByGroup(one)].flatMap(([name, rows]) => {
    const [written, turned] = [together(rows), together(otherRows.get(name))];
    return [
      ...compareThroughput(`${name} reversed,`, written, turned),
      ...compareThroughput(`${name} as written,`, turned, written),
      ...compareDelay(`${name} reversed,`, written, turned, 0.5),
      ...compareDelay(`${name} as written,`, turned, written, 0.5),
    ];
  });
}

const twins = (entry) => [entry, entry];

export const order = {
  title: 'the order of the lines in a file changes no figure',
  features: [randomAccess, movingDelays, errors, calls],
  cases: (scenarios) => withLivelySources(scenarios).map((scenario) => ({ scenario: withTwin(scenario) })),
  compare: ({ scenario }) =>
    worseBeyondChance(replicationsOf(scenario), replicationsOf(reversed(scenario)), differences),
  scenarios: 20,
  least: { scenarios: 18, comparisons: 200 },
  known: {
    'lending under a cap': {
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
        { link: { carriers: 2, freeCapacity: true }, duration: '10 s', warmup: '2 s' },
      ),
    },
    // The cap passes 9 kB in the run, which is a turn of 1,500 B for only half of the flows.
    'a run that ends within the first round of turns': {
      scenario: dvb(twins({ count: 6, segment: 'a', flows: [{ class: 'VBDC', traffic: cbrAt(100, 20) }] }), {
        segments: [{ name: 'a', maxRate: '24 kbit/s' }],
        scheduler: 'deficit-round-robin',
        duration: '3 s',
      }),
    },
    // After the outage, the few slots that the reservations leave cannot repay all six debts at once.
    'debts that wait to be repaid': {
      scenario: dvb(
        twins({
          count: 3,
          channel: step('10 dB', 0.5, '30 dB', 1.5),
          flows: [{ class: 'CRA', traffic: cbrAt(262, 140) }],
        }),
        { link: { carriers: 2 }, duration: '4 s', warmup: '0 s' },
      ),
    },
    "the requests of a mesh's stations": {
      scenario: mesh(twins({ count: 20, mode: '16qam-1/2', flows: [{ class: 'BE', traffic: poisson(200, 50) }] }), {
        duration: '3 s',
      }),
    },
  },
};
