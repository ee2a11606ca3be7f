import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { orbitDelay, passNs } from '../../../sim/channel/orbit.ts';
import { simulate } from '../../../src/index.ts';
import {
  cbr,
  dvb,
  expectBetween,
  expectWithin,
  folder,
  groupBy,
  mean,
  poisson,
  record,
  refusal,
  sum,
  wimax,
} from '../../support/helpers.ts';

const MS = 1e6;
const FRAME_MS = 26.5;
const KM_PER_MS = 299.792458;

const orbitOf = (altitudeKm, minElevationDeg) => ({
  altitudeM: 1e3 * altitudeKm,
  minElevationDeg,
  handoverNs: 0,
  offsetNs: 0,
});
const sparse = { class: 'VBDC', traffic: { type: 'poisson', size: '40 B', interval: '200 ms' } };
const points = (...pairs) => ({ points: pairs.map(([timeS, delayMs]) => [`${timeS} s`, `${delayMs} ms`]) });
const meanDelayMs = (packets, fromS, toS) =>
  mean(
    packets
      .filter((p) => p.createdNs >= fromS * 1e9 && p.createdNs < toS * 1e9)
      .map((p) => (p.timeNs - p.createdNs) / MS),
  );
/** The pass of 550 km above 25 degrees lasts 269 s, so this hands over some 4 s into the run. */
const LEO = { altitude: '550 km', minElevation: '25 deg', handover: '300 ms', offset: '265 s' };
const HANDOVER_NS = passNs(orbitOf(550, 25)) - 265e9;

describe('the geometry of an orbit', () => {
  // sqrt(r² - R² cos² e) - R sin e, with R = 6,371 km. The code uses the law of cosines instead.
  it.each([
    [550, 1123.3, 1815.1],
    [600, 1213.2, 1931.6],
    [1200, 2204.4, 3130.9],
    [8062, 10_535.2, 11_891.6],
    [35_786, 39_067.2, 40_581.2],
  ])('gives the slant ranges at %i km', (altitudeKm, at25Km, at10Km) => {
    const rangeKm = (elevation) => (orbitDelay(orbitOf(altitudeKm, elevation)).at(0) / MS / 2) * KM_PER_MS;
    expectWithin(rangeKm(25), at25Km, 1e-4);
    expectWithin(rangeKm(10), at10Km, 1e-4);
  });

  // (T / pi) (acos(R cos e / r) - e), with Kepler's period T.
  it.each([
    [550, 269],
    [1200, 557],
    [8062, 3971],
  ])('gives the length of a pass at %i km, with the satellite overhead at its middle', (altitudeKm, passS) => {
    const orbit = orbitOf(altitudeKm, 25);
    expect(passNs(orbit) / 1e9).toBeCloseTo(passS, 0);
    expectWithin(orbitDelay(orbit).at(passNs(orbit) / 2) / MS, (2 * altitudeKm) / KM_PER_MS, 1e-6);
  });

  // TR 38.821, table 4.2-2: a transparent satellite, with terminal and gateway at 10 degrees.
  it.each([
    [600, 25.77],
    [1200, 41.77],
    [35_786, 541.46],
  ])("gives 3GPP's round trip at %i km in a run", async (altitudeKm, roundTripMs) => {
    const link = { orbit: { altitude: `${altitudeKm} km`, minElevation: '10 deg' } };
    const run = await record(dvb([{ flows: [{ class: 'CRA', traffic: cbr(40, 20) }] }], { link, duration: '0.4 s' }));
    const burst = run.burst.find(({ timeNs }) => timeNs === run.packet[0].sentNs);
    const grant = run.grant.find(({ timeNs }) => timeNs >= 0);
    expectWithin((run.packet[0].timeNs - burst.endNs + grant.arrivesNs - grant.timeNs) / MS, roundTripMs, 0.001);
  });

  it('lowers the SNR by the square of the range', async () => {
    // At 25 degrees the range is 1,123.3 km: 20 log10(1123.3 / 550) = 6.20 dB. The modes need 2 dB and 10 dB.
    const modes = [
      ['low', '2 dB', '1/2'],
      ['high', '10 dB', '3/4'],
    ];
    const modeAt = async (snr, offset) => {
      const channel = { snr, margin: '0 dB', hysteresis: '0 dB' };
      const link = { modes, orbit: { altitude: '550 km', offset } };
      const { terminals } = await simulate(dvb([{ channel, flows: [sparse] }], { link, duration: '0.1 s' }));
      return Object.keys(terminals[0].modeShares).join();
    };
    expect([await modeAt('16.25 dB', '0 s'), await modeAt('16.15 dB', '0 s')]).toEqual(['high', 'low']);
    expect([await modeAt('10.05 dB', '134.5 s'), await modeAt('9.95 dB', '134.5 s')]).toEqual(['high', 'low']);
  });
});

describe("a terminal's own propagation", () => {
  it("gives the figures of the link's, if all terminals have the same", async () => {
    const ordinary = await simulate(dvb([{ flows: [sparse] }], { link: { propagation: '70 ms' } }));
    for (const propagation of ['70 ms', points([0, 70], [5, 70])])
      expect((await simulate(dvb([{ propagation, flows: [sparse] }]))).flows).toEqual(ordinary.flows);
  });

  it('answers each terminal about as soon as a link of its own would', async () => {
    const entries = [5, 60, 270].map((ms) => ({ name: `at${ms}`, propagation: `${ms} ms`, flows: [sparse] }));
    const together = await simulate(dvb(entries, { link: { carriers: 2 } }));
    for (const [index, entry] of entries.entries()) {
      const alone = await simulate(dvb([entry]));
      const differenceMs = together.flows[index].delayMs.mean - alone.flows[0].delayMs.mean;
      expect(Math.abs(differenceMs), entry.name).toBeLessThan(1.5 * FRAME_MS);
    }
  });

  it('wastes no slot and favours nobody when the link is full', async () => {
    const flows = [{ class: 'VBDC', traffic: poisson(500, 400) }];
    const entries = ['10 ms', '250 ms'].map((propagation) => ({ propagation, count: 2, flows }));
    const result = await simulate(dvb(entries, { link: { carriers: 2 }, duration: '12 s', warmup: '2 s' }));
    expect(result.link.utilisation).toBeGreaterThan(0.99);
    for (const flow of result.flows) expectWithin(flow.throughputBps, result.flows[0].throughputBps, 0.02);
  });

  it('tells a scheduler of each frame once, after its last burst has arrived', async () => {
    const [reports, planned] = [[], []];
    const scheduler = () => ({
      allocate(frame) {
        planned.push(frame.index);
        for (const report of reports) report.byMs ??= frame.nowMs;
        for (const demand of frame.demands) frame.grant(demand, demand.wantedSlots);
      },
      feedback: (report) => reports.push({ ...report }),
    });
    const entries = [{ propagation: '5 ms' }, {}].map((own) => ({ ...own, flows: [sparse] }));
    const link = { propagation: points([0, 20], [2, 200], [3, 200], [3, 40]) };
    const { packet, burst } = await record(dvb(entries, { link, duration: '5 s' }), { scheduler });
    expect(planned).toEqual(planned.map((_, index) => index));
    expect(reports.length).toBeGreaterThan(180);
    const bursts = groupBy(burst, ({ frame }) => frame);
    for (const [index, { frame, flows, byMs = Infinity }] of reports.entries()) {
      const own = bursts.get(frame) ?? [];
      const packets = packet.filter((p) => own.some((b) => b.terminal === p.terminal && b.timeNs === p.sentNs));
      expect(frame).toBe(index);
      expect(sum(flows.map(({ slots }) => slots))).toBe(own.length);
      expect(sum(flows.map(({ deliveredPackets }) => deliveredPackets))).toBe(packets.length);
      expect(packets.filter(({ timeNs }) => timeNs > byMs * MS)).toEqual([]);
    }
  });

  it("holds dropLate to the terminal's own trip", async () => {
    const flows = [{ ...sparse, deadline: '200 ms', dropLate: true }];
    const result = await simulate(dvb([{ propagation: '10 ms', flows }, { flows: [sparse] }]));
    expect(result.flows[0].packets.dropped).toBe(0);
    const far = dvb([{ propagation: '300 ms', flows }], { link: { propagation: '10 ms' } });
    expect(await refusal(far)).toContain('the trip alone takes 300 ms');
  });
});

describe('a delay that changes', () => {
  const UP_AND_DOWN = points([5, 20], [5, 200], [13, 200], [14, 20]);

  it.each([
    ['VBDC', sparse],
    ['CRA', { class: 'CRA', traffic: cbr(80, 20) }],
    ['RBDC', { class: 'RBDC', traffic: cbr(80, 20) }],
  ])('gives %s the delay that a fixed link of that moment would', async (_, flow) => {
    const { packet, result } = await record(dvb([{ flows: [flow] }], { link: { propagation: UP_AND_DOWN } }));
    expect(result.flows[0].packets.dropped).toBe(0);
    // After the step RBDC has a queue of a latency, 424 ms, which its margin of 10% takes over 4 s to drain.
    for (const [fromS, toS, propagation] of [
      [2, 4, '20 ms'],
      [11, 12, '200 ms'],
      [17, 19, '20 ms'],
    ]) {
      const fixed = await record(dvb([{ flows: [flow] }], { link: { propagation } }));
      expect(Math.abs(meanDelayMs(packet, fromS, toS) - meanDelayMs(fixed.packet, fromS, toS))).toBeLessThan(FRAME_MS);
    }
  });

  it("delays TCP's acknowledgements by the delay of their moment", async () => {
    // With a window of one segment, the next is made as the acknowledgement of the last arrives.
    const traffic = { type: 'tcp', mss: '500 B', receiveWindow: '500 B', delayedAck: '0 s' };
    const link = { propagation: points([0, 10], [20, 110]) };
    const { packet } = await record(dvb([{ flows: [{ class: 'VBDC', traffic }] }], { link }));
    expect(packet.length).toBeGreaterThan(40);
    for (const [index, { timeNs }] of packet.slice(0, -1).entries())
      expect(Math.abs(packet[index + 1].createdNs - timeNs - (10 * MS + timeNs / 200))).toBeLessThan(2);
  });

  it('shows a requester the latency of the moment', async () => {
    const seen = [];
    const requester = () => ({
      request({ latencyMs }) {
        seen.push(latencyMs);
        return 0;
      },
    });
    await simulate(
      dvb([{ flows: [{ ...sparse, requester }] }], { link: { propagation: UP_AND_DOWN }, duration: '8 s' }),
    );
    // One superframe each way at 20 ms, and eight at 200 ms.
    expect([...new Set(seen)]).toEqual([2 * FRAME_MS, 16 * FRAME_MS]);
  });

  it('is read from a file in any unit, as the same points', async () => {
    const dir = folder({
      'bare.txt': '0 44\n3 29\n6 54\n',
      'named.csv': 'time,delay (s)\n0,0.044\n3,0.029\n6,0.054\n',
    });
    const flowsWith = async (propagation) =>
      (await simulate(dvb([{ flows: [sparse] }], { link: { propagation }, duration: '8 s' }))).flows;
    const expected = await flowsWith(points([0, 44], [3, 29], [6, 54]));
    expect(await flowsWith({ file: join(dir, 'bare.txt') })).toEqual(expected);
    expect(await flowsWith({ file: join(dir, 'named.csv') })).toEqual(expected);
  });
});

describe('a handover', () => {
  const stop = '7 s';
  const flows = [
    { name: 'cra', class: 'CRA', traffic: cbr(80, 20, { stop }) },
    { name: 'rbdc', class: 'RBDC', traffic: cbr(200, 20, { stop }) },
    { name: 'vbdc', class: 'VBDC', traffic: cbr(200, 20, { stop }) },
    { name: 'tcp', class: 'VBDC', traffic: { type: 'tcp', receiveWindow: '8 kB', stop } },
    { name: 'proxy', class: 'VBDC', traffic: { type: 'tcp', size: '5 kB', pause: '0.1 s', proxy: true, stop } },
  ];

  it('stops all sending for its gap, and then every flow goes on and loses nothing', async () => {
    const entries = flows.map((flow) => ({ flows: [flow] }));
    const run = await record(dvb(entries, { link: { carriers: 5, orbit: LEO }, duration: '9 s' }));
    const endNs = HANDOVER_NS + 300 * MS;
    const inGap = ({ timeNs, endNs: untilNs = timeNs }) => untilNs > HANDOVER_NS && timeNs < endNs;
    expect([...run.burst, ...run.request].filter(inGap)).toEqual([]);
    // A plan that is made in the gap leaves after it, and then takes 2 × 3.747 ms.
    expect(run.grant.filter((grant) => inGap(grant) && grant.arrivesNs < endNs + 7.4 * MS)).toEqual([]);
    for (const { flow, packets } of run.result.flows) {
      const own = run.packet.filter((packet) => packet.flow === flow);
      expect(packets, flow).toMatchObject({ dropped: 0, pending: 0 });
      // The rest of the superframe, a request, a plan, and the superframe of the burst.
      expectBetween(own.find(({ sentNs }) => sentNs > HANDOVER_NS).sentNs - endNs, 0, 5 * FRAME_MS * MS);
      expect(meanDelayMs(own, 6, 7), flow).toBeLessThan(meanDelayMs(own, 1, 3) + FRAME_MS);
    }
  });

  it('leaves calls to be admitted after it', async () => {
    const calling = { class: 'CRA', traffic: cbr(40, 40), calls: { meanIdle: '0.5 s', meanHold: '0.3 s' } };
    const { packet } = await record(dvb([{ count: 3, flows: [calling] }], { link: { orbit: LEO }, duration: '9 s' }));
    expect(new Set(packet.filter(({ createdNs }) => createdNs > 6e9).map(({ terminal }) => terminal)).size).toBe(3);
  });
});

it('writes a resolved scenario that gives the same result', async () => {
  const entries = [{}, { propagation: points([0, 20], [2, 45]) }].map((own) => ({ ...own, flows: [sparse] }));
  const result = await simulate(dvb(entries, { link: { orbit: LEO }, duration: '2 s' }));
  expect(await simulate(result.scenario)).toEqual(result);
});

it.each([
  [{ propagation: '20 ms', orbit: LEO }, 'link.orbit: give either propagation or orbit, not both'],
  [{ propagation: {} }, 'link.propagation: give one of file and points'],
  [{ propagation: points([2, 20], [1, 30]) }, 'link.propagation.points.1: time runs backwards'],
  [{ propagation: points([0, -1]) }, 'link.propagation.points.0.delay: -1 ms must be at least'],
  [{ orbit: { altitude: '550 km', minElevation: '90 deg' } }, 'leaves nothing after the handover'],
  [{ orbit: { minElevation: '10 deg' } }, 'link.orbit: the key "altitude" is missing'],
])('refuses the link %j', async (link, message) => {
  expect(await refusal(dvb([{ flows: [sparse] }], { link }))).toContain(message);
});

it('refuses a negative delay in a file, and a propagation on WiMAX', async () => {
  const propagation = { file: join(folder({ 'delay.txt': '0 20\n1 -1\n' }), 'delay.txt') };
  expect(await refusal(dvb([{ propagation, flows: [sparse] }]))).toMatch(/delay.txt:2.*"-1" is negative/);
  expect(await refusal(wimax([{ propagation: '1 ms', flows: [] }]))).toContain('this key is for dvb-rcs');
});

it('lets near and far terminals reach their caps, and no more', async () => {
  const flows = [{ class: 'VBDC', traffic: poisson(200, 150) }];
  const entries = ['5 ms', '110 ms'].map((propagation) => ({ propagation, maxRate: '80 kbit/s', flows }));
  const link = { carriers: 3, freeCapacity: true };
  const result = await simulate(dvb(entries, { link, duration: '12 s', warmup: '2 s' }));
  for (const flow of result.flows) expectWithin(flow.throughputBps, 80e3, 0.02);
});
