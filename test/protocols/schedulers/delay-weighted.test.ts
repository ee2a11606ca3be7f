import { describe, expect, it } from 'vitest';
import { expPf, mLwdf } from '../../../protocols/schedulers/delay-weighted.ts';
import { loadScenario, simulate } from '../../../src/index.ts';
import { cbrAt, dvb, expectWithin, mesh, refusal, root, wimax } from '../../support/helpers.ts';

/**
 * The slots that each demand gets of one frame. With no history, a slot goes to the highest weight / (slots held x slotCost),
 * so the frame is shared in proportion to the weights. With a lateShare of 1 / e, a x W is the wait over the deadline.
 */
function share(factory, slots, given, lateShare = 1 / Math.E) {
  const plain = { wantedSlots: 1e6, grantedSlots: 0, bytesPerSlot: 100, slotCost: 1, waitedMs: 0, deadlineMs: 100 };
  const demands = given.map((fields, id) => ({ id, ...plain, ...fields }));
  const frame = { index: 0, durationMs: 10, minBurstSlots: 1, freeSlots: slots, demands };
  frame.grant = (demand, asked) => {
    const granted = Math.min(asked, frame.freeSlots, demand.wantedSlots - demand.grantedSlots);
    demand.grantedSlots += granted;
    frame.freeSlots -= granted;
    return granted;
  };
  factory({ window: 1e9, lateShare }, { random: () => 0 }).allocate(frame);
  return demands.map((demand) => demand.grantedSlots);
}

function expectSlots(actual, expected) {
  for (const [index, slots] of expected.entries()) expect(Math.abs(actual[index] - slots)).toBeLessThanOrEqual(1);
}

const NO_DEADLINE = { deadlineMs: Infinity, waitedMs: 5000 };

describe('m-lwdf', () => {
  it('weighs by the wait over the deadline, and a flow with none by 1', () => {
    // 0.5, 2, 1.5 and 1, of 5.
    const demands = [{ waitedMs: 50 }, { waitedMs: 200 }, { waitedMs: 30, deadlineMs: 20 }, NO_DEADLINE];
    expectSlots(share(mLwdf, 1000, demands), [100, 400, 300, 200]);
  });

  it('favours deadlines by the logarithm of lateShare', () => {
    // -ln(0.01) x 50 / 100 = 2.303, of 3.303.
    expectSlots(share(mLwdf, 1000, [{ waitedMs: 50 }, NO_DEADLINE], 0.01), [697, 303]);
    // Half of that for 0.1: 1.151, of 2.151.
    expectSlots(share(mLwdf, 1000, [{ waitedMs: 50 }, NO_DEADLINE], 0.1), [535, 465]);
  });

  it('shares evenly among flows that have not waited', () => {
    expectSlots(share(mLwdf, 10, [{}, {}]), [5, 5]);
  });

  it("takes an oracle's age in place of the request's", () => {
    const demands = [100, 300].map((headAgeMs) => ({ waitedMs: 10, headAgeMs, queuedBytes: 1 }));
    expectSlots(share(mLwdf, 1000, demands), [250, 750]);
  });
});

describe('exp-pf', () => {
  it('weighs by the distance from the mean of the flows that have deadlines', () => {
    // a x W is 1 and 7, with the mean 4. The exponents are -3 / (1 + 2) and +3 / (1 + 2): 0.368, 2.718 and 1, of 4.086.
    expectSlots(share(expPf, 1000, [{ waitedMs: 100 }, { waitedMs: 700 }, NO_DEADLINE]), [90, 665, 245]);
  });

  it('leaves an empty queue out of that mean', () => {
    const demands = [100, 700, 0].map((headAgeMs) => ({ headAgeMs, queuedBytes: headAgeMs }));
    // 0.368 and 2.718, of 3.086.
    expectSlots(share(expPf, 1000, demands), [119, 881, 0]);
  });

  it('keeps its order when a wait is millions of deadlines', () => {
    expectSlots(share(expPf, 100, [{}, { waitedMs: 1e9 }, { waitedMs: 1e9 }, {}]), [1, 49, 49, 1]);
  });
});

describe.each([
  ['m-lwdf', mLwdf],
  ['exp-pf', expPf],
])('%s', (scheduler, factory) => {
  it('serves a queue that the oracle shows to be empty only with what is left', () => {
    const demands = [
      { queuedBytes: 0, headAgeMs: 0, waitedMs: 900 },
      { queuedBytes: 1, headAgeMs: 1, wantedSlots: 7 },
    ];
    expect(share(factory, 7, demands)).toEqual([0, 7]);
    expect(share(factory, 10, demands)).toEqual([3, 7]);
  });

  it.each([dvb, wimax, mesh])('is proportional-fair where no flow has a deadline, on link %#', async (make) => {
    const flows = [{ class: make === dvb ? 'VBDC' : 'BE', traffic: cbrAt(1000, make === dvb ? 200 : 4000) }];
    const terminals = ['qpsk-1/2', 'qpsk-3/4'].map((mode) => ({ count: 2, mode, flows }));
    const run = (use) => simulate(make(terminals, { duration: '3 s', scheduler: use }));
    expect((await run(scheduler)).flows).toEqual((await run('proportional-fair')).flows);
  });

  it('refuses a lateShare of 1, which would weigh every deadline by 0', async () => {
    const flows = [{ class: 'VBDC', traffic: cbrAt(100, 10) }];
    const scenario = dvb([{ flows }], { scheduler: { use: scheduler, options: { lateShare: 1 } } });
    expect(await refusal(scenario)).toMatch(/lateShare/);
  });
});

it('m-lwdf gives rates as the root of the deadlines, to flows whose buffers stay full', async () => {
  // A full buffer B waits W = B / R. Equal metrics, B / (R x deadline x R), give R in proportion to 1 / sqrt(deadline).
  const flow = (deadline) => ({ class: 'rtPS', deadline, buffer: '50 kB', traffic: cbrAt(500, 3000) });
  const terminals = ['100 ms', '400 ms'].map((deadline) => ({ mode: 'qpsk-1/2', flows: [flow(deadline)] }));
  const top = { duration: '10 s', warmup: '5 s', scheduler: 'm-lwdf', oracle: true };
  const { flows } = await simulate(wimax(terminals, top));
  expectWithin(flows[0].throughputBps / flows[1].throughputBps, 2, 0.03);
});

it('in the example, dropLate keeps a flow that is short of slots from missing every deadline', async () => {
  const missed = async (scheduler, dropLate) => {
    const set = { scheduler, duration: '8 s', 'terminals.camera.flows.video.dropLate': dropLate };
    const { classes } = await simulate(await loadScenario(`${root}scenarios/deadlines.yaml`, { set }));
    return classes[0].deadlineMissShare;
  };
  // Ten equal shares of 4.6 Mbit/s are 460 kbit/s each, and a camera sends 600: a quarter cannot be carried.
  expect(await missed('proportional-fair', false)).toBe(1);
  expectWithin(await missed('proportional-fair', true), 1 - 460 / 600, 0.2);
  expect(await missed('m-lwdf', true)).toBeLessThan(0.1);
});
