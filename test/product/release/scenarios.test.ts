import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { loadScenario, simulate } from '../../../src/index.ts';
import { expectBetween, sum } from '../../support/helpers.ts';
import { fieldsOf, frozen, text, VERSIONS } from './frozen.ts';

describe.each(VERSIONS)('resolved scenarios of %s', (version) => {
  it.each(readdirSync(frozen(version, 'resolved')))('%s keeps every value, and runs', async (name) => {
    const file = frozen(version, 'resolved', name);
    const scenario = await loadScenario(file);
    expect(scenario).toMatchObject(parse(text(file)));
    const { classes } = await simulate({ ...scenario, duration: '2 s', warmup: '0 s' });
    expect(sum(classes.map((row) => row.packets.delivered))).toBeGreaterThan(0);
  });
});

describe('scenarios as they were written for 0.2', { tags: 'long' }, () => {
  /** Out of its queue, a packet takes the propagation delay, and a burst of at most a superframe. */
  function expectTrip({ delayMs, queueDelayMs }, leastMs, mostMs) {
    expectBetween(delayMs.mean - queueDelayMs.mean, leastMs, mostMs + 26.5);
  }

  const MEANINGS = {
    'measured.yaml'({ flows, terminals: [north, south] }) {
      // The bytes in each file of data/. The fourth of the times is 0.0001 days, which is after the run's 4 s.
      const bytes = [((1 + 2 + 4) * 1000) / 8, 3 * 300, (800 + 1600 + 2400) / 8, 100 + 800, 200 + 400];
      expect(flows.map((flow) => (flow.offeredBps * 4) / 8)).toEqual(bytes);
      // Both delays grow by 1 ms a second.
      expectTrip(north, 100, 104);
      expectTrip(south, 40, 44);
    },
    'ramps.yaml'({ terminals: [common, fixed, own] }) {
      // Both ramps rise by 1 ms a second, and the run begins 50 s into one and 20 s into the other.
      expectTrip(common, 20 + 50, 20 + 54);
      expectTrip(fixed, 150, 150);
      expectTrip(own, 10 + 20, 10 + 24);
    },
  };

  it.each(readdirSync(frozen('0.2', 'scenarios')))('%s has every key that it had, and its flows send', async (name) => {
    const scenario = await loadScenario(frozen('0.2', 'scenarios', name));
    // The values are not compared, since a default may be corrected.
    expect(fieldsOf(scenario)).toEqual(expect.arrayContaining(fieldsOf(parse(text(frozen('0.2', 'resolved', name))))));
    const result = await simulate(scenario);
    expect(result.groups.filter(({ packets }) => packets.delivered === 0)).toEqual([]);
    MEANINGS[name]?.(result);
  });
});
