import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Kernel } from '../../../sim/kernel/kernel.ts';
import { cubic, newReno } from '../../../sim/transport/congestion.ts';
import { Receiver } from '../../../sim/transport/receiver.ts';
import { RoundTrip } from '../../../sim/transport/round-trip.ts';
import { Sender, SYN } from '../../../sim/transport/sender.ts';
import { simulate } from '../../../src/index.ts';
import {
  dvb,
  expectBetween,
  expectWithin,
  groupBy,
  mesh,
  record,
  refusal,
  runs,
  wimax,
} from '../../support/helpers.ts';

const MS = 1e6;

/** A connection over a plain delay, with no queue. `loses` is asked of each transmission. */
function connect({ roundTripMs = 100, delayedAckMs = 0, loses = () => false, untilS = 600, ...setup }) {
  const kernel = new Kernel();
  kernel.run(0);
  const later = (action) => kernel.schedule(kernel.nowNs + (roundTripMs * MS) / 2, action);
  const log = { sent: [], timeoutsMs: [], finishedMs: undefined };
  const given = {
    control: newReno(),
    handshake: false,
    sack: false,
    segments: Infinity,
    initialWindow: 10,
    receiveWindow: 1e6,
    stopNs: Infinity,
    ...setup,
  };
  const receiver = new Receiver(kernel, given.segments, delayedAckMs * MS, (...ack) =>
    later(() => sender.acknowledge(...ack)),
  );
  const sender = new Sender(kernel, given, {
    transmit(segment, again) {
      const entry = { timeMs: kernel.nowNs / MS, segment, again };
      if (!loses(entry, log.sent.push(entry))) later(() => receiver.receive(segment));
    },
    timedOut: () => log.timeoutsMs.push(kernel.nowNs / MS),
    finished: () => (log.finishedMs = kernel.nowNs / MS),
  });
  sender.send();
  kernel.run(untilS * 1e9);
  const rounds = [...groupBy(log.sent, ({ timeMs }) => timeMs).values()].map((round) => round.length);
  return {
    ...log,
    rounds,
    resent: log.sent.filter(({ again }) => again).map(({ timeMs, segment }) => [timeMs, segment]),
    receiver,
  };
}

const firstOf =
  (...segments) =>
  ({ segment, again }) =>
    !again && segments.includes(segment);

describe('a sender', () => {
  it('doubles its window each round trip, up to the receive window', () => {
    expect(connect({ receiveWindow: 100, handshake: true, untilS: 0.65 }).rounds).toEqual([
      1, 10, 20, 40, 80, 100, 100,
    ]);
  });

  it('doubles it too if every second segment is acknowledged', () => {
    expect(connect({ initialWindow: 16, delayedAckMs: 200, untilS: 0.35 }).rounds).toEqual([16, 32, 64, 128]);
  });

  it('does not leap when one acknowledgement covers all that waited behind a hole', () => {
    // Segment 0 is lost until the timeout. Its acknowledgement then covers 40 segments, and opens the window from 1 to 3.
    const loses = ({ segment, timeMs }) => segment === 0 && timeMs < 500;
    const { sent } = connect({ initialWindow: 40, receiveWindow: 40, loses, untilS: 1.25 });
    expect(sent.filter(({ timeMs }) => timeMs > 1100).map(({ segment }) => segment)).toEqual([40, 41, 42]);
  });

  it('mends one loss in a round trip, halves its window, and then adds a segment a round trip', () => {
    const { resent, timeoutsMs, rounds } = connect({
      initialWindow: 40,
      receiveWindow: 40,
      loses: firstOf(40),
      untilS: 1.35,
    });
    expect([resent, timeoutsMs]).toEqual([[[200, 40]], []]);
    expectBetween(rounds[3], 2, 20);
    // Slow start may have to take it back up to 20 first, as the receive window held all new data back.
    expectBetween(rounds.at(-1), 26, 30);
  });

  it('keeps half a window in flight while it recovers', () => {
    // 20 are in flight when the third duplicate comes, and 10 should be when it is over.
    const { rounds } = connect({ initialWindow: 20, loses: firstOf(0), untilS: 0.55 });
    expect(rounds.slice(0, 3)).toEqual([20, 1 + 9, 10]);
    expectBetween(rounds[5], 12, 13);
  });

  it('mends a hole each round trip, with no timeout and no second cut', () => {
    const { resent, timeoutsMs, rounds } = connect({ initialWindow: 20, loses: firstOf(0, 3, 7), untilS: 0.55 });
    expect(resent).toEqual([
      [100, 0],
      [200, 3],
      [300, 7],
    ]);
    expect(timeoutsMs).toEqual([]);
    expectBetween(rounds.at(-1), 10, 11);
  });

  it('with SACK mends all the holes of a window in one round trip, and sends nothing else twice', () => {
    const { resent, timeoutsMs, rounds } = connect({
      sack: true,
      initialWindow: 20,
      loses: firstOf(0, 3, 7, 8, 12),
      untilS: 0.35,
    });
    expect(resent).toEqual([0, 3, 7, 8, 12].map((segment) => [100, segment]));
    expect([timeoutsMs, ...rounds.slice(0, 3)]).toEqual([[], 20, 10, 10]);
  });

  it('with SACK skips what has arrived, after a timeout too', () => {
    const loses = ({ segment, timeMs }) => (segment === 0 && timeMs < 500) || (segment === 9 && timeMs === 0);
    const { resent } = connect({ sack: true, segments: 10, loses });
    expect(resent).toEqual([
      [100, 0],
      [1100, 0],
      [1200, 9],
    ]);
  });

  it('gives a segment that it sends again a whole timeout', () => {
    // The duplicates come 900 ms after the last new acknowledgement, and the timeout is then 2.7 s.
    const { resent } = connect({ roundTripMs: 900, loses: ({ segment }) => segment === 9, untilS: 5 });
    expect(resent.slice(0, 2)).toEqual([
      [1800, 9],
      [1800 + 2700, 9],
    ]);
  });

  it.each([false, true])('gets its three duplicates from a window of three, by limited transmit (SACK %s)', (sack) => {
    expect(connect({ sack, initialWindow: 3, loses: firstOf(0), untilS: 0.5 }).resent).toEqual([[200, 0]]);
  });

  it('times out after a second, and then after twice as long each time, up to a minute', () => {
    const { timeoutsMs, rounds } = connect({ loses: () => true, untilS: 200 });
    expect(timeoutsMs).toEqual([1, 3, 7, 15, 31, 63, 123, 183].map((seconds) => 1000 * seconds));
    expect(rounds.slice(0, 3)).toEqual([10, 1, 1]);
  });

  it('starts slowly after a timeout, to half of what was in flight', () => {
    const { rounds } = connect({ initialWindow: 16, loses: ({ timeMs }) => timeMs === 0, untilS: 1.55 });
    expect(rounds.slice(0, 5)).toEqual([16, 1, 2, 4, 8]);
    expectBetween(rounds[6], 9, 10);
  });

  it('keeps its initial window after one early timeout of its SYN, and not after two', () => {
    const once = connect({ handshake: true, roundTripMs: 1100, segments: 10 });
    expect([once.resent, once.finishedMs]).toEqual([[[1000, SYN]], 2200]);
    expect(connect({ handshake: true, loses: (_, count) => count <= 2, untilS: 3.15 }).rounds).toEqual([1, 1, 1, 1]);
  });

  it('works out its timeout as RFC 6298 does', () => {
    const roundTrip = new RoundTrip();
    roundTrip.sample(800 * MS);
    expect(roundTrip.timeoutNs).toBe((800 + 4 * 400) * MS);
    // The variation becomes 3/4 of 400 and 1/4 of 800; the mean, 7/8 of 800 and 1/8 of 1600.
    roundTrip.sample(1600 * MS);
    expect(roundTrip.timeoutNs).toBe((900 + 4 * 500) * MS);
  });

  it('waits for a lone segment to be acknowledged', () => {
    expect(connect({ initialWindow: 1, delayedAckMs: 200, segments: 3 }).finishedMs).toBe(100 + 200 + 100);
  });

  it('delivers everything, within its receive window, whatever is lost', () => {
    const setups = fc.record({
      lost: fc.uniqueArray(fc.integer({ min: 1, max: 150 }), { maxLength: 40 }),
      segments: fc.integer({ min: 1, max: 200 }),
      receiveWindow: fc.integer({ min: 1, max: 60 }),
      roundTripMs: fc.constantFrom(20, 600, 3500),
      delayedAckMs: fc.constantFrom(0, 200),
      handshake: fc.boolean(),
      sack: fc.boolean(),
      make: fc.constantFrom(newReno, cubic),
    });
    fc.assert(
      fc.property(setups, ({ lost, make, ...setup }) => {
        const { receiver, finishedMs, rounds, timeoutsMs } = connect({
          ...setup,
          control: make(),
          loses: (_, count) => lost.includes(count),
          untilS: 1e5,
        });
        expect(receiver.due).toBe(setup.segments);
        expect(timeoutsMs.filter((timeMs) => !(timeMs <= finishedMs))).toEqual([]);
        expect(Math.max(...rounds)).toBeLessThanOrEqual(2 * setup.receiveWindow);
      }),
      runs(300),
    );
  });
});

describe('with one segment in every 1/p lost', () => {
  const meanWindow = (control, roundTripMs, period, untilS) => {
    const { sent } = connect({ control, roundTripMs, loses: (_, count) => count % period === 0, untilS });
    return sent.filter(({ timeMs }) => timeMs >= 500 * untilS).length / ((500 * untilS) / roundTripMs);
  };

  it("NewReno's mean window is the square root of 3 / 2p (Mathis and others 1997)", () => {
    expectWithin(meanWindow(newReno(), 100, 10_000, 200), Math.sqrt(1.5e4), 0.03);
  });

  it("CUBIC's is the same on a short path (RFC 9438, 4.3)", () => {
    expectWithin(meanWindow(cubic(), 10, 1000, 20), Math.sqrt(1.5e3), 0.08);
  });

  it("CUBIC's is up to 1.054 (RTT / p)^0.75 on a long one (RFC 9438, 5.1)", { tags: 'long' }, () => {
    // The formula leaves out fast convergence, which lowers every second plateau to 0.85 of the window.
    expectBetween(meanWindow(cubic(), 500, 10_000, 600) / (1.054 * (0.5 * 1e4) ** 0.75), 0.85, 1.02);
  });
});

it("CUBIC's window follows C (t - K)^3 + W after a loss at W", () => {
  const control = cubic();
  control.noteLoss(1000, false);
  const plateauS = Math.cbrt(300 / 0.4);
  let window = 700;
  for (let round = 0; round < 150; round++) {
    // It aims a round trip ahead, and each acknowledgement closes its share of the gap, so it keeps within one of the curve.
    expectBetween(window, ...[-1, 1].map((side) => 0.4 * ((round + side) / 10 - plateauS) ** 3 + 1000 + side / 100));
    const acks = Math.floor(window);
    for (let ack = 0; ack < acks; ack++) window = control.grow(window, 1, (round + ack / acks) * 100 * MS, 100 * MS);
  }
});

describe('over a link', () => {
  const flow = (keys, more) => ({ class: 'VBDC', ...more, traffic: { type: 'tcp', ...keys } });
  const CRA = { class: 'CRA', minRate: '200 kbit/s' };
  const first = async (scenario) => (await simulate(scenario)).flows[0];

  it.each([
    // Two trips, or four with the request's, and up to three superframes of waiting and sending.
    ['CRA', dvb, CRA, 500, 580],
    ['VBDC', dvb, {}, 1000, 1100],
    // A frame down, and up to three for the poll and the grant.
    ['rtPS', wimax, { class: 'rtPS', pollInterval: '10 ms' }, 10, 40],
  ])('a window-limited flow on %s gets its window each round trip', async (_, make, keys, leastMs, mostMs) => {
    const traffic = { mss: '500 B', receiveWindow: '4 kB', extraDelay: '300 ms' };
    const { tcp } = await first(
      make([{ mode: 'qpsk-3/4', flows: [flow(traffic, keys)] }], { duration: '320 s', warmup: '20 s' }),
    );
    expectBetween((1000 * 32_000) / tcp.goodputBps - 600, leastMs, mostMs);
    expect(tcp.retransmissions).toBe(0);
  });

  it.each([
    [0.001, false],
    [0.004, false],
    [0.004, true],
  ])('NewReno follows the square-root law at a random loss of %f (SACK %s)', { tags: 'long' }, async (loss, sack) => {
    const traffic = { algorithm: 'NewReno', sack, mss: '100 B', loss, extraDelay: '240 ms', delayedAck: '0 s' };
    const flows = [flow(traffic, { class: 'UGS', minRate: '3 Mbit/s' })];
    const { tcp } = await first(wimax([{ mode: '64qam-3/4', flows }], { duration: '2000 s', warmup: '100 s' }));
    // The round trip is 480 ms, a frame down and a frame up. For random loss the constant is 1.31 (Ott and others 1996),
    // for long windows. Each recovery costs a round trip more, and 150 losses or more leave 4% to chance.
    expectWithin(tcp.goodputBps, (1.31 * 800) / (0.5 * Math.sqrt(loss)), 0.12);
    expectWithin(tcp.retransmissions / tcp.segments, loss, 0.2);
  });

  it.each([
    [1, 2],
    [11, 3],
    [31, 4],
  ])(
    '%i segments, in %i rounds with the SYN, take a scheduling latency more each round on VBDC than on CRA',
    { tags: 'long' },
    async (segments, rounds) => {
      const traffic = { mss: '8 B', size: `${8 * segments} B`, delayedAck: '0 s', pause: '3 s' };
      const [reserved, asking] = await Promise.all(
        [CRA, {}].map((keys) =>
          first(dvb([{ mode: 'qpsk-3/4', flows: [flow(traffic, keys)] }], { duration: '300 s' })),
        ),
      );
      // All rounds but the last come back down, and each waits for a slot.
      expectBetween(reserved.completionMs.mean - (500 * rounds - 250), 0, 15 * rounds);
      // The latency is 20 superframes, and a request waits up to one more.
      expectBetween((asking.completionMs.mean - reserved.completionMs.mean) / rounds, 500, 560);
    },
  );

  it.each(['CUBIC', 'NewReno'])(
    '%s fills a link whose buffer holds its round trip, and shares it',
    { tags: 'long' },
    async (algorithm) => {
      const flows = [flow({ algorithm }, { class: 'rtPS', buffer: '60 kB' })];
      const result = await simulate(wimax([{ count: 3, flows }], { duration: '300 s', warmup: '30 s' }));
      const [{ tcp, throughputBps, packets }] = result.classes;
      expect(result.link.utilisation).toBeGreaterThan(0.97);
      expectWithin(tcp.goodputBps, (throughputBps * 1460) / 1500, 0.01);
      expectWithin(tcp.retransmissions, packets.dropped, 0.1);
      expect(result.link.fairness).toBeGreaterThan(0.99);
    },
  );

  it('sends 1 MB in the seven rounds that doubling takes, with delayed acknowledgements', async () => {
    // 10 + 20 + ... + 320 = 630 of the 685 segments go in six rounds. With the SYN's, that is 7.5 round trips of 500 ms.
    const link = { modes: 'rcs2-long', symbolRate: '16000 kBd', freeCapacity: true };
    const flows = [flow({ size: '1 MB', transfers: 1 }, { class: 'CRA', minRate: '30 Mbit/s', buffer: '10 MB' })];
    const { completionMs } = await first(dvb([{ mode: '16qam-3/4', flows }], { link, duration: '5 s' }));
    expectBetween(completionMs.mean, 3750, 3850);
  });

  it.each([
    // min(10 MSS, max(2 MSS, 14,600 B))
    [{ mss: '536 B' }, 10],
    [{ mss: '1460 B' }, 10],
    [{ mss: '1461 B' }, 9],
    [{ mss: '4000 B' }, 3],
    [{ mss: '8960 B' }, 2],
    [{ mss: '60 kB' }, 2],
    [{ mss: '8960 B', initialWindow: 10 }, 10],
  ])('with %j opens with %i segments (RFC 6928)', async (keys, segments) => {
    const { packets } = await first(dvb([{ flows: [flow({ ...keys, handshake: false })] }], { duration: '0.4 s' }));
    expect(packets.offered).toBe(segments);
  });

  describe('with no handshake', () => {
    const traffic = { size: '50 kB', pause: '5 s', handshake: false };

    it('a transfer takes a round trip less', async () => {
      const link = { modes: 'rcs2', carriers: 2, symbolRate: '1024 kBd' };
      const meanMs = async (handshake) =>
        (await first(dvb([{ mode: '8psk-3/4', flows: [flow({ ...traffic, handshake })] }], { link, duration: '60 s' })))
          .completionMs.mean;
      // Two trips, the scheduling latency of 530 ms, and up to a superframe.
      expectBetween((await meanMs(true)) - (await meanMs(false)), 1030 - 10, 1057 + 10);
    });

    it.each([
      ['VBDC', dvb, {}, {}],
      ['RBDC', dvb, { class: 'RBDC' }, {}],
      ['a long path', dvb, {}, { propagation: '2 s' }],
      ['rare requests', dvb, {}, { requestPeriod: '4 s' }],
      ['a slow reservation', dvb, { class: 'CRA', minRate: '4 kbit/s' }, {}],
      ['rare polls', wimax, { class: 'rtPS', pollInterval: '5 s' }, {}],
      ['a mesh with long rounds', mesh, { class: 'BE' }, { priceRounds: 500 }],
    ])('the first timer does not fire on an idle link: %s', async (_, make, keys, link) => {
      for (const more of [{ size: '100 B' }, { size: '5 kB' }, { size: '5 kB', extraDelay: '3 s' }]) {
        const flows = [flow({ ...traffic, ...more, pause: '1 s', transfers: 2 }, keys)];
        const { tcp } = await first(make([{ flows }], { link, duration: '60 s' }));
        expect(tcp).toMatchObject({ transfersCompleted: 2, timeouts: 0, retransmissions: 0 });
      }
    });

    it('a first segment that is lost is sent again, three expected round trips after it left', async () => {
      const flows = [flow({ size: '100 B', handshake: false, loss: 0.5 })];
      const { arrival, packet, result } = await record(dvb([{ flows }], { duration: '60 s' }));
      const waitsNs = packet.map(({ sentNs }, index) => arrival[index + 1]?.timeNs - sentNs);
      expect(waitsNs).toContain(3 * (500 + 200) * MS);
      expect(result.flows[0].tcp.transfersCompleted).toBeGreaterThan(1);
    });
  });

  it('has its acknowledgements take a frame for each hop of a mesh', async () => {
    const flows = [flow({ size: '8 B', transfers: 1 }, { class: 'UGS', minRate: '100 kbit/s' })];
    const terminals = [{ name: 'a' }, { name: 'b', parent: 'a' }, { parent: 'b', flows }];
    const { packet } = await record(mesh(terminals, { duration: '1 s' }));
    // The answer to the SYN lets the data go.
    expect(packet[1].createdNs - packet[0].timeNs).toBe(3 * 10 * MS);
  });

  it('counts every byte once through a relay that drops packets', async () => {
    const flows = [flow({ size: '300 kB', transfers: 3 }, { class: 'BE', buffer: '9 kB' })];
    const scenario = mesh([{ name: 'r' }, { parent: 'r', mode: '64qam-3/4', flows }], {
      duration: '400 s',
      link: { relayBuffer: '3 kB' },
    });
    const { tcp, dropsByCause } = await first(scenario);
    expect(Math.min(dropsByCause.bufferFull, dropsByCause.relayFull)).toBeGreaterThan(0);
    expect(tcp).toMatchObject({ goodputBps: (8 * 900e3) / 400, transfersStarted: 3, transfersCompleted: 3 });
  });

  it('warns of a transfer that the completion times leave out', async () => {
    const { warnings, flows } = await simulate(dvb([{ flows: [flow({ size: '10 MB', receiveWindow: '20 kB' })] }]));
    expect([flows[0].tcp.transfersCompleted, flows[0].completionMs.mean]).toEqual([0, null]);
    expect(warnings.join()).toMatch(/did not finish/);
  });

  it.each([
    [{ receiveWindow: '1 kB' }, {}, /cannot hold a segment/],
    [{ transfers: 2 }, {}, /need a size/],
    [{ size: 'web', variation: 1 }, {}, /needs a size in bytes/],
    [{}, { class: 'CRA' }, /needs a minRate$/],
  ])('refuses %j %j', async (traffic, keys, cause) => {
    expect(await refusal(dvb([{ flows: [flow(traffic, keys)] }]))).toMatch(cause);
  });
});
