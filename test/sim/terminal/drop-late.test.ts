import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { cbr, cbrAt, dvb, expectWithin, mesh, problemsOf, record, sum, wimax } from '../../support/helpers.ts';

const chain = (terminals, top) => mesh([{ flows: [] }, { ...terminals[0], parent: 't0' }], top);

describe.each([
  ['DVB-RCS', dvb, 'VBDC', 1500],
  ['a WiMAX cell', wimax, 'rtPS', 200],
  ['a mesh, behind a relay', chain, 'BE', 400],
])('dropLate on %s', (_, make, name, deadlineMs) => {
  const scenario = (kbps, more) =>
    make(
      [{ flows: [{ class: name, deadline: `${deadlineMs} ms`, traffic: cbrAt(100, kbps), buffer: '1 MB', ...more }] }],
      { duration: '12 s', warmup: '4 s' },
    );

  it('delivers nothing late from a flow that is over its cap, and says what it dropped', async () => {
    const { result, packet } = await record(scenario(200, { maxRate: '100 kbit/s', dropLate: true }));
    const [flow] = result.flows;
    expect(packet.filter(({ timeNs, createdNs }) => timeNs - createdNs > deadlineMs * 1e6)).toEqual([]);
    expect(flow.dropsByCause.late).toBe(flow.packets.dropped);
    // The cap lets half through at most, and every dropped packet has missed its deadline.
    expect(flow.deadlineMissShare).toBeGreaterThan(0.48);
    expect(flow.packets.delivered).toBeGreaterThan(0);
    expect(result.warnings.join()).toMatch(/dropLate dropped \d+(\.\d+)?% of packets, which the delays leave out/);
  });

  it('changes nothing for a flow that is in time', async () => {
    const [dropping, keeping] = [await simulate(scenario(40, { dropLate: true })), await simulate(scenario(40))];
    expect(dropping.flows).toEqual(keeping.flows);
  });
});

describe('dropLate', () => {
  const flow = { class: 'VBDC', traffic: cbr(100, 20), dropLate: true };

  it('drops a packet once a trip is all the time it has left, even if no grant comes', async () => {
    const given = dvb([{ flows: [{ ...flow, deadline: '1 s' }] }], {
      duration: '5 s',
      link: { propagation: '250 ms' },
    });
    const { drop, result } = await record(given, { scheduler: () => ({ allocate() {} }) });
    // Those made in the first 4.25 s, one every 20 ms.
    expectWithin(result.flows[0].dropsByCause.late, 212.5, 0.003);
    for (const { timeNs, createdNs } of drop) expect((timeNs - createdNs) / 1e6).toBeCloseTo(750, 3);
  });

  describe('under a cap of 200 kbit/s', () => {
    async function ratesOf(traffic, freeCapacity = false) {
      const terminal = { maxRate: '200 kbit/s', flows: [{ ...flow, traffic, deadline: '1.5 s' }] };
      const { burst, result } = await record(
        dvb([terminal], { link: { freeCapacity }, duration: '8 s', warmup: '3 s' }),
      );
      const sentBytes = sum(burst.map(({ timeNs, usedBytes }) => (timeNs >= 3e9 ? usedBytes : 0)));
      return { sentBps: (8 * sentBytes) / 5, deliveredBps: result.flows[0].throughputBps };
    }
    // In ATM, 1,000 B and a trailer of 8 B fill 21 cells of 48 B.
    const CAP_ON_AIR_BPS = (200_000 * 21 * 48) / 1000;

    it('wastes every grant if a packet takes longer to send than the head of the queue has left', async () => {
      // A packet comes to the head as the one before it expires, with 10 ms left: at most one superframe's grant. At the cap
      // that is 660 B of its 1,000.
      const { sentBps, deliveredBps } = await ratesOf(cbr(1000, 10));
      expectWithin(sentBps, CAP_ON_AIR_BPS, 0.02);
      expect(deliveredBps).toBe(0);
    });

    it.each([false, true])('sends as much of a saturating source with freeCapacity: %s', async (freeCapacity) => {
      const { sentBps } = await ratesOf({ type: 'saturating', size: '1000 B' }, freeCapacity);
      expectWithin(sentBps, CAP_ON_AIR_BPS, 0.02);
    });
  });

  it.each([
    [{}, /needs a deadline/],
    [{ deadline: '100 ms' }, /every packet would be dropped, since the trip alone takes/],
  ])('is refused where it makes no sense: %o', async (more, cause) => {
    const problems = await problemsOf(simulate(dvb([{ flows: [{ ...flow, ...more }] }])));
    expect(JSON.stringify(problems)).toMatch(cause);
  });
});
