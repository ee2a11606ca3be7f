import { describe, expect, inject, it } from 'vitest';
import { command } from '../../support/command.ts';
import { expectBetween, expectWithin } from '../../support/helpers.ts';
import { project } from './frozen.ts';

async function run(version, name, ...flags) {
  const { status, stdout, stderr } = await command(project(version), 'run', `inputs/${name}`, '--json', ...flags);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe('plugins of 0.1', () => {
  it.each(['best-channel-first.ts', 'longest-wait.mjs', 'copying.ts'])('%s fills the TDMA link', async (name) => {
    const { classes } = await run('0.1', 'tdma.yaml', '--scheduler', `plugins/${name}`);
    // 20 slots of 250 B every 10 ms are 4 Mbit/s, of which four flows reserve 80 kbit/s each.
    expectWithin(classes[0].throughputBps, 320e3, 0.01);
    expectWithin(classes[0].throughputBps + classes[1].throughputBps, 4e6, 0.002);
  });

  it('a protocol with polls, relays and an error model of its own carries a traffic plugin', async () => {
    const { classes, link, relays } = await run('0.1', 'tree.yaml');
    // Four terminals are polled in each of 1,000 frames.
    expect(link.polls).toBe(4000);
    // It spoils one burst in a hundred, and a packet needs from two to about eight of them on its two hops.
    expectBetween(classes[1].lossShare, 0.01, 0.08);
    expect(classes[1].dropsByCause.fade).toBe(classes[1].packets.dropped);
    expectBetween(classes[1].throughputBps / classes[1].offeredBps, 0.92, 1);
    expect(relays[0].throughputBps).toBe(classes[1].throughputBps);
    expect(link.sentBytes).toBeGreaterThan((2 * 8 * classes[1].throughputBps) / 8);
  });
});

describe('plugins of 0.2', () => {
  const followUp = (file) => run('0.2', 'tdma.yaml', '--scheduler', `{ use: ${file}, options: { hold: 100 ms } }`);

  it('a scheduler gets feedback on every frame, and grants ahead', async () => {
    const { classes, scheduler } = await followUp('plugins/follow-up.ts');
    // Four flows send 200 B every 40 ms. With a slot in every frame, none waits the two frames that a request takes.
    expectWithin(classes[0].throughputBps, 160e3, 0.03);
    expect(classes[0].queueDelayMs.max).toBeLessThanOrEqual(10);
    // The run has 200 frames, and 50 packets of each flow. A flow's first packet is heard of within ten frames.
    expectBetween(scheduler.aheadSlots, 4 * 190, 4 * 201);
    expectBetween(scheduler.reports, 197, 200);
    expectBetween(scheduler.packets, 4 * 49, 4 * 50);
    expect(scheduler).toMatchObject({ lastFrame: scheduler.reports - 1, lostBytes: 0, finished: 1 });
    expectWithin(scheduler.usedBytes, 200 * scheduler.packets, 0.01);
    expectWithin(scheduler.slots, scheduler.aheadSlots, 0.03);
    // A packet takes at most a frame in the queue, and 5.5 ms to send and to arrive. Only the first ones take longer.
    expectBetween(scheduler.delayMs / scheduler.packets, 5.5, 17);
  });

  it.skipIf(!inject('python3'))('the same scheduler in Python gives the same figures', { tags: 'long' }, async () => {
    const [python, script] = [await followUp('python/follow_up.py'), await followUp('plugins/follow-up.ts')];
    expect(python.flows).toEqual(script.flows);
    expect(python.scheduler).toEqual({ ...script.scheduler, name: 'follow_up' });
  });

  it('a requester paces a rate and a volume, of a traffic plugin with declared options', async () => {
    const [byRate, byVolume] = (await run('0.2', 'paced.yaml')).flows;
    // Four packets of 472 B come every 100 ms, and each takes ten cells of 48 B.
    expectWithin(byRate.offeredBps, (4 * 472 * 8) / 0.1, 0.01);
    expectWithin(byRate.throughputBps, (96e3 * 472) / 480, 0.02);
    // 57 kbit/s are just under two timeslots of 96 B in each superframe.
    expectWithin(byVolume.throughputBps, (57e3 * 472) / 480, 0.03);
  });
});
