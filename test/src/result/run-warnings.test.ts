import { describe, expect, it } from 'vitest';
import { createStreams, exponential } from '../../../sim/kernel/random.ts';
import { BATCHES } from '../../../sim/statistics/batches.ts';
import { simulate } from '../../../src/index.ts';
import { describeDrift } from '../../../src/result/diagnosis/settling.ts';
import { cbr, cbrAt, dvb, mesh, poisson, wimax } from '../../support/helpers.ts';

const warningsOf = async (scenario) => (await simulate(scenario)).warnings.join('\n');

describe.each([
  ['dvb-rcs', dvb, 'CRA', 'VBDC', 260],
  ['wimax-pmp', wimax, 'UGS', 'rtPS', 3000],
  ['wimax-mesh', mesh, 'UGS', 'rtPS', 6000],
])('on %s', (_, make, fixed, asking, kbps) => {
  const entry = (flow, count = 1) => ({ count, mode: 'qpsk-1/2', flows: [{ class: asking, ...flow }] });
  /** A buffer that takes the whole link this long to send. */
  const bufferFor = (seconds) => `${(seconds * kbps) / 8} kB`;

  it.each(['0 s', '12 s'])('a saturating queue that starts at %s is not said to grow', async (start) => {
    const warnings = await warningsOf(make([entry({ buffer: bufferFor(7), traffic: { type: 'saturating', start } })]));
    expect(warnings).toMatch(/saturating source keeps the buffer full/);
    expect(warnings).not.toMatch(/growing/);
  });

  it('a link that reservations fill says so', async () => {
    const idle = entry({ class: fixed, minRate: `${kbps / 2} kbit/s`, traffic: cbr(500, 1000) });
    expect(await warningsOf(make([idle, entry({ traffic: cbrAt(1000, kbps) }, 2)]))).toMatch(
      /the link is full, though only \d\d\.\d% used, since unused reservations hold the rest/,
    );
  });

  it('a link that traffic fills needs no excuse', async () => {
    expect(await warningsOf(make([entry({ traffic: cbrAt(1000, kbps) }, 2)]))).toMatch(/the link is full\./);
  });

  it('a queue that is still filling shows that the warm-up is too short, and a longer one does not', async () => {
    const terminals = [entry({ buffer: bufferFor(2), traffic: cbrAt(1000, 0.75 * kbps) }, 2)];
    expect(await warningsOf(make(terminals, { warmup: '1 s' }))).toMatch(/first half.*the warm-up is too short/);
    expect(await warningsOf(make(terminals, { warmup: '20 s', duration: '30 s' }))).not.toMatch(/warm-up/);
  });

  it('sources that come on late show in the throughput', async () => {
    const terminals = [entry({ traffic: poisson(100, 40, { start: '5 s' }) })];
    expect(await warningsOf(make(terminals))).toMatch(/^Class \w+'s throughput was .* the warm-up is too short/);
    expect(await warningsOf(make(terminals, { warmup: '7 s', duration: '30 s' }))).toBe('');
  });
});

describe("a run's halves", () => {
  /** An M/M/1 queue, by Lindley's recursion, with a service time of 1 ms. */
  function queueBatches(seed, load, { warmup, packets }) {
    const random = createStreams(seed, 0)('queue');
    const batches = Array.from({ length: BATCHES }, () => ({ bytes: 0, packets: 0, delayNs: 0 }));
    let delayNs = 0;
    for (let packet = -warmup; packet < packets; packet++) {
      delayNs = Math.max(0, delayNs - exponential(random, 1e6 / load)) + exponential(random, 1e6);
      const batch = batches[Math.floor((packet * BATCHES) / packets)];
      if (!batch) continue;
      batch.bytes += 100;
      batch.packets++;
      batch.delayNs += delayNs;
    }
    return batches;
  }
  const alarmShare = (load, size) =>
    Array.from({ length: 300 }, (_, seed) => queueBatches(seed, load, size)).filter((batches) =>
      describeDrift(batches, { startNs: 0, endNs: 1e10 }),
    ).length / 300;

  // At a load of 0.9 the queue forgets its past in about 1 / (1 - sqrt(0.9))^2 = 380 packets.
  it.each([0.5, 0.9])('seldom differ in a steady queue at a load of %f', (load) => {
    expect(alarmShare(load, { warmup: 3000, packets: 5000 })).toBeLessThan(0.02);
  });

  it('nearly always differ in a queue that is overloaded by a fifth', () => {
    expect(alarmShare(1.2, { warmup: 0, packets: 5000 })).toBeGreaterThan(0.9);
  });
});

describe('a rain cell', () => {
  const exceeded = [
    { percent: 0.1, attenuation: '10 dB' },
    { percent: 0.01, attenuation: '25 dB' },
  ];
  const run = (make, name, cell, channel) =>
    warningsOf(
      make(
        [
          {
            channel: { snr: '25 dB', attenuation: { rain: 'coast' }, ...channel },
            flows: [{ class: name, traffic: cbr(200, 100) }],
          },
        ],
        { rainCells: ['coast', 'unused'].map((name) => ({ name, rainPercent: 1, exceeded, ...cell })) },
      ),
    );

  it.each([
    [dvb, 'VBDC'],
    [wimax, 'rtPS'],
    [mesh, 'rtPS'],
  ])('that stayed dry gets a word, and a wet one none, case %#', async (make, name) => {
    expect(await run(make, name)).toMatch(/^Rain cell coast stayed dry[^\n]*$/);
    expect(await run(make, name, { start: '2 dB' })).toBe('');
  });

  it('is known to be dry under multipath fading too', async () => {
    expect(await run(wimax, 'rtPS', {}, { fading: { type: 'rayleigh', doppler: '1 Hz' } })).toMatch(/stayed dry/);
  });
});
