import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { cbrAt, dvb, expectBetween, expectWithin, mesh, record, step, sum, wimax } from '../../support/helpers.ts';

const grantsNothing = () => ({ allocate() {} });
const outage = (snr, fromS, toS) => step(snr, fromS, '30 dB', toS);

describe.each([
  ['CRA', dvb, 'VBDC', '10 dB', { carriers: 2 }],
  ['RBDC', dvb, 'VBDC', '10 dB', { carriers: 2 }],
  ['VBDC', dvb, 'VBDC', '10 dB', { modes: 'rcs2', symbolRate: '512 kBd', carriers: 2 }],
  ['UGS', wimax, 'BE', '20 dB', {}],
  ['ertPS', wimax, 'BE', '20 dB', {}],
  ['rtPS', wimax, 'BE', '20 dB', {}],
  ['UGS', mesh, 'BE', '20 dB', {}],
  ['rtPS', mesh, 'BE', '20 dB', {}],
])('%s at exactly its minRate (case %#)', (name, make, crowdClass, snr, link) => {
  const flows = [{ class: name, minRate: '80 kbit/s', traffic: cbrAt(200, 80) }];
  const crowd = { count: 4, mode: 'qpsk-3/4', flows: [{ class: crowdClass, traffic: { type: 'saturating' } }] };

  it.each(['earliest-deadline', 'max-weight', grantsNothing])(
    'loses the queue of an outage, on a full link, under %s',
    { tags: 'long' },
    async (scheduler) => {
      const run = async (channel) =>
        (await simulate(make([{ channel, flows }, crowd], { duration: '30 s', warmup: '20 s', link }), { scheduler }))
          .flows[0];
      const [clear, faded] = await Promise.all([{ snr }, outage(snr, 5, 8)].map(run));
      // The fade leaves it at another phase of its grants, which come once a packet, or once a superframe.
      expect(faded.queueDelayMs.mean).toBeLessThan(clear.queueDelayMs.mean + 26.5);
      expectWithin(faded.throughputBps, 80e3, 0.01);
    },
  );
});

it('a capped flow drains at its cap', async () => {
  const terminal = { maxRate: '120 kbit/s', flows: [{ class: 'UGS', traffic: cbrAt(1000, 80) }] };
  const run = async (channel) =>
    (await simulate(mesh([{ ...terminal, channel }], { duration: '60 s', warmup: '21 s' }))).flows[0];
  const [clear, faded] = await Promise.all([{ snr: '12 dB' }, outage('12 dB', 5, 10)].map(run));
  // 5 s at 80 kbit/s drain at 120 - 80 kbit/s in 10 s, so by 20 s. Its grants then come once a packet, at some phase.
  expect(faded.queueDelayMs.max).toBeLessThan(100 + 10);
  expect(faded.queueDelayMs.max - faded.queueDelayMs.min).toBeLessThanOrEqual(
    clear.queueDelayMs.max - clear.queueDelayMs.min + 10,
  );
});

it("a flow behind a relay is made up for the relay's outage, at no more than its rate again", async () => {
  const terminals = [
    { channel: outage('20 dB', 5, 8) },
    { parent: 't0', flows: [{ class: 'UGS', traffic: cbrAt(200, 80) }] },
  ];
  const { packet, result } = await record(mesh(terminals, { warmup: '15 s' }), { scheduler: grantsNothing });
  const between = packet.filter(({ timeNs }) => timeNs > 8.5e9 && timeNs <= 10.5e9);
  // A queue also fills the padding of its reserved grants, which is less than a minislot of 24 B for each packet of 200.
  expectBetween(4 * sum(between.map(({ bytes }) => bytes)), 160e3, 160e3 + (80e3 * 24) / 200);
  expect(result.flows[0].queueDelayMs.max).toBeLessThan(20 + 10);
});

it('a debt is shown to the scheduler with its age, and forgiven if the flow had nothing to send', async () => {
  const seen = [];
  const watching = () => ({
    allocate: ({ index, demands }) => seen.push(...demands.map((demand) => ({ ...demand, index }))),
  });
  const flows = [{ class: 'CRA', minRate: '80 kbit/s', traffic: cbrAt(200, 80, { stop: '4 s' }) }];
  await simulate(dvb([{ channel: outage('10 dB', 5, 8), flows }]), { scheduler: watching });
  const owed = seen.filter(({ kind }) => kind === 'owed');
  // Three seconds, and the packet that every debt starts with, to within the superframe at which the channel is measured.
  expectBetween(owed[0].waitedMs, 3020 - 26.5, 3020 + 26.5);
  // Its first empty burst is known a round trip after it was granted.
  expectBetween((owed.at(-1).index - owed[0].index) * 26.5, 500, 600);
  expect(seen.at(-1)).toMatchObject({ kind: 'reserved', waitedMs: 0 });
});

it('debts that the link has no room to repay at once are repaid in turns', async () => {
  const entry = { count: 3, channel: outage('10 dB', 0.5, 1.5), flows: [{ class: 'CRA', traffic: cbrAt(262, 140) }] };
  const { groups } = await simulate(dvb([entry, entry], { link: { carriers: 2 }, duration: '4 s', warmup: '0 s' }));
  // The entries are alike, so they differ by a packet or two of each terminal's 170.
  expectWithin(groups[0].throughputBps, groups[1].throughputBps, 0.02);
});
