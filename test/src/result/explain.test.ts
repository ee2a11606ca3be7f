import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { simulate, startRun } from '../../../src/index.ts';
import { summarise } from '../../../src/result/output/summary.ts';
import { cbr, dvb, expectBetween, mesh, poisson, runs, step, sum, wimax } from '../../support/helpers.ts';
import {
  dvbScenarios,
  meshScenarios,
  schedulers,
  skipIfOverbooked,
  wimaxScenarios,
  withErrors,
} from '../../support/random-scenarios.ts';

async function explain(scenario, options = {}) {
  const events = { packet: [], request: [], grant: [] };
  const on = Object.fromEntries(Object.entries(events).map(([name, list]) => [name, (event) => list.push(event)]));
  const result = await simulate(scenario, { ...options, on, explain: true });
  return { result, parts: result.classes[0]?.delayPartsMs, ...events };
}

/** One packet, at that time. */
const lone = (name, atMs = 1010) => ({
  class: name,
  traffic: cbr(40, 10, { start: `${atMs} ms`, stop: `${atMs + 10} ms` }),
});
const GEO = { superframe: '100 ms', propagation: '250 ms' };

describe('the parts of the delay', () => {
  it.each(['VBDC', 'RBDC'])('show the three trips of a lone %s packet', async (name) => {
    const { parts, packet } = await explain(dvb([{ flows: [lone(name)] }], { duration: '5 s', link: GEO }));
    expect(packet).toHaveLength(1);
    const [{ createdNs, timeNs, moments }] = packet;
    // It asks as the next superframe starts, at 1100 ms. The request is read at the first superframe after its trip, at 1400.
    expect(parts.beforeRequest).toBeCloseTo(1100 - createdNs / 1e6, 6);
    expectBetween(parts.requestTrip, 250, 300);
    expect(parts.requestTrip + parts.atScheduler).toBeCloseTo(300, 6);
    // The plan is heard at 1650, and is for the superframe that starts at 1700.
    expect(moments.cycle).toMatchObject({ requestSentNs: 1100e6, decidedNs: 1400e6, grantHeardNs: 1650e6 });
    expectBetween(parts.grantTrip, 300, 400);
    expectBetween(parts.onAir, 250, 260);
    expect(parts.onAir).toBeCloseTo((timeNs - moments.burstNs) / 1e6, 6);
  });

  it.each([
    ['CRA', dvb([{ flows: [{ class: 'CRA', traffic: cbr(200, 20) }] }])],
    ['free capacity', dvb([{ flows: [lone('VBDC')] }], { link: { freeCapacity: true } })],
    ['borrowed room', dvb([{ flows: [{ class: 'CRA', minRate: '64 kbit/s', traffic: cbr(40, 500) }, lone('VBDC')] }])],
    ['a rate in force', dvb([{ flows: [{ class: 'RBDC', traffic: cbr(200, 20) }] }], { warmup: '15 s' })],
    ['UGS through a relay', mesh([{}, { parent: 't0', flows: [{ class: 'UGS', traffic: cbr(200, 20) }] }])],
  ])('are all before the request for a packet that leaves on %s', async (_, scenario) => {
    const { queueDelayMs, delayPartsMs } = (await simulate(scenario, { explain: true })).classes.at(-1);
    expect(delayPartsMs).toMatchObject({ requestTrip: 0, atScheduler: 0, grantTrip: 0 });
    expect(delayPartsMs.beforeRequest).toBeCloseTo(queueDelayMs.mean, 6);
  });

  it('put the wait for a scheduler that holds back at the scheduler', async () => {
    const from = (firstFrame) => () => ({
      allocate(frame) {
        if (frame.index >= firstFrame) for (const demand of frame.demands) frame.grant(demand, demand.wantedSlots);
      },
    });
    const scenario = dvb([{ flows: [lone('VBDC')] }], { duration: '8 s', link: GEO });
    // Frame 17 is the first that could carry it.
    const [prompt, late] = [
      await explain(scenario, { scheduler: from(17) }),
      await explain(scenario, { scheduler: from(47) }),
    ];
    expect(late.parts).toEqual({ ...prompt.parts, atScheduler: expect.closeTo(prompt.parts.atScheduler + 3000, 6) });
  });

  it('do not blame the scheduler for lost requests and plans', async () => {
    const flows = [{ class: 'VBDC', traffic: poisson(40, 2) }];
    const partsAt = async (signallingLoss) =>
      (await explain(dvb([{ flows }], { duration: '60 s', link: { ...GEO, signallingLoss } }))).parts;
    const [clean, lossy] = [await partsAt(0), await partsAt(0.2)];
    // The link is idle, so every request that arrives is granted in the next plan.
    expect(lossy.atScheduler).toBeLessThanOrEqual(50);
    expect(lossy.beforeRequest).toBeGreaterThan(clean.beforeRequest + 50);
  });

  it('count an outage before the request', async () => {
    const terminal = { channel: step('12 dB', 1, '30 dB', 3), flows: [lone('VBDC')] };
    const { parts } = await explain(dvb([terminal], { duration: '10 s', link: GEO }));
    expect(parts.beforeRequest).toBeGreaterThan(1980);
  });

  it.each(['rtPS', 'BE'])('of a lone %s packet in a cell run from its request to the next map', async (name) => {
    const { parts, request, grant } = await explain(wimax([{ flows: [lone(name)] }], { duration: '2 s' }));
    const { timeNs, arrivesNs } = request.find(({ amount }) => amount > 0);
    expect(parts.requestTrip).toBeCloseTo((arrivesNs - timeNs) / 1e6, 6);
    expect(parts.atScheduler).toBeCloseTo((grant[0].timeNs - arrivesNs) / 1e6, 6);
  });

  it('are null where nothing was delivered, and are printed by class and group', async () => {
    const flows = [
      { name: 'early', ...lone('VBDC') },
      { name: 'never', ...lone('VBDC', 4900) },
    ];
    const scenario = dvb([{ flows }], { duration: '5 s', link: GEO });
    const result = (await startRun(scenario, { explain: true })).finish();
    expect(Object.values(result.groups[1].delayPartsMs)).toEqual([null, null, null, null, null]);
    const [byClass, byGroup] = summarise(result).tables.slice(-2);
    expect(byClass.head[0]).toContain('at scheduler');
    expect(byGroup.rows.map(([name, , trip]) => [name, trip.trim()])).toEqual([
      ['t0/early', result.groups[0].delayPartsMs.requestTrip.toFixed(1)],
      ['t0/never', '-'],
    ]);
  });
});

describe.each([
  ['DVB-RCS', dvbScenarios, 'VBDC'],
  ['a WiMAX cell', withErrors(wimaxScenarios), 'BE'],
  ['a WiMAX mesh', meshScenarios, 'BE'],
])('on %s', (_, scenarios, askingClass) => {
  // TCP and video make many packets at one instant, which must not be taken for each other.
  const extras = fc.constantFrom(undefined, { type: 'tcp', size: '30 kB' }, { type: 'video', rate: '300 kbit/s' });
  const keyOf = ({ terminal, flow }, ...times) => [terminal, flow, ...times].join(' ');

  it('the parts add up, follow real messages in order, and change no other figure', {
    tags: 'long',
    timeout: 600_000,
  }, async () => {
    await fc.assert(
      fc.asyncProperty(scenarios, schedulers, extras, async (drawn, scheduler, traffic) => {
        const terminals = drawn.terminals.map((entry) => ({
          ...entry,
          flows: [...entry.flows, ...(traffic ? [{ name: 'extra', class: askingClass, traffic }] : [])],
        }));
        const scenario = { ...drawn, terminals, duration: '3 s' };
        const { result, packet, request, grant } = await explain(scenario, { scheduler }).catch(skipIfOverbooked);
        for (const row of [...result.classes, ...result.groups]) {
          const parts = Object.values(row.delayPartsMs);
          expect(parts.filter((part) => (row.packets.delivered > 0 ? !(part >= 0) : part !== null))).toEqual([]);
          expect(sum(parts)).toBeCloseTo(row.delayMs.mean ?? 0, 6);
          expect(sum(parts.slice(0, -1))).toBeCloseTo(row.queueDelayMs.mean ?? 0, 6);
        }

        const heard = new Set(request.flatMap((sent) => (sent.lost ? [] : keyOf(sent, sent.timeNs, sent.arrivesNs))));
        const plans = new Set(grant.map(({ terminal, timeNs, arrivesNs }) => keyOf({ terminal }, timeNs, arrivesNs)));
        const isSound = (event) => {
          const { cycle, burstNs } = event.moments;
          const times = [event.createdNs, ...Object.values(cycle ?? {}), burstNs, event.sentNs, event.timeNs];
          if (times.some((timeNs, at) => timeNs < times[at - 1]) || burstNs - event.createdNs > event.queuedNs)
            return false;
          return (
            !cycle ||
            (heard.has(keyOf(event, cycle.requestSentNs, cycle.requestHeardNs)) &&
              plans.has(keyOf({ terminal: event.terminal }, cycle.decidedNs, cycle.grantHeardNs)))
          );
        };
        expect(packet.find((event) => !isSound(event))).toBeUndefined();

        const withoutParts = JSON.stringify(result, (key, value) => (key === 'delayPartsMs' ? undefined : value));
        expect(JSON.stringify(await simulate(scenario, { scheduler }))).toBe(withoutParts);
      }),
      { ...runs(5), endOnFailure: true },
    );
  });
});
