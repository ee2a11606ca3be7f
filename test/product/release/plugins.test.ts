import { describe, expect, it } from 'vitest';
import { command } from '../../support/command.ts';
import { expectBetween, expectWithin } from '../../support/helpers.ts';
import { frozen, project } from './frozen.ts';

const _release = frozen('0.1');

describe('plugins', () => {
  const run = async (name, ...flags) =>
    JSON.parse((await command(project('0.1'), 'run', `inputs/${name}`, '--json', ...flags)).stdout);

  it.each(['best-channel-first.ts', 'longest-wait.mjs', 'copying.ts'])('%s fills the TDMA link', async (name) => {
    const { classes } = await run('tdma.yaml', '--scheduler', `plugins/${name}`);
    // 20 slots of 250 B every 10 ms are 4 Mbit/s, of which four flows reserve 80 kbit/s each.
    expectWithin(classes[0].throughputBps, 320e3, 0.01);
    expectWithin(classes[0].throughputBps + classes[1].throughputBps, 4e6, 0.002);
  });

  it('a protocol with polls, relays and an error model of its own carries a traffic plugin', async () => {
    const { classes, link, relays } = await run('tree.yaml');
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
