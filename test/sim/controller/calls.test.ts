import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { toCsv } from '../../../src/result/output/csv.ts';
import { summarise } from '../../../src/result/output/summary.ts';
import {
  cbr,
  cbrAt,
  dvb,
  expectBetween,
  expectWithin,
  mesh,
  record,
  refusal,
  step,
  sum,
  wimax,
} from '../../support/helpers.ts';

const calls = (idleS, holdS) => ({ meanIdle: `${idleS} s`, meanHold: `${holdS} s` });
/** Callers that are on a call from the start to the end, if it fits. */
const FOR_EVER = calls(1, 1e6);
const talking = ({ flows }) => flows.filter((flow) => flow.calls && flow.packets.offered > 0);

/** The chances of 0 to `lines` calls among that many callers, each of which offers `ratio` = hold / idle while idle. */
function occupancy(callers, lines, ratio) {
  const weights = [1];
  for (let busy = 1; busy <= lines; busy++) weights.push((weights.at(-1) * ratio * (callers - busy + 1)) / busy);
  return weights.map((weight) => weight / sum(weights));
}

/** Engset's formula: an attempt is blocked if the other callers hold every line. */
const engset = (callers, lines, ratio) => occupancy(callers - 1, lines, ratio).at(-1);

/** The most terminals of the last entry whose reservations are accepted for the whole run. */
async function mostStanding(scenarioOf) {
  let most = 0;
  for (let more = 64; more >= 1; more /= 2) {
    const error = await simulate({ ...scenarioOf(most + more), duration: '1 ms' }).catch((thrown) => thrown);
    if (error instanceof Error) expect(error.message).toMatch(/reserv/);
    else most += more;
  }
  return most;
}

const RELAY = { name: 'relay', mode: 'qpsk-3/4' };
const LINKS = {
  'dvb-rcs': (flow, count, top) => dvb([{ count, flows: [{ class: 'CRA', ...flow }] }], top),
  'wimax-pmp': (flow, count, top) => wimax([{ count, flows: [{ class: 'UGS', ...flow }] }], top),
  'wimax-mesh': (flow, count, top) =>
    mesh([RELAY, { count, parent: 'relay', mode: 'qpsk-1/2', flows: [{ class: 'UGS', ...flow }] }], top),
};

describe('blocking', () => {
  // A cap with room for four reservations makes four lines. The sources are slow, so that thousands of calls cost little.
  // Signalling holds a line for under a second, which is under 2% of a call.
  it.each([
    ['dvb-rcs', dvb, 'RBDC', { superframe: '265 ms' }],
    ['wimax-pmp', wimax, 'BE', { frame: '20 ms' }],
    ['wimax-mesh', mesh, 'BE', { frame: '20 ms' }],
  ])("follows Engset's formula on %s", async (protocol, make, name, link) => {
    const holdS = protocol === 'dvb-rcs' ? 60 : 10;
    const flow = { class: name, minRate: '10 kbit/s', traffic: cbr(40, 1e6), calls: calls(2 * holdS, holdS) };
    const top = { link, duration: `${500 * holdS} s`, classLimits: [{ class: name, maxRate: '45 kbit/s' }] };
    const [row] = (await simulate(make([{ count: 12, flows: [flow] }], top))).classes;
    // 0.335, from about 2,200 attempts: the standard error is 4% of that.
    expectWithin(row.calls.blockingShare, engset(12, 4, 0.5), 0.1);
    expect(row.calls.blockingShare).toBe(row.calls.blocked / row.calls.attempts);
    const meanCalls = sum(occupancy(12, 4, 0.5).map((chance, busy) => chance * busy));
    expectWithin(row.calls.attempts, ((12 - meanCalls) * 500) / 2, 0.06);
  });

  it('starts in the steady state, which is not the same as full', async () => {
    const flow = { class: 'RBDC', minRate: '10 kbit/s', traffic: cbr(40, 50), calls: calls(2000, 1000) };
    const top = { duration: '100 ms', classLimits: [{ class: 'RBDC', maxRate: '45 kbit/s' }] };
    const counts = [];
    for (let seed = 0; seed < 100; seed++)
      counts.push(talking(await simulate(dvb([{ count: 12, flows: [flow] }], { ...top, seed }))).length);
    // 0.378, with a standard error of 0.048. Admitting the first callers that want a line would give 0.607.
    const full = occupancy(12, 4, 0.5)[4];
    expectBetween(counts.filter((count) => count === 4).length / 100, full - 0.12, full + 0.12);
  });

  const behind =
    (top, relay = RELAY) =>
    (flow, count) =>
      mesh([relay, { count, parent: 'relay', mode: '16qam-1/2', flows: [{ class: 'UGS', ...flow }] }], top);
  const besideSegment = (segment) => (flow, count) =>
    dvb(
      [
        { segment: 's', flows: [{ class: 'VBDC', traffic: cbrAt(500, 400) }] },
        { count, segment: segment.maxRate && 's', flows: [{ class: 'CRA', ...flow }] },
      ],
      { link: { carriers: 3 }, segments: [{ name: 's', ...segment }] },
    );
  it.each([
    ...Object.entries(LINKS),
    ["a relay's own link", behind({ link: { channels: 'per-link' } })],
    ["a relay's maxRate", behind({}, { ...RELAY, maxRate: '500 kbit/s' })],
    ['the coreRate', behind({ link: { coreRate: '400 kbit/s' } })],
    ["a segment's maxRate", besideSegment({ maxRate: '300 kbit/s' })],
    ["a segment's guarantee", besideSegment({ minRate: '300 kbit/s' })],
  ])('admits as many calls as standing reservations, and carries them: %s', async (_, scenarioOf) => {
    const traffic = cbr(200, 20);
    const lines = await mostStanding((count) => scenarioOf({ traffic }, count));
    const result = await simulate({ ...scenarioOf({ traffic, calls: FOR_EVER }, lines + 3), duration: '4 s' });
    expect(lines).toBeGreaterThan(1);
    expect(talking(result)).toHaveLength(lines);
    for (const flow of talking(result)) expect(flow.queueDelayMs.max).toBeLessThan(100);
    expect(result.classes[0].calls.blockingShare).toBe(1);
  });

  it.each([
    ['transmitter', {}, 200],
    ['maxRate', { maxRate: '100 kbit/s' }, 60],
  ])("lets a terminal's %s hold one of its two calls", async (_, terminal, kbps) => {
    const flows = ['a', 'b'].map((name) => ({ name, class: 'CRA', traffic: cbrAt(200, kbps), calls: FOR_EVER }));
    const result = await simulate(dvb([{ ...terminal, flows }], { link: { carriers: 4 }, duration: '3 s' }));
    expect(talking(result)).toHaveLength(1);
  });

  it('judges by the mode that the controller knows, and blocks every call in an outage', async () => {
    const flows = [{ class: 'UGS', traffic: cbrAt(1000, 2000), calls: calls(0.2, 0.2) }];
    const blocking = async (depth, warmup) => {
      const terminal = { channel: step('30 dB', 10, depth), flows };
      const result = await simulate(wimax([terminal], { warmup: `${warmup} s`, duration: `${warmup + 9} s` }));
      return result.flows[0].calls.blockingShare;
    };
    expect(await blocking('23 dB', 0)).toBe(0);
    expect(await blocking('23 dB', 11)).toBe(1);
    const late = {
      channel: step('30 dB', 1, '40 dB'),
      flows: [{ ...flows[0], traffic: cbr(200, 20, { start: '2 s' }) }],
    };
    const {
      flows: [flow],
      warnings,
    } = await simulate(wimax([late]));
    expect(flow).toMatchObject({ calls: { blockingShare: 1 }, reservationShare: null });
    expect(warnings.join()).not.toMatch(/shrank|starved/);
  });

  it('is counted in the groups, the table and the CSV files', async () => {
    const result = await simulate(LINKS['dvb-rcs']({ traffic: cbr(200, 20), calls: calls(2, 2) }, 9));
    const [attempts, blocked] = ['attempts', 'blocked'].map((key) => sum(result.flows.map((flow) => flow.calls[key])));
    expect(blocked).toBeGreaterThan(0);
    expect(result.groups[0].calls).toEqual({ attempts, blocked, blockingShare: blocked / attempts });
    const { rows } = summarise(result).tables.find(({ head }) => head[0][0] === 'calls');
    expect(rows).toEqual([['CRA', `${attempts}`, `${blocked}`, `${((100 * blocked) / attempts).toFixed(1)}%`]]);
    expect([...toCsv(result.classes)][0]).toContain('calls.attempts,calls.blocked,calls.blockingShare');
  });

  it('refuses a flow of which not even one call fits', async () => {
    const flows = [{ class: 'CRA', traffic: cbrAt(200, 900), calls: calls(10, 1) }];
    expect(await refusal(dvb([{ flows }], { link: { carriers: 4 } }))).toMatch(
      /flows.CRA.calls: not even one call of 900 kbit\/s fits: .* the terminal's one transmitter allows/,
    );
    expect(await refusal(dvb([{ flows: [{ ...flows[0], calls: { meanIdle: '1 s' } }] }]))).toMatch(/meanHold/);
  });
});

describe.each(Object.entries(LINKS))('a call on %s', (protocol, scenarioOf) => {
  it('has slots only while it lasts, and leaves no packet behind', async () => {
    const flow = { traffic: cbr(200, 20, { start: '1 s', stop: '30 s' }), calls: calls(4, 2) };
    const { result, arrival, grant } = await record(scenarioOf(flow, 1, { duration: '33 s' }));
    const [{ packets, queueDelayMs, calls: counts }] = result.flows;
    expect(counts.attempts).toBeGreaterThan(2);
    expect(packets.delivered).toBe(packets.offered);
    expect(queueDelayMs.max).toBeLessThan(70);
    expect(result.warnings).toEqual([]);
    expectBetween(arrival[0].timeNs, 1e9, 30e9);
    expect(arrival.at(-1).timeNs).toBeLessThan(30e9);
    // Slots go on until the release has arrived and the next plan has come back: 530 ms over the satellite.
    const frameNs = Number.parseFloat(result.scenario.link.superframe ?? result.scenario.link.frame) * 1e6;
    const afterMs = grant.map(({ frame }) => {
      const last = arrival.findLast(({ timeNs }) => timeNs < frame * frameNs + 20e6);
      return (frame * frameNs - last.timeNs) / 1e6;
    });
    expectBetween(Math.max(...afterMs), ...(protocol === 'dvb-rcs' ? [500, 630] : [0, 100]));
  });
});

describe('a flow with calls', () => {
  it('starts to send one signalling round trip after its attempt', async () => {
    const flow = { traffic: cbr(20, 2, { start: '1 s' }), calls: FOR_EVER };
    const { arrival } = await record(LINKS['dvb-rcs'](flow, 1, { duration: '2 s' }));
    // The scheduling latency is 530 ms, and the attempt may wait a superframe of 26.5 ms to be read.
    expectBetween(arrival[0].timeNs / 1e6, 1500, 1560);
  });

  it('calls more often with the load, and sends no faster', async () => {
    const scenario = (load, idleS) =>
      wimax([{ count: 5, flows: [{ class: 'UGS', traffic: cbr(200, 20), calls: calls(idleS, 1) }] }], { load });
    const [loaded, eager] = await Promise.all([simulate(scenario(2, 8)), simulate(scenario(1, 4))]);
    expect(loaded.flows).toEqual(eager.flows);
    expect(loaded.warnings).toEqual([]);
  });

  it('is not polled between calls, and is polled in them', async () => {
    const flows = [{ class: 'rtPS', traffic: cbr(200, 100), calls: calls(9, 1) }];
    const result = await simulate(wimax([{ count: 50, flows }], { duration: '40 s' }));
    // On a call it makes a packet each 100 ms, and is polled each 20 ms unless it has just had a grant.
    expectBetween(result.link.polls / result.classes[0].packets.offered, 3.5, 5.1);
    expect(result.classes[0].delayMs.max).toBeLessThan(60);
  });

  it.each([
    { type: 'saturating' },
    { type: 'tcp', receiveWindow: '10 kB' },
    { type: 'tcp', size: '10 kB', pause: '1 s' },
    { type: 'tcp', proxy: true },
    { type: 'video', rate: '50 kbit/s' },
  ])('drains %j before it gives its reservation back', async (source) => {
    const flow = { minRate: '200 kbit/s', buffer: '20 kB', traffic: { ...source, stop: '50 s' }, calls: calls(5, 3) };
    const { flows, link } = await simulate(LINKS['dvb-rcs'](flow, 1, { duration: '60 s' }));
    expect(flows[0].calls.attempts).toBeGreaterThan(2);
    expect(flows[0].packets.delivered).toBeGreaterThan(30);
    expect(flows[0].packets).toMatchObject({ pending: 0, dropped: 0 });
    expect(link.grantedShare).toBeLessThan(0.5);
  });

  it('is judged by its calls alone', async () => {
    const flows = [{ class: 'CRA', traffic: { type: 'voice', codec: 'G.729', silences: false }, calls: calls(60, 3) }];
    const result = await simulate(dvb([{ count: 300, flows }], { link: { carriers: 8 } }));
    expect(result.warnings.join()).not.toMatch(/starved|no packet|warm-up/);
    expect(result.classes[0].voice.worstMos).toBeGreaterThan(result.classes[0].voice.mos - 0.3);
    expect(result.link.throughputFairness).toBeGreaterThan(0.95);
    expect(new Set(result.flows.map((flow) => flow.reservationShare))).toEqual(new Set([1, null]));
  });

  it('warns when a short run has fewer calls than the long run would', async () => {
    // 200 callers offer 20 erlangs, with a deviation of 4.2: about three runs in ten have under 18 calls.
    const flows = [{ class: 'VBDC', traffic: cbr(40, 500), calls: calls(9000, 1000) }];
    const warned = [];
    for (let seed = 0; seed < 8; seed++) {
      const result = await simulate(dvb([{ count: 200, flows }], { seed, duration: '1 s' }));
      warned.push(/of the 20 that are offered/.test(result.warnings.join()));
      if (talking(result).length !== 18) expect(warned.at(-1)).toBe(talking(result).length < 18);
    }
    expect(warned).toContain(true);
  });

  it('warns when it made too few attempts to measure blocking', async () => {
    const result = await simulate(LINKS['dvb-rcs']({ traffic: cbr(200, 20), calls: calls(1200, 180) }, 30));
    expect(result.warnings[0]).toMatch(/too few attempts/);
  });
});
