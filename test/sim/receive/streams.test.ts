import { describe, expect, it } from 'vitest';
import { Outflow } from '../../../sim/traffic/outflow.ts';
import { simulate } from '../../../src/index.ts';
import { cbr, dvb, expectBetween, expectWithin, mesh, poisson, record, sum, wimax } from '../../support/helpers.ts';
import { resolve, resultOf } from '../../support/setups.ts';
import { tdmaWith } from '../../support/tdma.ts';

/** Makes a packet at each of these times, by an event, and notes what it hears of each. */
class Listening extends Outflow {
  heard = [];

  constructor(socket, timesNs, bytes) {
    super(socket);
    this.timesNs = timesNs;
    for (const timeNs of timesNs) socket.kernel.schedule(timeNs, () => this.make(timeNs, bytes));
  }

  delivered(packet, receivedNs) {
    this.heard.push({ ...packet, receivedNs });
  }

  lost(packet) {
    this.heard.push({ ...packet });
  }
}

/** Gives the last entry's first flow these streams in place of its own. Each is a list of times and a size. */
async function withStreams(scenario, ...streams) {
  const resolved = await resolve(scenario);
  const sources = [];
  resolved.setup.terminals.at(-1).flows[0].streams = streams.map(([timesNs, bytes], index) => ({
    name: `s${index}`,
    traffic: { open: (_, socket) => sources[sources.push(new Listening(socket, timesNs, bytes)) - 1] },
  }));
  return { flow: resultOf(resolved).flows.at(-1), sources };
}

describe('each of two streams in a flow hears once of each of its packets', () => {
  const top = { duration: '12 s' };
  const channel = (snr) => ({ snr, errors: 'curve', errorRate: 0.4, errorSlope: '20 dB' });
  const flow = (name, more) => [{ class: name, buffer: '4 kB', traffic: poisson(300, 50), ...more }];
  const late = (deadline) => ({ deadline, dropLate: true });
  const randomAccess = { carriers: 1, blockSlots: 20, replicas: 1, retries: 1, burstsPerBlock: 4 };
  const rival = { count: 3, flows: [{ class: 'RA', traffic: poisson(100, 20) }] };

  it.each([
    ['as bursts arrive', 'fade', dvb([{ channel: channel('14 dB'), flows: flow('VBDC') }], top)],
    ['under dropLate', 'late', dvb([{ flows: flow('VBDC', late('810 ms')) }], top)],
    [
      'under random access',
      'collision',
      dvb([rival, { flows: flow('RA') }], { ...top, link: { carriers: 2, randomAccess } }),
    ],
    ['under ARQ', 'fade', wimax([{ channel: channel('26 dB'), flows: flow('rtPS', { arq: { retries: 1 } }) }], top)],
    [
      'through a relay',
      'relayFull',
      mesh([{}, { parent: 't0', flows: flow('BE') }], { ...top, link: { relayBuffer: '1 kB' } }),
    ],
  ])('%s', async (_, cause, scenario) => {
    // Packets of one stream come twenty at a time, all at the same instant, so no time tells them apart.
    const together = Array.from({ length: 100 }, (_, index) => 1e9 * (1 + Math.floor(index / 20)));
    const spread = Array.from({ length: 100 }, (_, index) => 1e9 + 47e6 * index);
    const { flow, sources } = await withStreams(scenario, [together, 300], [spread, 200]);
    for (const [index, { heard, timesNs }] of sources.entries()) {
      const byNumber = heard.toSorted((a, b) => a.number - b.number);
      expect(byNumber.map(({ number, createdNs, bytes }) => [number, createdNs, bytes])).toEqual(
        timesNs.map((timeNs, number) => [number, timeNs, [300, 200][index]]),
      );
    }
    const delivered = sources.flatMap(({ heard }) => heard.filter(({ receivedNs }) => receivedNs));
    expect(flow.packets).toEqual({
      offered: 200,
      delivered: delivered.length,
      dropped: 200 - delivered.length,
      pending: 0,
    });
    expectWithin(
      flow.delayMs.mean,
      sum(delivered.map(({ createdNs, receivedNs }) => receivedNs - createdNs)) / delivered.length / 1e6,
      1e-9,
    );
    expect(flow.dropsByCause.bufferFull).toBeGreaterThan(0);
    expect(flow.dropsByCause[cause]).toBeGreaterThan(0);
  });
});

describe("a stream's packet is not kept waiting for another stream's, which is far off", () => {
  /** One stream's only packet is due at 15 s, and is in sight from the start. The other's comes at 1 s, unannounced. */
  async function run(more, link) {
    const resolved = await resolve(
      dvb([{ flows: [{ class: 'VBDC', traffic: cbr(100, 60_000, { start: '15 s' }), ...more }] }], { link }),
    );
    const [flow] = resolved.setup.terminals[0].flows;
    flow.streams = [
      ...flow.streams,
      { name: 'sudden', traffic: { open: (_, socket) => new Listening(socket, [1e9], 100) } },
    ];
    const events = [];
    resultOf(resolved, { packet: (event) => events.push(event), drop: (event) => events.push(event) });
    return events[0];
  }

  it('to be asked for', async () => {
    // Up to a superframe until the request, 20 until the grant, and up to one more until its slot.
    expectBetween((await run()).queuedNs, 530e6, 583e6);
  });

  it('to be dropped as late', async () => {
    // No request gets through. The deadline less the trip of 250 ms leaves 150.
    expect(await run({ deadline: '400 ms', dropLate: true }, { signallingLoss: 1 })).toMatchObject({
      cause: 'late',
      timeNs: 1e9 + 150e6 + 1,
    });
  });
});

it.each([false, true])('TCP finishes its transfers over a link that reorders packets (proxy: %s)', async (proxy) => {
  // A segment and its 40 B of headers fill a slot, and the bursts of every other frame take 60 ms longer.
  const baseDir = tdmaWith('beginBurst(mode, receivedNs)', 'beginBurst(mode, receivedNs + (frame % 2) * 60e6)');
  const traffic = { type: 'tcp', mss: '210 B', size: '21 kB', transfers: 5, pause: '0.1 s', handshake: false, proxy };
  const scenario = dvb([{ flows: [{ class: 'demand', traffic }] }], {
    duration: '30 s',
    link: { protocol: './link.ts' },
  });
  const { packet } = await record(scenario, { baseDir });
  expect(packet.some(({ sentNs }, index) => sentNs < packet[index - 1]?.sentNs)).toBe(true);
  const { tcp } = (await simulate(scenario, { baseDir })).flows[0];
  expectWithin(tcp.goodputBps, (8 * 5 * 21_000) / 30, 1e-9);
});
