import { describe, expect, it } from 'vitest';
import { atm } from '../../../protocols/dvb-rcs/encapsulation.ts';
import { quantiseRate, quantiseVolume, RCS_REQUESTS, RCS2_REQUESTS } from '../../../protocols/dvb-rcs/sac.ts';
import { RateRequest } from '../../../sim/controller/hear/rate-request.ts';
import { simulate } from '../../../src/index.ts';
import {
  cbr,
  cbrAt,
  dvb,
  expectBetween,
  expectWithin,
  folder,
  groupBy,
  mean,
  poisson,
  record,
  sum,
} from '../../support/helpers.ts';

const SUPERFRAME_MS = 26.5;
const SLOT_MS = 2.544;
const OVERHEAD_MS = 1.06;

describe('capacity', () => {
  it.each([
    [40, 1],
    [41, 2],
    [48, 2],
    [84, 2],
    [200, 5],
    [1500, 32],
  ])('a packet of %i B and its 8 B trailer take %i cells', (bytes, cells) => {
    expect(atm.encapsulation.costBytes(bytes)).toBe(48 * cells);
  });

  // A slot is 2.544 ms x 400 kBd x 2 bits = 2035.2 coded bits, and a cell 424 bits before coding.
  describe.each([
    ['qpsk-1/2', 2],
    ['qpsk-2/3', 3],
    ['qpsk-3/4', 3],
    ['qpsk-5/6', 4],
    ['qpsk-7/8', 4],
  ])('%s carries %i cells a slot', (mode, cells) => {
    // Four carriers of 10 slots; a 1000 B packet is 21 cells.
    const capacityBps = (((40 * cells) / 21) * 8000) / (SUPERFRAME_MS / 1000);
    it.each([
      ['VBDC', 1.3],
      ['VBDC', 13],
      ['RBDC', 1.3],
      ['RBDC', 13],
    ])('%s at %f times the capacity', async (name, load) => {
      const flows = [{ class: name, traffic: poisson(1000, (load * capacityBps) / 8000) }];
      const result = await simulate(
        dvb([{ count: 8, mode, flows }], { link: { carriers: 4 }, duration: '40 s', warmup: '10 s' }),
      );
      expectWithin(result.classes[0].throughputBps, capacityBps, 0.01);
      expect(result.link.utilisation).toBeGreaterThan(0.99);
    });
  });

  it('gives a lone terminal one carrier, however many there are', async () => {
    const flows = [{ class: 'VBDC', traffic: cbrAt(1000, 2000) }];
    const result = await simulate(dvb([{ mode: 'qpsk-1/2', flows }], { link: { carriers: 8 }, warmup: '2 s' }));
    expectWithin(result.classes[0].throughputBps, ((20 / 21) * 8000) / 0.0265, 0.01);
    expect(result.warnings.join()).toMatch(/terminal cap/);
  });

  it.each([
    // Three cells of 0.795 ms, exactly.
    [{ timeslot: '2.385 ms' }, 'qpsk-2/3', 3],
    // (2.544 ms - 0.1 ms) x 400 kBd - 48 = 929.6 symbols; x 1.75 bits - 128 = 1498 bits, which is 3.5 cells.
    [{ guardTime: '0.1 ms', preambleSymbols: 48, outerCode: '16 B' }, 'qpsk-7/8', 3],
  ])('%o in %s holds %i cells', async (link, mode, cells) => {
    const { burst } = await record(
      dvb([{ mode, flows: [{ class: 'CRA', traffic: cbr(40, 20) }] }], { link, duration: '1 s' }),
    );
    expect(burst[0].capacityBytes).toBe(48 * cells);
  });

  it('charges 174 bits a superframe and 72 for each carrier in use', async () => {
    const flows = [{ class: 'VBDC', traffic: cbrAt(1000, 2000) }];
    const result = await simulate(dvb([{ count: 3, flows }], { link: { carriers: 8 }, warmup: '2 s' }));
    expect(result.link.signallingBps).toBeCloseTo((174 + 3 * 72) / 0.0265, 6);
  });
});

describe('delay', () => {
  const voice = (name, more) => dvb([{ mode: 'qpsk-3/4', flows: [{ class: name, traffic: cbr(200, 20) }] }], more);

  it.each(['qpsk-1/2', 'qpsk-3/4', 'qpsk-7/8'])(
    'CRA in %s queues for one to two superframes, for ever',
    async (mode) => {
      const flows = [{ class: 'CRA', traffic: cbr(200, 20) }];
      const { classes, warnings } = await simulate(
        dvb([{ count: 10, mode, flows }], { link: { carriers: 4 }, duration: '300 s' }),
      );
      // At rate 1/2 it has three or four slots spread over each superframe, and beats the lower figure by a tenth.
      if (mode !== 'qpsk-1/2') expect(classes[0].queueDelayMs.mean).toBeGreaterThan(SUPERFRAME_MS);
      expect(classes[0].queueDelayMs.mean).toBeLessThan(2 * SUPERFRAME_MS);
      expect(classes[0].queueDelayMs.max).toBeLessThan(3 * SUPERFRAME_MS);
      expect(classes[0].delayMs.mean - classes[0].queueDelayMs.mean).toBeCloseTo(250 + SLOT_MS, 6);
      expect(warnings).toEqual([]);
    },
  );

  it('a lone VBDC packet queues for 530 to 560 ms, and arrives after about 0.8 s', async () => {
    const { result, packet } = await record(
      dvb([{ mode: 'qpsk-3/4', flows: [{ class: 'VBDC', traffic: cbr(200, 2003) }] }], { duration: '600 s' }),
    );
    // It is asked for at the next boundary. Each trip of 250 ms ends at the tenth boundary after it began.
    for (const { createdNs, sentNs } of packet) {
      expect(Math.floor(sentNs / 26.5e6)).toBe(Math.ceil(createdNs / 26.5e6) + 20);
    }
    expectBetween(result.classes[0].queueDelayMs.mean, 530, 560);
    expectWithin(result.classes[0].delayMs.mean, 800, 0.02);
  });

  it('steady RBDC starts like VBDC and comes down to the delay of CRA within 10 s', async () => {
    const { packet } = await record(voice('RBDC'));
    const queuedMs = ({ createdNs, sentNs }) => (sentNs - createdNs) / 1e6;
    expectBetween(queuedMs(packet[0]), 530, 583);
    expect(mean(packet.filter(({ createdNs }) => createdNs > 10e9).map(queuedMs))).toBeLessThan(2 * SUPERFRAME_MS);
  });

  it('steady VBDC goes on paying for the round trip', async () => {
    // One cell a slot: in larger ones, the room left by rounding a request up carries later packets early.
    const { classes } = await simulate(voice('VBDC', { warmup: '10 s', link: { timeslot: '1.06 ms' } }));
    expect(classes[0].queueDelayMs.min).toBeGreaterThan(530);
    expect(classes[0].queueDelayMs.max).toBeLessThan(583);
  });

  it.each([0.2, 0.5, 0.8])(
    'one cell a superframe at Poisson load %f queues for T / (2 (1 - load))',
    { tags: 'long' },
    async (load) => {
      const slotKbps = 320 / SUPERFRAME_MS;
      const flows = [{ class: 'CRA', minRate: `${slotKbps} kbit/s`, traffic: poisson(40, load * slotKbps) }];
      const { classes } = await simulate(
        dvb([{ count: 24, flows }], { link: { timeslot: '1.06 ms' }, duration: '1500 s', warmup: '20 s' }),
      );
      expectWithin(classes[0].queueDelayMs.mean, SUPERFRAME_MS / (2 * (1 - load)), 0.03);
    },
  );

  it('takes a superframe each way even with no propagation', async () => {
    const flows = [{ class: 'VBDC', traffic: cbr(40, 503) }];
    const { classes } = await simulate(dvb([{ flows }], { link: { propagation: '0 s', overhead: '0 s' } }));
    expectBetween(classes[0].queueDelayMs.min, 2 * SUPERFRAME_MS, 3 * SUPERFRAME_MS);
  });
});

describe('requests', () => {
  it.each([
    [0, 0],
    [0.1, 1],
    [255, 255],
    [256, 256],
    [257, 272],
    [4080, 4080],
    [9999, 4080],
  ])('a SAC field writes %f as %i', (units, written) => {
    expect(quantiseVolume(48 * units, RCS_REQUESTS)).toBe(48 * written);
    expect(quantiseRate(2000 * units, RCS_REQUESTS)).toBe(2000 * written);
  });

  it('an RCS2 request has four scales', () => {
    expect([255, 256, 2041, 16_321, 1e6].map((bytes) => quantiseVolume(bytes, RCS2_REQUESTS))).toEqual([
      255, 256, 2048, 16_384, 130_560,
    ]);
    expect([255, 257, 1021, 4081, 1e5].map((kbps) => quantiseRate(1000 * kbps, RCS2_REQUESTS) / 1000)).toEqual([
      255, 260, 1024, 4096, 16_320,
    ]);
  });

  it('VBDC asks for each cell once', async () => {
    // One cell a slot, so that no rounding hides a cell asked for twice, and under the 255 cells that a request counts singly.
    const flows = [{ class: 'VBDC', traffic: poisson(200, 60, { stop: '10 s' }) }];
    const { arrival, grant, result } = await record(dvb([{ flows }], { link: { timeslot: '1.06 ms' } }));
    expect(sum(grant.map(({ slots }) => slots))).toBe(arrival.length * 5);
    expect(result.link.unusedGrantShare).toBe(0);
  });

  it('a volume above 4,080 cells goes in several requests', async () => {
    // 150 packets of 32 cells.
    const baseDir = folder({ 'burst.csv': '0,225000\n' });
    const flows = [{ class: 'VBDC', traffic: { type: 'trace', file: 'burst.csv' } }];
    const { request, result } = await record(dvb([{ flows }]), { baseDir });
    expect(request.filter(({ timeNs }) => timeNs === 0).map(({ amount }) => amount / 48)).toEqual([4080, 720]);
    expect(result.classes[0].packets.delivered).toBe(150);
  });

  it('RBDC asks for 1.1 times the arrival rate, in steps of 2 kbit/s, and stops when the source does', async () => {
    // Two packets of five cells in each superframe: 480 B x 8 / 26.5 ms x 1.1 = 159.4 kbit/s.
    const flows = [{ class: 'RBDC', traffic: cbr(200, 13.25, { stop: '15 s' }) }];
    const { request, grant } = await record(dvb([{ flows }]));
    const steady = request.filter(({ timeNs }) => timeNs > 10e9 && timeNs < 15e9);
    expect(new Set(steady.map(({ amount }) => amount))).toEqual(new Set([160_000]));
    expect(request.at(-1).amount).toBe(0);
    expect(grant.at(-1).timeNs).toBeLessThan(request.at(-1).arrivesNs);
  });

  it('RBDC averages over its window, and asks for no more than the transmitter can send', async () => {
    const baseDir = folder({ 'burst.csv': '0,1500' });
    const flows = [{ class: 'RBDC', traffic: { type: 'trace', file: 'burst.csv' } }];
    const firstBps = async (link) => (await record(dvb([{ flows }], { link }), { baseDir })).request[0].amount;
    // Ten slots of 96 B are 289.8 kbit/s. Over 20 periods, 1,536 B make 23.2 kbit/s, asked for 1.1 times and once more as queue.
    expect([await firstBps({ rbdcWindow: 1 }), await firstBps({ rbdcWindow: 20 })]).toEqual([290_000, 50_000]);
  });

  it('a rate that nothing replaces expires', () => {
    const request = new RateRequest(530e6);
    request.replace(100, 53e6);
    const dueAt = (nowNs) => {
      request.accrue(nowNs);
      const { dueBytes } = request;
      request.pay(dueBytes / 100, 100);
      return dueBytes;
    };
    expect([0, 26.5e6, 53e6].map(dueAt)).toEqual([100, 100, 0]);
  });

  it('holds an RBDC rate between requests that are 100 ms apart', async () => {
    const flows = [{ class: 'RBDC', traffic: cbr(200, 20) }];
    const { request, result } = await record(
      dvb([{ flows }], { link: { requestPeriod: '100 ms', rbdcTimeout: '100 ms' }, warmup: '10 s' }),
    );
    expectBetween(request.length, 199, 200);
    expect(result.classes[0].queueDelayMs.mean).toBeLessThan(2 * SUPERFRAME_MS);
  });

  it.each(['RBDC', 'VBDC'])('%s strands no packet, however small or rare', async (name) => {
    const flows = [{ class: name, traffic: poisson(20, 0.2, { stop: '15 s' }) }];
    const { classes } = await simulate(dvb([{ count: 20, mode: 'qpsk-7/8', flows }], { link: { carriers: 4 } }));
    expect(classes[0].packets.pending).toBe(0);
    expect(classes[0].queueDelayMs.max).toBeLessThan(583);
  });
});

describe('the plan', () => {
  it('keeps CRA in its places while other traffic comes and goes', async () => {
    // Two slots of two cells a superframe, exactly.
    const voice = { count: 3, flows: [{ class: 'CRA', traffic: cbr(88, 13.25) }] };
    const web = { count: 5, flows: [{ class: 'VBDC', traffic: poisson(1000, 80) }] };
    const { burst } = await record(dvb([voice, web], { link: { carriers: 2 } }));
    const own = burst.filter(({ terminal }) => terminal.startsWith('t0'));
    expect(groupBy(own, ({ terminal, carrier, firstSlot }) => `${terminal} ${carrier} ${firstSlot}`).size).toBe(3 * 2);
    for (const { timeNs, frame, firstSlot } of own) {
      expect(timeNs / 1e6).toBeCloseTo(frame * SUPERFRAME_MS + OVERHEAD_MS + firstSlot * SLOT_MS, 6);
    }
  });

  it("spreads a terminal's slots over the superframe", async () => {
    const { burst } = await record(dvb([{ flows: [{ class: 'VBDC', traffic: cbr(200, 1000) }] }], { duration: '3 s' }));
    expect(burst.slice(0, 3).map(({ firstSlot }) => firstSlot)).toEqual([0, 3, 6]);
  });

  it("lends a flow's unused slots to the terminal's other flows", async () => {
    const flows = [
      { class: 'CRA', minRate: '200 kbit/s', traffic: cbr(200, 1000) },
      { class: 'VBDC', traffic: cbr(200, 100) },
    ];
    const { classes } = await simulate(dvb([{ flows }]));
    expect(classes[1].queueDelayMs.max).toBeLessThan(2 * SUPERFRAME_MS);
  });
});

it('grants a terminal no more than its one transmitter can send, whatever the scheduler asks', async () => {
  const flows = ['RBDC', 'VBDC'].map((name) => ({ class: name, traffic: cbrAt(500, 900) }));
  const scheduler = () => ({
    allocate(frame) {
      for (const demand of frame.demands) frame.grant(demand, 99);
    },
  });
  const { grant } = await record(dvb([{ flows }], { duration: '3 s', link: { carriers: 4 } }), { scheduler });
  const slots = [...groupBy(grant, ({ frame }) => frame).values()].map((own) => sum(own.map((one) => one.slots)));
  expect(Math.max(...slots)).toBe(10);
});
