/** The protocol plugin of 0.2 that uses the rest of the interface. Each terminal of its scenario tries one part. */

import { beforeAll, describe, expect, it } from 'vitest';
import { loadScenario, simulate } from '../../../src/index.ts';
import { command } from '../../support/command.ts';
import { expectBetween, expectWithin, record, refusal, sum } from '../../support/helpers.ts';
import { frozen } from './frozen.ts';

const scenario = await loadScenario(frozen('0.2', 'inputs/bands.yaml'));

/** 176 B every 20 ms. With its headers, a packet fills one slot exactly. */
const STEADY_BPS = 70_400;
/** Those of the 3 s that are measured. */
const FRAMES = 300;

const byName = ({ terminals }) => Object.fromEntries(terminals.map((row) => [row.terminal, row]));

describe('a run', () => {
  let result, link, rows, grants;
  beforeAll(async () => {
    ({ result, grant: grants } = await record(scenario));
    [link, rows] = [result.link, byName(result)];
  });
  const grantTimesMs = (name) => grants.flatMap(({ terminal, timeNs }) => (terminal === name ? timeNs / 1e6 : []));

  it('fills the layout that the link passes, less a preamble and a subheader', () => {
    // 49 slots of 200 B, less 20 B, every 10 ms. A packet of 996 B takes 1,000 B.
    expectWithin(rows.full.throughputBps, ((49 * 200 - 20) * 8 * 0.996) / 0.01, 0.001);
    expect(result.carrierGroups[1]).toMatchObject({ bursts: FRAMES, utilisation: 1 });
    expect(link).toMatchObject({ frames: FRAMES, signallingBps: 64 / 0.01, partialGrants: { full: FRAMES, plain: 0 } });
  });

  it('plans in time for the farthest terminal', () => {
    // A request and its plan take 30 ms each, and a packet waits up to a frame for each of its request and its slot.
    expectBetween(rows.far.queueDelayMs.mean, 60, 80);
  });

  it('loses the bursts that collide on their way', () => {
    expect(rows.colliding.lossShare).toBeCloseTo(1 / 5, 1);
    expect(rows.colliding.dropsByCause.fade).toBe(rows.colliding.packets.dropped);
    expect(rows.plain.lossShare).toBe(0);
  });

  it.each(['deaf', 'faint'])('lets the %s terminal take back a request, and ask again', (name) => {
    // Otherwise one packet in five would stay in the queue.
    expectWithin(rows[name].throughputBps, STEADY_BPS, 0.03);
  });

  it('makes up a reservation for a copied grant that was missed', () => {
    // It misses one plan in five, and has no room to spare in the others.
    expectWithin(rows.reserved.throughputBps, 2 * STEADY_BPS, 0.02);
    expect(link.reservedBytes.reserved).toBeCloseTo(176 + 4);
  });

  it.each(['capped', 'uncut'])('keeps the %s flow at its cap through copied grants', (name) => {
    expectWithin(rows[name].throughputBps, 200e3, 0.03);
  });

  it('takes back a grant that was rebuilt from its declared fields', () => {
    // If such a grant answered no request, the terminal would soon stop asking.
    expectWithin(rows.decoding.throughputBps, STEADY_BPS, 0.02);
  });

  it('cuts no packet that is to stay whole', () => {
    expect(link.cuts).toMatchObject({ uncut: 0, whole: 0 });
    for (const name of ['uncut', 'whole']) expect(rows[name].throughputBps).toBeGreaterThan(0);
    // These two have the same traffic, and may cut it.
    for (const name of ['capped', 'manual']) expect(link.cuts[name]).toBeGreaterThan(FRAMES / 2);
  });

  it('grants a rate to a terminal that empties its own queue', () => {
    // It asks for 320 B a frame, of which a subheader may take 20 B. A packet of 300 B takes 304 B.
    const [leastBps, mostBps] = [300, 320].map((bytes) => (bytes * 8 * (300 / 304)) / 0.01);
    expectBetween(rows.manual.throughputBps, 0.99 * leastBps, 1.01 * mostBps);
  });

  it('ends a rate that is not renewed, and standing grants that are given up', () => {
    // Both sources stop at 2 s. A rate is asked for every 50 ms, and holds for 100 ms from its arrival.
    expectBetween(grantTimesMs('rated').at(-1), 2050, 2200);
    expectBetween(grantTimesMs('leaving').at(-1), 1900, 2100);
  });

  it('gives standing grants at their interval, and more to one that slips', () => {
    expectBetween(grantTimesMs('periodic').filter((timeMs) => timeMs >= 1000).length, 3000 / 40 - 1, 3000 / 40 + 1);
    expect(rows.slipping.throughputBps).toBeGreaterThan(0.99 * 1.25 * 320e3);
    // 320 kbit/s and their headers are 425 B a frame, so two slots are the same in every frame.
    expect(link.steadySlots).toMatchObject({ slipping: 2 * FRAMES, plain: 0 });
  });

  it('tells the controller of a fade three frames after the terminal senses it', () => {
    expectBetween(link.staleFrames.fading, 2, 4);
    expect(rows.fading.modeChanges).toBe(1);
  });

  it("relays what fits in the relay's buffer", () => {
    expectWithin(rows.behind.throughputBps, STEADY_BPS, 0.02);
    // Its packets have 1,200 B, and the buffer 1,000 B.
    expect(rows.oversized.packets.delivered).toBe(0);
    expect(rows.oversized.dropsByCause.relayFull).toBeGreaterThan(0);
  });

  it("passes on the link's warning, and its reason for a starved flow", () => {
    expect(result.warnings).toContain('The two bands are imaginary.');
    // The terminals whose grants it rebuilds are under no cap.
    expect(result.warnings.join()).not.toContain('rebuilt');
    expect(result.warnings).toContainEqual(expect.stringMatching(/^mute.*the hub never heard it/));
  });
});

describe('a run with other keys', { tags: 'long' }, () => {
  const runWith = (set, scheduler) => simulate(scenario, { set: { duration: '2 s', ...set }, scheduler });

  it('carries a terminal that is never heard in free capacity', async () => {
    const result = await runWith({ 'link.freeCapacity': true });
    expectWithin(byName(result).mute.throughputBps, STEADY_BPS, 0.1);
    expect(result.link.freeGrants.mute).toBeGreaterThan(0);
    expect(result.link.cuts.whole).toBe(0);
  });

  it('keeps to the rate of the core', async () => {
    const { classes } = await runWith({ 'link.coreRate': '4 Mbit/s' });
    // Without the cap, one terminal alone sends nearly twice that. Others waste some of their share on purpose.
    expectBetween(sum(classes.map((row) => row.throughputBps)), 0.85 * 4e6, 1.02 * 4e6);
  });

  it('shows a scheduler the rounds of prices, and the bytes that collided', async () => {
    const { scheduler } = await runWith({ 'link.rounds': 2 }, frozen('0.2', 'plugins/follow-up.ts'));
    // The frames of 2 s, and the three that are planned ahead.
    expectBetween(scheduler.rounds, 2 * 200, 2 * 203);
    expect(scheduler.lostBytes).toBeGreaterThan(0);
  });

  it.each([
    ['link.relayBuffer', '1 B', 'link.relayBuffer: must hold a cell'],
    ['terminals.far.delay', '2 s', 'terminals.far.delay: is out of range'],
    ['terminals.uncut.flows.volume.traffic.size', '2001 B', 'at most 2,000 B'],
    // With the others it needs just under the 50 slots, of which the link keeps two for requests.
    ['terminals.slipping.flows.standing.minRate', '7 Mbit/s', 'do not fit'],
  ])('is refused with %s = %s', async (path, value, cause) => {
    expect(await refusal(scenario, { set: { [path]: value } })).toContain(cause);
  });
});

it('check prints what the link says of itself', async () => {
  const small = 'terminals.full.flows.volume.buffer=20 kB';
  const { stdout, stderr } = await command(frozen('0.2'), 'check', 'inputs/bands.yaml', '--set', small);
  expect(stdout).toContain('Plans are made 3 cycles ahead');
  expect(stdout).toContain('21 terminals for 400 cycles');
  expect(stderr).toContain('mute will not be heard.');
  // The most that a rate may ask for is 256 kbit/s, of which 300 / 304 are IP bytes.
  expect(stdout).toMatch(/^manual.* 252\.6 kbit\/s/m);
  // A buffer of 20 kB is emptied once in the latency of 60 ms and the request period of 50 ms.
  expect(stdout).toContain(`${((20e3 * 8) / 0.11 / 1e6).toFixed(3)} Mbit/s`);
});
