import { DDSketch } from '@datadog/sketches-js';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { PriorityQueue } from '../../../sim/containers/priority-queue.ts';
import { Sketch } from '../../../sim/statistics/sketch.ts';
import { runs, sum } from '../../support/helpers.ts';

it('a priority queue gives its items in order of key, then of rank, and then as they were added', () => {
  const small = fc.integer({ min: -2, max: 2 });
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.constantFrom('add', 'add', 'take'), small, small), { size: 'large' }), (steps) => {
      const queue = new PriorityQueue();
      const sorted = [];
      for (const [item, [step, key, rank]] of steps.entries()) {
        if (step === 'add') {
          queue.add(key, item, rank);
          sorted.push({ key, rank, item });
          sorted.sort((a, b) => a.key - b.key || a.rank - b.rank);
        } else if (sorted.length > 0) expect(queue.takeFirst()).toBe(sorted.shift().item);
        expect([queue.size, queue.firstKey]).toEqual([sorted.length, sorted[0]?.key ?? Infinity]);
      }
    }),
    runs(100),
  );
});

it("sketches, merged or not, are within 0.8% at every rank, and agree with Datadog's", () => {
  const delayNs = fc.oneof(
    fc.constant(0),
    fc.nat(1000),
    fc.nat(1e9),
    fc.maxSafeNat().map((value) => value % 1e13),
  );
  fc.assert(
    fc.property(fc.array(fc.array(delayNs, { maxLength: 30 }), { minLength: 1, maxLength: 4 }), (parts) => {
      const all = new Sketch();
      const peer = new DDSketch({ relativeAccuracy: 0.008 });
      for (const values of parts) {
        const part = new Sketch();
        for (const value of values) {
          part.add(value);
          peer.accept(value);
        }
        all.merge(part);
      }
      const sorted = parts.flat().sort((a, b) => a - b);
      expect([all.count, all.sum, all.min, all.max]).toEqual([
        sorted.length,
        sum(sorted),
        sorted[0] ?? Infinity,
        sorted.at(-1) ?? -Infinity,
      ]);
      for (const [index, value] of sorted.slice(0, -1).entries()) {
        const found = all.valueAt(index + 1);
        expect(Math.abs(found - value)).toBeLessThanOrEqual(0.0080001 * value);
        const theirs = Math.min(
          all.max,
          Math.max(all.min, peer.getValueAtQuantile((index + 0.5) / (sorted.length - 1))),
        );
        expect(Math.abs(found - theirs)).toBeLessThanOrEqual(1e-12 * theirs);
      }
    }),
    runs(200),
  );
});
