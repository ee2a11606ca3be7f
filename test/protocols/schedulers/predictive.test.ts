import { describe, expect, it } from 'vitest';
import { findPeriod } from '../../../protocols/schedulers/arrival-period.ts';
import { createDraws } from '../../../scenarios/studies/tools.ts';
import { simulate } from '../../../src/index.ts';
import { cbr, cbrAt, dvb, expectWithin, folder, mesh, poisson, sum, talk, wimax } from '../../support/helpers.ts';

const FRAME_MS = 26.5;
const group = (count, traffic, more = {}) => ({ count, flows: [{ class: 'VBDC', traffic, ...more }] });
const beam = (terminals, link, top) => dvb(terminals, { duration: '22 s', warmup: '10 s', link, ...top });
const run = (scenario, scheduler = 'predictive') => simulate({ ...scenario, scheduler });
const delayOf = ({ classes }) => classes[0].queueDelayMs.mean;

describe('the search for a period', () => {
  /** Batches at these times, each known only to within a frame. */
  function find(timesMs, seed, packetsAt = () => 1) {
    const draws = createDraws(`frames ${seed}`);
    const batches = timesMs.map((timeMs, index) => ({
      timeMs: timeMs - draws.between(0, FRAME_MS),
      packets: packetsAt(index),
      bytes: 96 * packetsAt(index),
    }));
    return findPeriod(batches, 96, FRAME_MS);
  }
  const ticks = Array.from({ length: 32 }, (_, tick) => tick);

  it.each([40, 97, 333.3, 1000, 12_345])('finds one of %f ms to a frame over all its ticks', (periodMs) => {
    const timesMs = ticks.map((tick) => tick * periodMs);
    expect(Math.abs(find(timesMs, periodMs).periodMs - periodMs)).toBeLessThan(FRAME_MS / 31);
  });

  it('sees through silences that skip most ticks', () => {
    const timesMs = ticks.map((index) => 500 * (index + 5 * Math.floor(index / 2)));
    expect(find(timesMs, 1)).toMatchObject({ periodMs: expect.closeTo(500, 0), keepsPhase: true });
  });

  it('counts several packets as one tick, and a batch of two ticks as two', () => {
    const timesMs = [...ticks.slice(0, 10), 10.5, ...ticks.slice(12)].map((tick) => 700 * tick);
    const period = find(timesMs, 1, (index) => (index === 10 ? 6 : 3));
    expect(period).toMatchObject({ packets: 3, bytes: 288 });
    expectWithin(period.periodMs, 700, 0.002);
  });

  it('seldom finds one in Poisson arrivals', () => {
    const found = Array.from({ length: 100 }, (_, seed) => {
      const draws = createDraws(`gaps ${seed}`);
      const gapsMs = ticks.map(() => -1000 * Math.log(draws.between(0, 1)));
      const timesMs = ticks.map((count) => sum(gapsMs.slice(0, count)));
      return find(timesMs, seed);
    });
    expect(found.filter(Boolean).length).toBeLessThan(3);
  });
});

describe('predictive on DVB-RCS', () => {
  it.each([
    [1, 730, 130],
    [2, 2100, 60],
  ])('halves the delay of free capacity: seed %i, periods of %i and %i ms', async (seed, slowMs, fastMs) => {
    const bursts = talk(80, { interval: `${fastMs} ms`, meanOn: '2 s', meanOff: '9 s' });
    const terminals = [group(90, cbr(120, slowMs)), group(60, bursts)];
    const free = await run(beam(terminals, { carriers: 2, freeCapacity: true }, { seed }), 'coupled');
    const ours = await run(beam(terminals, { carriers: 2 }, { seed }));
    expect(delayOf(ours)).toBeLessThan(delayOf(free) / 2);
    expectWithin(ours.classes[0].throughputBps, free.classes[0].throughputBps, 0.02);
  });

  // A packet waits a frame of doubt about its time, up to one for the doubt about the trip, and on average one for its slot.
  it.each([
    ['a period that is no multiple of the frame', cbr(80, 417), {}],
    ['a period shorter than the frame', cbr(40, 19), { carriers: 2 }],
    ['a packet of several slots', cbr(300, 1234), {}],
    ['requests that are 400 ms apart', cbr(80, 910), { requestPeriod: '400 ms' }],
  ])('serves %s within three frames', async (_, traffic, link) => {
    expect(delayOf(await run(beam([group(10, traffic)], link)))).toBeLessThan(3 * FRAME_MS);
  });

  it('wastes no slot on a steady clock, and grants none again when its request arrives', async () => {
    // 88 B and the trailer fill the two cells of a slot.
    const { link } = await run(beam([group(20, cbr(88, 417))]));
    expect(link.unusedGrantShare).toBeLessThan(0.02);
  });

  const withSource = (body) =>
    beam([
      group(10, {
        type: `${folder({ 'source.mjs': `export default function* (_, { random }) { ${body} }` })}/source.mjs`,
      }),
    ]);

  it('waits out the jitter of a clock that sends three packets a tick', async () => {
    // Ticks are up to 80 ms late, so gaps deviate by 80 / sqrt(6) = 33 ms, and it waits 2.5 times that longer.
    const scenario = withSource(`
      for (let lateMs = -800 * random(); ; ) {
        const nextMs = 80 * random();
        for (const gapMs of [800 + nextMs - lateMs, 0, 0]) yield { gapMs, bytes: 80 };
        lateMs = nextMs;
      }`);
    expect(delayOf(await run(scenario))).toBeLessThan(3 * FRAME_MS + 2.5 * 33);
  });

  it('follows a clock that is set earlier, though its own grants would still carry every packet', async () => {
    const scenario = withSource(`for (let tick = 0; ; tick++) yield { gapMs: tick === 12 ? 150 : 400, bytes: 80 };`);
    expect(delayOf(await run(scenario))).toBeLessThan(3 * FRAME_MS);
  });

  it('gives up on a source that has stopped', async () => {
    const aheadSlots = async (duration) => {
      const scenario = beam([group(1, cbr(80, 100, { stop: '3 s' }))], {}, { duration });
      return (await run(scenario)).scheduler.aheadSlots;
    };
    expect(await aheadSlots('60 s')).toBe(await aheadSlots('40 s'));
  });

  it('leaves rates and reservations alone', async () => {
    const scenario = beam(['CRA', 'RBDC'].map((name) => group(2, cbr(80, 100), { class: name })));
    const ours = await run(scenario);
    expect(ours.scheduler.aheadSlots).toBe(0);
    expect(ours.flows).toEqual((await run(scenario, 'coupled')).flows);
  });

  it('wastes less and waits longer with a higher minChance', async () => {
    const scenario = beam([group(20, poisson(80, 0.5))]);
    const [bold, careful] = await Promise.all(
      [0.02, 0.9].map((minChance) => run(scenario, { use: 'predictive', options: { minChance } })),
    );
    expect(careful.link.unusedGrantShare).toBeLessThan(bold.link.unusedGrantShare / 2);
    expect(delayOf(careful)).toBeGreaterThan(2 * delayOf(bold));
  });

  it('shows a scheduler the requests that its grants ahead have covered', async () => {
    // Ten packets of two cells. A slot in every tenth frame covers each before its request is read, so none is ever a demand.
    const seen = { demands: 0, totalRequestedBytes: 0 };
    const allocate = (frame) => {
      seen.demands += frame.demands.filter(({ id }) => id === 0).length;
      seen.totalRequestedBytes = frame.flows[0].totalRequestedBytes;
      if (frame.index % 10 === 0) frame.grantAhead(frame.flows[0], 1);
    };
    // The packets come 100 ms after one grant, and are asked for before the next.
    const scenario = withSource(`for (let tick = 0; tick < 10; tick++) yield { gapMs: tick ? 530 : 630, bytes: 88 };`);
    await simulate({ ...scenario, warmup: 0 }, { scheduler: () => ({ allocate }) });
    expect(seen).toEqual({ demands: 0, totalRequestedBytes: 10 * 96 });
  });
});

describe.each([
  ['DVB-RCS', dvb, 'VBDC', 400],
  ['a WiMAX cell', wimax, 'rtPS', 3000],
  ['a mesh', mesh, 'BE', 5000],
])('predictive on %s', (_, make, name, kbps) => {
  it('shares a full link as coupled does, with its options', async () => {
    const flows = [{ class: name, traffic: cbrAt(1000, kbps) }];
    const terminals = ['qpsk-1/2', 'qpsk-3/4'].map((mode) => ({ count: 2, mode, flows }));
    const scenario = make(terminals, { duration: '4 s', warmup: '2 s' });
    const [ours, coupled] = await Promise.all(
      ['predictive', 'coupled'].map((use) => run(scenario, { use, options: { alpha: 2 } })),
    );
    expect(ours.flows).toEqual(coupled.flows);
  });

  it('halves the delay of periodic flows, and adds none to the others', async () => {
    const polled = make === wimax ? { pollInterval: '100 ms' } : {};
    const terminals = [cbr(200, 310), poisson(200, 2)].map((traffic) => group(8, traffic, { class: name, ...polled }));
    const scenario = make(terminals, { duration: '12 s', warmup: '3 s' });
    const [ours, coupled] = await Promise.all(['predictive', 'coupled'].map((use) => run(scenario, use)));
    const totalMs = ({ flows }, from) => sum(flows.slice(from, from + 8).map((flow) => flow.queueDelayMs.mean));
    expect(totalMs(ours, 0)).toBeLessThan(totalMs(coupled, 0) / 2);
    expect(totalMs(ours, 8)).toBeLessThan(1.05 * totalMs(coupled, 8));
  });
});
