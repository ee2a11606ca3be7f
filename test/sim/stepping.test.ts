import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { simulate, startRun } from '../../src/index.ts';
import { cbr, dvb, runs, sum } from '../support/helpers.ts';
import {
  dvbScenarios,
  meshScenarios,
  schedulers,
  skipIfOverbooked,
  wimaxScenarios,
  withErrors,
} from '../support/random-scenarios.ts';

describe.each([
  ['DVB-RCS', withErrors(dvbScenarios)],
  ['WiMAX', withErrors(wimaxScenarios)],
  ['mesh', withErrors(meshScenarios)],
])('a random %s scenario, advanced a piece at a time', (_, scenarios) => {
  const step = fc.oneof(
    fc.integer({ min: 1, max: 400_000 }).map((us) => `${us} us`),
    fc.constantFrom('26.5 ms', '10 ms', '100 ms', '1 s'),
  );

  it('gives the same bytes, and intervals that add up to the result', {
    tags: 'long',
    timeout: 3_600_000,
  }, async () => {
    await fc.assert(
      fc.asyncProperty(scenarios, schedulers, fc.infiniteStream(step), async (given, scheduler, steps) => {
        const scenario = { ...given, duration: '3 s', warmup: '0 s' };
        const whole = await simulate(scenario, { scheduler }).catch(skipIfOverbooked);
        const run = await startRun(scenario, { scheduler });
        const intervals = [];
        while (!run.done) intervals.push(run.advance(steps.next().value));
        expect(JSON.stringify(run.finish())).toBe(JSON.stringify(whole));
        for (const [id, { packets }] of whole.flows.entries()) {
          const total = (field) => sum(intervals.map((flows) => flows[id][field]));
          expect([total('offeredPackets'), total('deliveredPackets'), total('droppedPackets')]).toEqual([
            packets.offered,
            packets.delivered,
            packets.dropped,
          ]);
        }
      }),
      { ...runs(10), endOnFailure: true },
    );
  });
});

describe('a run under way', () => {
  const given = dvb([{ flows: [{ class: 'CRA', traffic: cbr(100, 20) }] }], { duration: '5 s' });

  it("gives each interval's own figures", async () => {
    const run = await startRun(given);
    run.advance('2 s');
    const [flow] = run.advance('1 s');
    expect(run.nowMs).toBe(3000);
    // 100 B every 20 ms is 40 kbit/s. A frame's packets may fall on either side of the interval's ends.
    expect(flow).toMatchObject({ id: 0, terminal: 't0', class: 'CRA', offeredPackets: 50, offeredBytes: 5000 });
    expect(Math.abs(flow.throughputBps - 40_000)).toBeLessThanOrEqual(2 * 800);
    expect(flow.meanDelayMs - flow.meanQueueDelayMs).toBeGreaterThan(250);
  });

  it('runs what is left when it is finished early, and then goes no further', async () => {
    const run = await startRun(given);
    run.advance('1 s');
    expect(run.finish()).toEqual(await simulate(given));
    expect(run.done).toBe(true);
    expect(() => run.advance('1 s')).toThrow(/has finished/);
  });

  it("calls its scheduler's finish once when it is stopped", async () => {
    let calls = 0;
    const run = await startRun(given, { scheduler: () => ({ allocate() {}, finish: () => calls++ }) });
    run.stop();
    run.stop();
    expect(calls).toBe(1);
    expect(() => run.finish()).toThrow(/was stopped/);
  });

  it.each([100, '-1 s', '0 s', 'soon'])('refuses to advance by %s, and can go on', async (time) => {
    const run = await startRun(given);
    expect(() => run.advance(time)).toThrow(/^advance\(\)/);
    expect(run.advance('1 s')).toHaveLength(1);
  });
});
