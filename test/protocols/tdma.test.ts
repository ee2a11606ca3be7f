import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { LinkError, simulate } from '../../src/index.ts';
import { command } from '../support/command.ts';
import {
  cbr,
  cbrAt,
  dvb,
  expectBetween,
  expectWithin,
  folder,
  poisson,
  record,
  refusal,
  root,
} from '../support/helpers.ts';
import { builtIn } from '../support/random-scenarios.ts';
import { tdmaWith } from '../support/tdma.ts';

const protocol = join(root, 'scenarios/plugins/tdma.ts');
const tdma = (terminals, { link, ...top } = {}) =>
  dvb(terminals, { warmup: '1 s', ...top, link: { protocol, ...link } });

it('a fixed slot at Poisson load 0.5 queues for T / (2 (1 - load))', async () => {
  const flows = [{ class: 'fixed', minRate: '200 kbit/s', traffic: poisson(250, 100) }];
  const { classes, link } = await simulate(tdma([{ flows }], { duration: '1000 s' }));
  expectWithin(classes[0].queueDelayMs.mean, 10, 0.03);
  // Then half a millisecond on the air, and five on the way.
  expectWithin(classes[0].delayMs.mean - classes[0].queueDelayMs.mean, 5.5, 1e-9);
  expectWithin(link.utilisation, 0.5 / 20, 0.02);
});

it.each([5, 10, 25])('a lone packet waits for a request and a plan, at %i ms each way', async (propagationMs) => {
  const flows = [{ class: 'demand', traffic: { type: 'cbr', size: '100 B', interval: '101 ms' } }];
  const { result, grant, burst } = await record(tdma([{ flows }], { link: { propagation: `${propagationMs} ms` } }));
  const latencyMs = 20 * Math.ceil(propagationMs / 10);
  expectBetween(result.classes[0].queueDelayMs.min, latencyMs, latencyMs + 1);
  expectBetween(result.classes[0].queueDelayMs.max, latencyMs + 9, latencyMs + 10);
  expect(burst.filter(({ timeNs }, index) => timeNs < grant[index].arrivesNs)).toEqual([]);
});

it.each(builtIn)('%s fills its 4 Mbit/s', { tags: 'long' }, async (scheduler) => {
  const flows = [
    { class: 'fixed', traffic: cbrAt(200, 80) },
    { class: 'demand', traffic: poisson(700, 2000) },
  ];
  const { classes } = await simulate(tdma([{ count: 4, flows }], { duration: '5 s' }), { scheduler });
  expectWithin(classes[0].throughputBps, 320e3, 0.01);
  // The gradient methods may leave a little unused.
  expectBetween(classes[0].throughputBps + classes[1].throughputBps, 0.97 * 4e6, 4.004e6);
});

it('has its keys checked, and runs on threads', async () => {
  const dir = folder({
    's.json': tdma([{ flows: [{ class: 'demand', traffic: { type: 'tcp' } }] }], { duration: '3 s' }),
  });
  expect((await command(dir, 'check', 's.json', '--set', 'link.slot=3')).stderr).toMatch(
    /unknown key "slot"; did you mean "slots"/,
  );
  expect((await command(dir, 'compare', 's.json', '--replications', '2')).stdout).toMatch(
    /^demand +coupled +[34]\d{3}\./m,
  );
});

it('is refused with more slots than can be counted, where it would silently carry nothing', async () => {
  const scenario = (slots) =>
    tdma([{ flows: [{ class: 'demand', traffic: cbrAt(100, 80) }] }], { duration: '2 s', link: { slots } });
  expect(await refusal(scenario(2 ** 31))).toMatch('a frame of more than 2,147,483,647 slots');
  expectWithin((await simulate(scenario(2 ** 31 - 1))).classes[0].throughputBps, 80e3, 0.02);
});

it('init copies it beside a scenario that names it', async () => {
  const dir = folder();
  expect((await command(dir, 'init', 'tdma')).stdout).toMatch('Wrote tdma.ts');
  expect((await command(dir, 'run', 'tdma.yaml', '--set', 'duration=3 s')).stdout).toMatch(
    /^\.\/tdma\.ts, 8 terminals/,
  );
});

describe('a plugin link can take', () => {
  const sparse = { class: 'demand', traffic: cbr(250, 101) };

  it('requesters', async () => {
    // One that always keeps two latencies' worth of slots on request has a slot waiting in every frame.
    const eager = () => ({ request: ({ requestedBytes }) => Math.max(0, 1000 - requestedBytes) });
    const { classes } = await simulate(tdma([{ flows: [{ ...sparse, requester: eager }] }]));
    expect(classes[0].queueDelayMs.max).toBeLessThan(30);
    expect(classes[0].queueDelayMs.min).toBeLessThan(1);
    const lazy = () => ({
      request: ({ bytes, requestedBytes, headAgeMs }) => (headAgeMs < 50 ? 0 : bytes - requestedBytes),
    });
    const [waited] = (await simulate(tdma([{ flows: [{ ...sparse, requester: lazy }] }]))).classes;
    // 50 ms, up to a frame until the next chance, and 20 ms to the grant.
    expectBetween(waited.queueDelayMs.min, 70, 71);
    expectBetween(waited.queueDelayMs.max, 79, 80);
  });

  it('delays that differ and move, with bursts that still never overlap at the hub', async () => {
    const delayNs = (timeNs) => 30e6 + timeNs / 500;
    const moving = {
      points: [
        ['0 s', '30 ms'],
        ['20 s', '70 ms'],
      ],
    };
    const { packet, burst, grant } = await record(
      tdma([{ flows: [sparse] }, { propagation: moving, flows: [sparse] }]),
    );
    // A packet fills one slot of 0.5 ms, and then takes the delay of its moment.
    for (const { terminal, sentNs, timeNs } of packet)
      expect(Math.abs(timeNs - sentNs - 0.5e6 - (terminal === 't0' ? 5e6 : delayNs(sentNs)))).toBeLessThan(3);
    const arrivalsNs = packet.map(({ timeNs }) => timeNs);
    expect(arrivalsNs.filter((timeNs, index) => timeNs - arrivalsNs[index - 1] < 0.5e6)).toEqual([]);
    const heardNs = new Map(grant.map(({ terminal, frame, arrivesNs }) => [`${terminal} ${frame}`, arrivesNs]));
    expect(burst.filter(({ terminal, frame, timeNs }) => !(timeNs >= heardNs.get(`${terminal} ${frame}`)))).toEqual([]);
    expect(packet.length).toBeGreaterThan(2 * 190);
  });

  it('an orbit, and is granted nothing during its handover', async () => {
    // A pass lasts 269 s.
    const orbit = { altitude: '550 km', handover: '2 s', offset: '260 s' };
    const { burst, result } = await record(tdma([{ orbit, flows: [sparse] }]));
    const gapsNs = burst.slice(1).map(({ timeNs }, index) => timeNs - burst[index].timeNs);
    expectBetween(Math.max(...gapsNs), 2e9, 2.2e9);
    expect(result.flows[0].packets).toMatchObject({ dropped: 0 });
    expect(result.flows[0].packets.pending).toBeLessThanOrEqual(1);
  });

  it('a delay that shrinks, and leaves no queue behind', async () => {
    const flows = [{ class: 'fixed', traffic: { type: 'cbr', size: '250 B', interval: '10 ms' } }];
    const points = [
      ['0 s', '120 ms'],
      ['5 s', '20 ms'],
    ];
    const result = await simulate(tdma([{ propagation: { points }, flows }], { warmup: '10 s', duration: '15 s' }));
    // The flow has a slot in each frame, for a packet in each. Without the 100 ms made up, ten packets would stay queued.
    expect(result.flows[0].queueDelayMs.mean).toBeLessThan(20);
  });

  it('terminal keys of its own', async () => {
    const baseDir = tdmaWith(
      'terminalKeys: delayKeys',
      "terminalKeys: { ...delayKeys, extra: { type: 'time', min: 0, default: '0 s', about: '' } }",
      'beginBurst(mode, receivedNs)',
      'beginBurst(mode, receivedNs + terminal.setup.linkValues.extra)',
    );
    const scenario = tdma([{ flows: [sparse] }, { extra: '7 ms', flows: [sparse] }], {
      link: { protocol: './link.ts' },
    });
    const { flows } = await simulate(scenario, { baseDir });
    expect(flows.map(({ delayMs, queueDelayMs }) => delayMs.mean - queueDelayMs.mean)).toEqual([
      expect.closeTo(5.5),
      expect.closeTo(12.5),
    ]);
  });

  describe('ARQ', () => {
    /** Every fifth frame's bursts are destroyed on their way. */
    const withArq = (blockBytes, ...more) =>
      tdmaWith(
        'priority: 2, unsolicited: true',
        "priority: 2, unsolicited: true, keys: { arq: { type: 'group', switchable: true, keys: {}, about: '' } }",
        "slotName: 'slot',",
        `slotName: 'slot', configureArq: () => ({ blockBytes: ${blockBytes}, windowBlocks: 1000, feedbackDelayNs: 5e6, lifetimeNs: 1e9, retries: Infinity, encapsulation }),`,
        'meter.returnTo(frame);',
        'meter.returnTo(frame); if (frame % 5 === 0) terminal.loseBurst(receivedNs);',
        ...more,
      );
    const run = (arq, blockBytes, bytes, baseDir = withArq(blockBytes)) => {
      const flows = [
        { class: 'fixed', minRate: '200 kbit/s', arq, traffic: { type: 'saturating', size: `${bytes} B` } },
      ];
      return simulate(tdma([{ flows }], { warmup: '0 s', link: { protocol: './link.ts' } }), {
        baseDir,
      });
    };

    it('which loses nothing, and carries what the bursts that get through hold', async () => {
      const [[plain], [repeated]] = [(await run(false, 50, 500)).flows, (await run(true, 50, 500)).flows];
      // A packet takes two slots, one in each frame. Two packets in five meet a lost burst.
      expectWithin(plain.throughputBps, 0.6 * 200e3, 0.002);
      expectWithin(repeated.throughputBps, 0.8 * 200e3, 0.002);
      expect(repeated.packets.dropped).toBe(0);
      expectWithin(repeated.arq.resentShare, 0.2, 0.005);
    });

    it('if two bursts of a flow start together, and one of them is lost', async () => {
      const halves = `grant.flow.send(100) + (() => {
        terminal.beginBurst(mode, receivedNs);
        terminal.burstLost = frame % 5 === 1;
        return grant.flow.send(150);
      })()`;
      const baseDir = withArq(50, 'grant.flow.send(grant.slots * mode.roomBytes)', halves);
      const [{ throughputBps, packets }] = (await run(true, 50, 500, baseDir)).flows;
      // Of every five slots of 250 B, one is destroyed, and another loses 150 B.
      expectWithin(throughputBps, (850 / 1250) * 200e3, 0.002);
      expect(packets.dropped).toBe(0);
    });

    it('if it cuts packets between blocks', async () => {
      await expect(run(true, 64, 500)).rejects.toThrow(LinkError);
      await expect(run(true, 64, 500)).rejects.toThrow('only between its blocks of 64 B, and pack() sent 250 B');
    });
  });
});
