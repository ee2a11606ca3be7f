import { describe, expect, it } from 'vitest';
import { earliestDeadline } from '../../../protocols/schedulers/earliest-deadline.ts';
import { simulate } from '../../../src/index.ts';
import { cbrAt, dvb, expectBetween, expectWithin, mesh, poisson, wimax } from '../../support/helpers.ts';

describe.each([
  ['DVB-RCS', dvb, 'VBDC', 128, {}],
  ['DVB-RCS2', dvb, 'VBDC', 128, { modes: 'rcs2', symbolRate: '512 kBd' }],
  ['a cell', wimax, 'rtPS', 600, {}],
  ['a mesh', mesh, 'rtPS', 600, {}],
])('a total request on %s', (_, make, name, kB, link) => {
  // The larger buffer holds more than one request can state: 195,840 B, 130,560 B and 524,287 B.
  it('keeps the age of its bytes, so first come, first served shares the link as the buffers', async () => {
    const greedy = (buffer) => ({
      mode: 'qpsk-1/2',
      flows: [{ class: name, buffer, traffic: { type: 'saturating' } }],
    });
    const top = { duration: '200 s', warmup: '100 s', scheduler: 'earliest-deadline', link };
    const { flows } = await simulate(make([greedy(`${kB} kB`), greedy(`${2 * kB} kB`)], top));
    // Equal delays, and by Little's law rates in proportion to the queues.
    expectWithin(flows[0].queueDelayMs.mean, flows[1].queueDelayMs.mean, 0.05);
    expectWithin(flows[1].throughputBps / flows[0].throughputBps, 2, 0.05);
  });
});

describe('a request for a rate', () => {
  it('ages while it is refused, and no longer once it is served', async () => {
    const waited = [];
    const refusing = () => ({
      allocate({ index, demands: [demand], grant }) {
        if (!demand) return;
        waited[index] = demand.waitedMs;
        if (index < 100 || index >= 200) grant(demand, demand.wantedSlots);
      },
    });
    await simulate(dvb([{ mode: 'qpsk-7/8', flows: [{ class: 'RBDC', traffic: cbrAt(100, 64) }] }]), {
      scheduler: refusing,
    });
    expect(waited[99]).toBe(0);
    // Up to a slot was granted ahead, which covers the first frame that was refused.
    expectBetween(waited[200], 99 * 26.5, 100 * 26.5);
    expect(waited[700]).toBe(0);
  });

  it.each([1, 20])('is not starved by earliest-deadline, with an rbdcWindow of %i', async (rbdcWindow) => {
    const entry = (name) => ({
      count: 8,
      mode: 'qpsk-5/6',
      flows: [{ class: name, priority: 1, deadline: '1200 ms', traffic: poisson(1000, 128) }],
    });
    const top = { duration: '60 s', warmup: '10 s', load: 1.1, link: { carriers: 4, rbdcWindow } };
    const { classes } = await simulate(dvb([entry('RBDC'), entry('VBDC')], top), { scheduler: earliestDeadline });
    // The link is 98% loaded, and the deadline leaves 400 ms beyond the three trips, so nearly every packet can meet it.
    for (const { deadlineMissShare } of classes) expect(deadlineMissShare).toBeLessThan(0.1);
  });
});
