import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Alarms } from '../../../sim/containers/alarms.ts';
import { DelayLine, FIRST_FIELD } from '../../../sim/containers/delay-line.ts';
import { IdSet } from '../../../sim/containers/id-set.ts';
import { Ring } from '../../../sim/containers/ring.ts';
import { Rings } from '../../../sim/containers/rings.ts';
import { runs } from '../../support/helpers.ts';

describe('a delay line', () => {
  it('hands over each record once it has arrived, by time and then by order of posting', () => {
    const step = fc.record({ waitNs: fc.nat(3), delaysNs: fc.array(fc.nat(12), { maxLength: 9 }) });
    fc.assert(
      fc.property(fc.array(step, { maxLength: 40, size: 'max' }), (steps) => {
        const line = new DelayLine(FIRST_FIELD + 1);
        let [waiting, nowNs, posted] = [[], 0, 0];
        for (const { waitNs, delaysNs } of [...steps, { waitNs: 20, delaysNs: [] }]) {
          for (const delayNs of delaysNs) {
            const at = line.post(nowNs + delayNs);
            line.cells[at + FIRST_FIELD] = posted;
            waiting.push({ arrivesNs: nowNs + delayNs, number: posted++ });
          }
          nowNs += waitNs;
          const taken = [];
          for (let at = line.take(nowNs); at >= 0; at = line.take(nowNs)) taken.push(line.cells[at + FIRST_FIELD]);
          const arrived = waiting
            .filter(({ arrivesNs }) => arrivesNs <= nowNs)
            .sort((a, b) => a.arrivesNs - b.arrivesNs);
          expect(taken).toEqual(arrived.map(({ number }) => number));
          waiting = waiting.filter(({ arrivesNs }) => arrivesNs > nowNs);
        }
      }),
      runs(300),
    );
  });
});

it('a set of ids lists what was added and not deleted, in rising order', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.boolean(), fc.nat(99)), { size: 'large' }), (changes) => {
      const [ids, plain] = [new IdSet(100), new Set()];
      for (const [adds, id] of changes) {
        for (const set of [ids, plain]) set[adds ? 'add' : 'delete'](id);
        expect(ids.has(id)).toBe(adds);
      }
      expect([...ids.list()]).toEqual([...plain].sort((a, b) => a - b));
    }),
  );
});

it('rings give up amounts from either end', () => {
  const change = fc.tuple(
    fc.nat(4),
    fc.constantFrom('push', 'push', 'push', 'removeOldest', 'removeNewest'),
    fc.nat(5),
  );
  fc.assert(
    fc.property(fc.array(change, { maxLength: 1500, size: 'max' }), (changes) => {
      const rings = Array.from({ length: 5 }, () => new Ring());
      // The time of each unit of amount, one by one.
      const units = rings.map(() => []);
      for (const [time, [ring, verb, less]] of changes.entries()) {
        const amount = less + 1;
        if (verb === 'push') rings[ring].push(time, amount);
        else rings[ring][verb](amount);
        if (verb === 'push') units[ring].push(...new Array(amount).fill(time));
        else units[ring].splice(verb === 'removeOldest' ? 0 : -amount, amount);
      }
      const unitsIn = (ring) =>
        Array.from({ length: ring.length }, (_, at) => new Array(ring.amountAt(at)).fill(ring.timeAt(at))).flat();
      expect(rings.map(unitsIn)).toEqual(units);
    }),
    runs(40),
  );
});

it('rings that share one array keep their own pairs as they grow, wrap and are cleared', () => {
  const verb = fc.oneof(
    { weight: 30, arbitrary: fc.constantFrom('push', 'push', 'push', 'shift') },
    fc.constant('clear'),
  );
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(3), verb), { maxLength: 3000, size: 'max' }), (changes) => {
      const rings = new Rings(4, 2);
      const lists = [[], [], [], []];
      for (const [time, [id, verb]] of changes.entries()) {
        // Ring 0 is never cleared, so that it outgrows the array.
        if (verb === 'clear' && id > 0) {
          rings.clear(id);
          lists[id] = [];
        } else if (verb === 'shift' && lists[id].shift()) rings.shift(id);
        else {
          rings.push(id, time, -time);
          lists[id].push([time, -time]);
        }
      }
      const pairsOf = (id) =>
        Array.from({ length: rings.lengthOf(id) }, (_, at) => [rings.timeAt(id, at), rings.amountAt(id, at)]);
      expect(lists.map((_, id) => pairsOf(id))).toEqual(lists);
    }),
    runs(30),
  );
});

it('alarms go off once each, as soon as they are due', () => {
  const step = fc.tuple(fc.nat(3), fc.array(fc.tuple(fc.nat(149), fc.nat(20))));
  fc.assert(
    fc.property(fc.array(step, { size: 'large' }), (steps) => {
      const alarms = new Alarms(150);
      const times = new Map();
      let nowNs = 0;
      for (const [waitNs, added] of steps) {
        for (const [id, inNs] of new Map(added.filter(([id]) => !times.has(id)))) {
          alarms.set(id, nowNs + inNs);
          times.set(id, nowNs + inNs);
        }
        nowNs += waitNs;
        const due = new Set();
        alarms.takeDue(nowNs, due);
        expect(due).toEqual(new Set([...times.keys()].filter((id) => times.get(id) <= nowNs)));
        for (const id of due) times.delete(id);
        expect(alarms.earliestNs).toBe(Math.min(...times.values()));
      }
    }),
    runs(50),
  );
});
