import fc from 'fast-check';
import seedrandom from 'seedrandom';
import { expect, it } from 'vitest';
import { Ring } from '../../../sim/containers/ring.ts';
import { framesBefore, Kernel } from '../../../sim/kernel/kernel.ts';
import { createStreams } from '../../../sim/kernel/random.ts';
import { mean, runs } from '../../support/helpers.ts';

it('runs events by time, then priority, then first come', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(9), fc.nat(2)), { maxLength: 80 }), (events) => {
      const kernel = new Kernel();
      const ran = [];
      events.forEach(([time, priority], index) => {
        kernel.schedule(time, () => ran.push([kernel.nowNs, priority, index]), priority);
      });
      kernel.run(8);
      const due = events.map((event, index) => [...event, index]).filter(([time]) => time < 8);
      expect(ran).toEqual(due.sort((a, b) => a[0] - b[0] || a[1] - b[1]));
    }),
    runs(100),
  );
});

it('refuses the past and fractions of a nanosecond', () => {
  const kernel = new Kernel();
  kernel.run(10);
  for (const time of [9, 10.5, Number.NaN]) expect(() => kernel.schedule(time, expect.unreachable)).toThrow(RangeError);
});

it('moves the clock without an event only as far as nothing else happens, and never past a pause', () => {
  const kernel = new Kernel();
  const skips = [];
  kernel.schedule(0, () => skips.push(kernel.skipTo(5), kernel.skipTo(4), kernel.nowNs));
  kernel.schedule(5, () => skips.push(kernel.skipTo(8), kernel.skipTo(7), kernel.nowNs));
  kernel.run(8);
  expect(skips).toEqual([false, true, 4, false, true, 7]);
});

it('counts the frames before a time exactly, also 100 days into a run', () => {
  const frameNs = 26_500_000;
  for (const frames of [0, 1, 326_000_000]) {
    const counts = [-1, 0, 1].map((offNs) => framesBefore(frames * frameNs + offNs, frameNs) + 0);
    expect(counts).toEqual([frames, frames, frames + 1]);
  }
});

it("a stream draws what seedrandom's Tyche-i does, as in every release", () => {
  fc.assert(
    fc.property(fc.nat(), fc.string({ unit: 'grapheme' }), (seed, name) => {
      const own = createStreams(seed, 0)(name);
      const peer = seedrandom.tychei(JSON.stringify([seed, 0, name]).normalize()).double;
      expect(Array.from({ length: 20 }, own)).toEqual(Array.from({ length: 20 }, peer));
    }),
    runs(100),
  );
});

it('a ring behaves as an array does', () => {
  fc.assert(
    fc.property(fc.array(fc.option(fc.nat(), { freq: 3 }), { maxLength: 200, size: 'max' }), (steps) => {
      const ring = new Ring();
      const model = [];
      for (const step of steps) {
        if (step !== null) {
          ring.push(step, -step);
          model.push([step, -step]);
        } else if (model.shift()) ring.shift();
      }
      expect(Array.from({ length: ring.length }, (_, index) => [ring.timeAt(index), ring.amountAt(index)])).toEqual(
        model,
      );
    }),
    runs(100),
  );
});

it('streams with like names are uniform and uncorrelated from their first draw', () => {
  const streams = createStreams(1, 0);
  const firsts = Array.from({ length: 20_000 }, (_, index) => streams(`village-${index}`, 'web', 'traffic')() - 0.5);
  // Four standard errors: the variance of a draw is 1/12, and of a product 1/144.
  expect(Math.abs(mean(firsts))).toBeLessThan(4 / Math.sqrt(12 * 20_000));
  expect(Math.abs(mean(firsts.slice(1).map((draw, index) => draw * firsts[index])))).toBeLessThan(
    4 / 12 / Math.sqrt(20_000),
  );
  expect(new Set(firsts).size).toBe(20_000);
});
