import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createMac } from '../../../protocols/wimax/mac.ts';
import { simulate } from '../../../src/index.ts';
import {
  cbr,
  dvb,
  expectBetween,
  expectWithin,
  mesh,
  record,
  refusal,
  runs,
  step,
  sum,
  wimax,
} from '../../support/helpers.ts';

const MS = 1e6;
/** On the threshold of qpsk-1/2, where this share of bursts is lost. */
const losing = (errorRate) => ({ snr: '9.4 dB', margin: '0 dB', errors: 'curve', errorRate });
const saturating = { type: 'saturating', size: '500 B' };
const standardError = (chance, trials) => Math.sqrt((chance * (1 - chance)) / trials);

describe('ARQ on a channel that loses a share p of bursts', () => {
  it.each(['rtPS', 'BE'])('gives a saturated %s flow (1 - p) of its lossless throughput', async (name) => {
    const flows = [{ class: name, arq: true, buffer: '100 kB', traffic: saturating }];
    const run = (radio) => record(wimax([{ ...radio, flows }], { duration: '8 s', warmup: '1 s' }));
    const [lossless, lossy] = [await run({ mode: 'qpsk-1/2' }), await run({ channel: losing(0.2) })];
    const measured = lossy.burst.filter(({ timeNs }) => timeNs >= 1000 * MS);
    const lostShare = measured.filter(({ lost }) => lost).length / measured.length;
    const [flow] = lossy.result.flows;
    expectBetween(lostShare, 0.2 - 4 * standardError(0.2, 700), 0.2 + 4 * standardError(0.2, 700));
    // Against the share that this run lost. What is sent again has more cuts, and comes with request headers.
    expectWithin(flow.throughputBps / lossless.result.flows[0].throughputBps, 1 - lostShare, 0.01);
    expectWithin(flow.arq.resentShare, lostShare, 0.03);
    expect(flow.packets.dropped).toBe(0);
    expect(lossless.result.flows[0].arq.resentBlocks).toBe(0);
  });

  it.each([0, 1, 2])('loses p to the power of the tries, with %i retries', async (retries) => {
    // A packet is one block, and they are far enough apart that few share a burst.
    const flows = [{ class: 'rtPS', arq: { retries, lifetime: '5 s' }, traffic: cbr(40, 200) }];
    const [row] = (await simulate(wimax([{ count: 20, channel: losing(0.4), flows }]))).classes;
    const expected = 0.4 ** (retries + 1);
    const error = 4 * standardError(expected, 2000);
    expectBetween(
      row.dropsByCause.fade / (row.packets.offered - row.packets.pending),
      expected - error,
      expected + error,
    );
  });

  it.each(['UGS', 'ertPS', 'rtPS', 'nrtPS', 'BE'])('delivers every %s packet once and in order', async (name) => {
    const traffic = cbr(300, 50, { stop: '3 s' });
    const flows = [{ class: name, arq: { lifetime: '5 s' }, traffic }];
    const scenario = wimax([{ channel: losing(0.3), flows }], { duration: '7 s' });
    const { arrival, packet, result } = await record(scenario, { explain: true });
    const [{ delayPartsMs, delayMs, arq }] = result.classes;
    expect(packet.map(({ createdNs }) => createdNs)).toEqual(arrival.map(({ timeNs }) => timeNs));
    expect(arq.resentBlocks).toBeGreaterThan(0);
    // 300 B are five blocks of 64 B.
    expect(arq.sentBlocks - arq.resentBlocks).toBe(5 * arrival.length);
    expect(sum(Object.values(delayPartsMs))).toBeCloseTo(delayMs.mean, 6);
    expect(Math.min(...Object.values(delayPartsMs))).toBeGreaterThanOrEqual(0);
  });
});

describe('ARQ after one lost burst', () => {
  // The fade lies between two frames' starts, so the mode never follows it, and only the burst of frame 100 is lost.
  const channel = step('12 dB', 1.001, '20 dB', 1.009);
  const run = (arq, stop, more) => {
    const flows = [{ class: 'rtPS', pollInterval: '10 ms', arq, traffic: cbr(40, 10, { stop }), ...more }];
    return record(wimax([{ channel, flows }], { duration: '2 s' }));
  };
  const frameOf = (timeNs) => Math.floor(timeNs / (10 * MS));
  const lostBurst = ({ burst }) => burst.find(({ lost }) => lost);

  it('sends its blocks again only after the feedback, and holds the later packets back until then', async () => {
    const events = await run({ feedbackDelay: '45 ms' });
    const { packet, drop } = events;
    const knownNs = lostBurst(events).endNs + 45 * MS;
    const after = packet.filter(({ timeNs }) => timeNs > 1000 * MS);
    expect(drop).toEqual([]);
    expect(after[0].sentNs).toBeGreaterThan(knownNs);
    // It goes ahead of new data in the next burst, that of frame 105, and frees those of frames 101 to 104.
    expect(frameOf(after[0].sentNs)).toBe(105);
    const freed = after.filter(({ timeNs }) => timeNs === after[0].timeNs).map(({ sentNs }) => frameOf(sentNs));
    expect(freed).toEqual(expect.arrayContaining([102, 103, 104]));
  });

  it('has to ask for a grant, if it has none coming', async () => {
    const { request, packet } = await run({ feedbackDelay: '105 ms' }, '1 s');
    // The feedback comes just after 1,110 ms. The flow asks in that frame's poll, and is granted in the next.
    expect(request.filter(({ timeNs }) => timeNs > 1050 * MS).map(({ timeNs }) => frameOf(timeNs))).toEqual([111]);
    expect(frameOf(packet.at(-1).sentNs)).toBe(112);
  });

  it('tells the receiver of a packet that it gave up, in its next burst', async () => {
    const events = await run({ feedbackDelay: '45 ms', retries: 0 });
    expect(events.drop[0]).toMatchObject({ cause: 'fade', timeNs: lostBurst(events).endNs + 45 * MS });
    expect(frameOf(events.packet.find(({ timeNs }) => timeNs > 1000 * MS).timeNs)).toBe(105);
  });

  it('leaves the receiver to wait a lifetime, if there is no next burst', async () => {
    const { packet, burst, result } = await run({ feedbackDelay: '105 ms', retries: 0, lifetime: '300 ms' }, '1.03 s');
    const first = packet.find(({ timeNs }) => timeNs > 1000 * MS);
    expect(first.timeNs).toBe(burst.find(({ timeNs }) => timeNs === first.sentNs).endNs + 300 * MS);
    expect(result.flows[0].packets.pending).toBe(0);
  });

  it('drops with dropLate what was held past its deadline', async () => {
    const { packet, drop } = await run({ feedbackDelay: '75 ms' }, undefined, { deadline: '40 ms', dropLate: true });
    expect(new Set(drop.map(({ cause }) => cause))).toEqual(new Set(['late']));
    expect(packet.filter(({ timeNs, createdNs }) => timeNs - createdNs > 40 * MS)).toEqual([]);
  });

  it('gives a block up at the end of its lifetime, if no grant comes', async () => {
    const flows = [{ class: 'rtPS', arq: { lifetime: '200 ms' }, traffic: cbr(40, 10) }];
    const events = await record(wimax([{ channel: step('12 dB', 1.001, '20 dB'), flows }], { duration: '2 s' }));
    expect(events.drop[0]).toMatchObject({ cause: 'fade', timeNs: lostBurst(events).timeNs + 200 * MS });
  });
});

it('ARQ sends one window in each round of feedback, request and grant', async () => {
  const arq = { window: 8, feedbackDelay: '95 ms' };
  const flows = [{ class: 'rtPS', pollInterval: '10 ms', arq, traffic: cbr(512, 10), buffer: '10 kB' }];
  const result = await simulate(wimax([{ flows }], { duration: '12 s', warmup: '1 s' }));
  // A burst ends just after 5 ms into its frame. The feedback comes in the tenth frame after it, and the grant in the eleventh.
  expectWithin(result.flows[0].throughputBps, (8 * 512) / 0.11, 0.011);
  expect(result.warnings.join()).toMatch(/ARQ window is often full/);
});

it('ARQ warns of grants that are too small for its blocks', async () => {
  // Thirty stations share the frame in bursts of about 200 B.
  const flows = [{ class: 'rtPS', arq: { blockSize: '128 B' }, buffer: '10 kB', traffic: saturating }];
  const { warnings } = await simulate(wimax([{ count: 30, mode: 'bpsk-1/2', flows }], { duration: '1 s' }));
  expect(warnings.join()).toMatch(/next ARQ block did not fit; lower arq.blockSize/);
});

it('ARQ cuts only between blocks, and the cost of its packets is enough to carry them', () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 5000 }), { minLength: 1, maxLength: 8 });
  fc.assert(
    fc.property(sizes, fc.integer({ min: 1, max: 1024 }), fc.boolean(), (given, blockBytes, crc) => {
      const mac = createMac(crc, 2, 0, blockBytes);
      const left = [...given];
      const outbox = {
        headSentBytes: 0,
        get headBytes() {
          return left[0];
        },
        ready: () => left.length > 0,
        sendFragment(bytes) {
          expect(bytes % blockBytes).toBe(0);
          left[0] -= bytes;
        },
        sendRest: () => left.shift(),
      };
      const roomBytes = sum(given.map(mac.costBytes)) + mac.grantOverheadBytes + mac.splitOverheadBytes;
      expect(mac.pack(outbox, roomBytes, 2)).toBeLessThanOrEqual(roomBytes);
      expect(left).toEqual([]);
    }),
    runs(200),
  );
  // A 6 B header and a 2 B subheader, or a 3 B one when packed.
  expect([createMac(false, 2, 0, 64).costBytes(100), createMac(false, 2, 0, 64).packedBytes(100)]).toEqual([108, 103]);
});

describe('the key arq', () => {
  const scenario = (keys, make = wimax, link = {}) =>
    make([{ mode: 'bpsk-1/2', flows: [{ class: 'BE', traffic: cbr(600, 100), ...keys }] }], { duration: '1 s', link });

  it('changes nothing when false, and takes a key under it when true', async () => {
    const [without, off] = [await simulate(scenario({})), await simulate(scenario({ arq: false }))];
    expect(off.flows).toEqual(without.flows);
    expect(JSON.stringify(without)).not.toMatch(/arq/);
    const on = await simulate(scenario({ arq: true }), { set: { 'terminals.t0.flows.BE.arq.window': 99 } });
    expect(on.scenario.terminals[0].flows[0].arq).toEqual({ blockSize: '64 B', window: 99, lifetime: '500 ms' });
  });

  it.each([
    [scenario({ arq: true }, mesh), /arq: ARQ is modelled in a cell/],
    [dvb([{ flows: [{ class: 'VBDC', arq: true, traffic: cbr(100, 20) }] }]), /unknown key "arq"/],
    [scenario({ arq: 'yes' }), /expected true, false or a mapping/],
    [scenario({ arq: { lifetime: '20 ms' } }), /leaves no time to send a block again/],
    [scenario({ arq: { window: 4 }, fragmentation: false }), /the ARQ window holds 256 B/],
    [scenario({ arq: { blockSize: '512 B' } }, wimax, { uplinkShare: 0.1 }), /a block of 512 B needs/],
  ])('is refused where it cannot work (%#)', async (given, message) => {
    expect(await refusal(given)).toMatch(message);
  });
});
