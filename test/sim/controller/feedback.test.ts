import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { parseQuantity } from '../../../src/units.ts';
import { cbr, dvb, groupBy, record, runs, sum } from '../../support/helpers.ts';
import {
  dvbScenarios,
  erraticAhead,
  meshScenarios,
  skipIfOverbooked,
  wimaxScenarios,
  withErrors,
} from '../../support/random-scenarios.ts';

const ms = (text) => parseQuantity(text ?? 0, 'time') / 1e6;

/** A scheduler that writes down all that it is shown, with the time of the `allocate` that it could first act in. */
function witness() {
  const log = [];
  const scheduler = (options, context) => {
    const inner = erraticAhead(options, context);
    let reports = [];
    return {
      allocate(frame) {
        const { index, nowMs, flows, limits, freeSlots } = frame;
        log.push({ index, nowMs, reports, shown: JSON.stringify({ flows, limits, freeSlots, reports }) });
        reports = [];
        inner.allocate(frame);
      },
      feedback: (report) => reports.push(report),
    };
  };
  return { log, scheduler };
}

describe.each([
  ['DVB-RCS', withErrors(dvbScenarios)],
  ['WiMAX', withErrors(wimaxScenarios)],
  ['mesh', withErrors(meshScenarios)],
])('what a scheduler learns in random %s scenarios', (_, random) => {
  const scenarios = random.map((scenario) => ({ ...scenario, duration: '3 s', warmup: '0 s', oracle: undefined }));

  it('does not depend on anything that could not have reached it', { tags: 'long', timeout: 3_600_000 }, async () => {
    await fc.assert(
      fc.asyncProperty(scenarios, fc.integer({ min: 500, max: 2500 }), async (scenario, stopMs) => {
        // Two runs are alike until the sources of one stop. The news needs a trip to reach the controller.
        const stopping = (flow) => ({ ...flow, traffic: { ...flow.traffic, stop: `${stopMs} ms` } });
        const terminals = scenario.terminals.map((entry) => ({ ...entry, flows: entry.flows.map(stopping) }));
        const [first, second] = [witness(), witness()];
        const result = await simulate(scenario, { scheduler: first.scheduler }).catch(skipIfOverbooked);
        await simulate({ ...scenario, terminals }, { scheduler: second.scheduler });
        const newsMs = stopMs + ms(result.scenario.link.propagation);
        const before = ({ log }) => log.filter(({ nowMs }) => nowMs < newsMs).map(({ shown }) => shown);
        expect(before(first).length).toBeGreaterThan(0);
        expect(before(second)).toEqual(before(first));
      }),
      { ...runs(10), endOnFailure: true },
    );
  });

  it('tells of every frame once, after its bursts, and agrees with the events', { timeout: 3_600_000 }, async () => {
    await fc.assert(
      fc.asyncProperty(scenarios, async (scenario) => {
        const { log, scheduler } = witness();
        const { result, packet, grant } = await record(scenario, { scheduler }).catch(skipIfOverbooked);
        const { link } = result.scenario;
        const frameMs = ms(link.superframe ?? link.frame);
        const told = log.flatMap(({ nowMs, reports }) => reports.map((report) => ({ nowMs, ...report })));
        expect(told.map(({ frame }) => frame)).toEqual(log.slice(0, told.length).map(({ index }) => index));
        const ids = new Map(result.flows.map(({ terminal, flow }, id) => [`${terminal}/${flow}`, id]));
        const idOf = ({ terminal, flow }) => ids.get(`${terminal}/${flow}`);
        const entryOf = (terminal) => result.scenario.terminals.find(({ name }) => name === terminal.split('-')[0]);
        // ARQ may hold a packet back, which then counts in the frame that hands it on.
        const frameOf = ({ terminal, flow, timeNs, sentNs }) =>
          entryOf(terminal).flows.find(({ name }) => name === flow).arq
            ? Math.ceil(timeNs / 1e6 / frameMs) - 1
            : Math.floor(sentNs / 1e6 / frameMs);
        const packets = groupBy(packet, (event) => `${frameOf(event)} ${idOf(event)}`);
        const grants = groupBy(
          grant.filter(({ free }) => !free),
          (event) => `${event.frame} ${idOf(event)}`,
        );
        const faults = told.flatMap(({ nowMs, frame, flows }) =>
          flows.filter(({ id, slots, deliveredPackets, meanDelayMs }) => {
            const own = packets.get(`${frame} ${id}`) ?? [];
            const delayMs = sum(own.map(({ timeNs, createdNs }) => (timeNs - createdNs) / 1e6));
            return (
              own.some(({ timeNs }) => timeNs / 1e6 > nowMs) ||
              deliveredPackets !== own.length ||
              Math.abs(meanDelayMs * deliveredPackets - delayMs) > 1e-6 ||
              slots !== sum((grants.get(`${frame} ${id}`) ?? []).map((event) => event.slots))
            );
          }),
        );
        expect(faults).toEqual([]);
        const lastFrame = told.at(-1)?.frame ?? -1;
        expect(sum(told.flatMap(({ flows }) => flows.map(({ deliveredPackets }) => deliveredPackets)))).toBe(
          packet.filter((event) => frameOf(event) <= lastFrame).length,
        );
      }),
      { ...runs(10), endOnFailure: true },
    );
  });
});

describe('feedback', () => {
  it('counts link bytes, as received or as lost in a fade', async () => {
    const points = [
      ['2 s', '0 dB'],
      ['2.001 s', '30 dB'],
    ];
    const channel = { snr: '12 dB', attenuation: { points } };
    const flows = [{ class: 'CRA', traffic: cbr(100, 20) }];
    const rows = [];
    const scheduler = () => ({ allocate() {}, feedback: (report) => rows.push(...report.flows) });
    const { packets, dropsByCause } = (await simulate(dvb([{ channel, flows }], { duration: '5 s' }), { scheduler }))
      .flows[0];
    // A packet takes three cells of 48 B. The fade may cut one in two.
    expect(dropsByCause.fade).toBeGreaterThan(10);
    expect(Math.abs(sum(rows.map(({ usedBytes }) => usedBytes)) / 144 - packets.delivered)).toBeLessThan(1);
    expect(Math.abs(sum(rows.map(({ lostBytes }) => lostBytes)) / 144 - dropsByCause.fade)).toBeLessThan(1);
  });
});

describe('finish', () => {
  const given = dvb([{ flows: [{ class: 'VBDC', traffic: cbr(100, 20) }] }], { duration: '2 s' });
  const fail = () => {
    throw new Error('no luck');
  };

  it('is called once, last, and may still add to the result', async () => {
    const calls = [];
    const scheduler = (_, { counters }) => ({
      allocate: () => calls.push('allocate'),
      feedback: () => calls.push('feedback'),
      finish() {
        counters.calls = calls.push('finish');
      },
    });
    const result = await simulate(given, { scheduler });
    expect(calls.indexOf('finish')).toBe(calls.length - 1);
    expect(result.scheduler.calls).toBe(calls.length);
  });

  it.each([
    ['allocate', { allocate: fail }, {}],
    ['feedback', { feedback: fail }, {}],
    ['a listener', {}, { grant: fail, request: fail }],
  ])('is called when %s fails, and does not hide that failure', async (_, faulty, on) => {
    let calls = 0;
    const finish = () => {
      calls++;
      throw new Error('a second fault');
    };
    const scheduler = () => ({ allocate() {}, finish, ...faulty });
    await expect(simulate(given, { scheduler, on })).rejects.toThrow(/no luck/);
    expect(calls).toBe(1);
  });
});
