import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, it } from 'vitest';
import { expectBetween, expectWithin, root, sum } from '../../support/helpers.ts';
import { project } from './frozen.ts';

function outputOf(cwd, program, ...args) {
  const { status, stdout, stderr } = spawnSync(program, args, { cwd, encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

/** Compiles a release's program and plugins against today's declarations, and gives what the program prints. */
function compileAndRun(version) {
  const dir = project(version);
  const plugins = readdirSync(join(dir, 'plugins')).flatMap((name) => (name.endsWith('.ts') ? `plugins/${name}` : []));
  const flags = '--strict --target es2023 --module nodenext --rewriteRelativeImportExtensions --rootDir . --outDir out';
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  expect(outputOf(dir, process.execPath, tsc, ...flags.split(' '), 'program.ts', ...plugins)).toBe('');
  return JSON.parse(outputOf(dir, process.execPath, 'out/program.js'));
}

describe('a typed program', () => {
  it('of 0.1 compiles with the plugins against the declarations, and runs', () => {
    const found = compileAndRun('0.1');
    expect(found).toMatchObject({ format: 1, refusedPath: 'duration', failedFrame: 0, fairness: expect.any(Number) });
    expect(found.delivered).toBeGreaterThan(0);
    expect([found.packetEvents, found.dropEvents]).toEqual([found.delivered, found.dropped]);
    // Eight slots, shared 1 to 3.
    expect(found.shares).toEqual([expect.closeTo(2, 6), expect.closeTo(6, 6)]);
  });

  it('of 0.2 compiles with the plugins against the declarations, and steps a run', { tags: 'long' }, () => {
    const found = compileAndRun('0.2');
    // Four steps of 1.5 s, and two terminals with two flows each.
    expect(found).toMatchObject({ timesMs: [1500, 3000, 4500, 6000], rows: 4 * 4, counts: [2, 2, 2] });
    expect(found).toMatchObject({ steppedPackets: found.delivered, sameAsWhole: true, failure: { flow: 'one/VBDC' } });
    // Each call alone brings 40 packets a second, for over 5 s.
    expect(found.delivered).toBeGreaterThan(2 * 40 * 5);
    expect(sum(Object.values(found.parts))).toBeCloseTo(found.delayMs, 3);
    // A request takes the propagation delay, and at most a superframe to be sent.
    expect(found.requestTripsMs).not.toEqual([]);
    for (const tripMs of found.requestTripsMs) expectBetween(tripMs, 250, 250 + 26.5);
  });
});

describe.skipIf(!inject('python3'))('a Python script', { tags: 'long' }, () => {
  it("of 0.2 runs a scenario and steps an environment, with that release's damasim.py", () => {
    const found = JSON.parse(outputOf(project('0.2'), 'python3', '-B', 'python/script.py'));
    expect(found).toMatchObject({
      run: { seed: 2, finished: 1 },
      refusal: expect.stringContaining('duration'),
      frameMs: 10,
      timesMs: [250, 500, 750, 1000],
      resultFormat: 1,
      nextEpisode: { seed: 5, replication: 1 },
    });
    // Three terminals send 200 B every 40 ms.
    expectWithin(found.run.throughputBps, 120e3, 0.03);

    // A step has 25 frames of 20 slots of 250 B, shared 1 to 3. A packet is 5% of the smaller share.
    const stepBytes = 25 * 20 * 250;
    const [[slotBytes, lightBytes], [, heavyBytes]] = found.observation;
    expect(slotBytes).toBe(250);
    expectWithin(lightBytes, stepBytes / 4, 0.05);
    expectWithin(heavyBytes, (3 * stepBytes) / 4, 0.05);
    expect(found.reward).toBe(lightBytes + heavyBytes);

    // The fields arrive by position, so each must still be in its place.
    const step = found.lastStep;
    expect(step).toMatchObject({ terminal: 'node-2', class_: 'demand', granted_slots: 15, bytes_per_slot: 250 });
    expect(step).toMatchObject({
      wanted_slots: Math.ceil(step.backlog_bytes / 250),
      delivered_packets: heavyBytes / 1500,
      throughput_bps: (8 * heavyBytes) / 0.25,
      offered_bytes: 1500 * step.offered_packets,
      late_packets: 0,
      dropped_packets: 0,
    });
    // The buffer of 256 kB is full, and drains at 3 Mbit/s in 683 ms.
    expectWithin(step.queued_bytes, 256e3, 0.02);
    for (const name of ['waited_ms', 'mean_delay_ms', 'mean_queue_delay_ms', 'head_age_ms'])
      expectWithin(step[name], 683, 0.1);
  });
});
