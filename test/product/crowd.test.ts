/** Random scenarios are small, and miss what breaks only when thousands of flows want slots at once. */

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { schedulers } from '../../protocols/schedulers/index.ts';
import { simulate } from '../../src/index.ts';
import { command } from '../support/command.ts';
import { expectBetween, folder, root, sum } from '../support/helpers.ts';
import { FILES, RUNS, TERMINALS } from './crowd/scenarios.ts';

/** More than this many times a tie-break of 20 bits does not fit in a signed 32-bit number. */
const LEAST_DEMANDS = 2 ** 11;

/** Notes the most demands that any built-in scheduler is shown in one frame, until the test ends. */
function watchDemands() {
  const seen = { mostDemands: 0 };
  const counts = { allocate: (frame) => frame.demands.length, allocateColumns: (columns) => columns.count };
  for (const builtIn of schedulers) {
    const { create } = builtIn;
    const spy = vi.spyOn(builtIn, 'create').mockImplementation((...given) => {
      const scheduler = create(...given);
      for (const [name, countOf] of Object.entries(counts)) {
        const method = scheduler[name]?.bind(scheduler);
        if (!method) continue;
        scheduler[name] = (frame) => {
          seen.mostDemands = Math.max(seen.mostDemands, countOf(frame));
          return method(frame);
        };
      }
      return scheduler;
    });
    onTestFinished(() => spy.mockRestore());
  }
  return seen;
}

const allFinite = (value) =>
  typeof value === 'object' && value !== null
    ? Object.values(value).every(allFinite)
    : typeof value !== 'number' || Number.isFinite(value);

const isConserved = ({ packets: { offered, delivered, dropped, pending } }) =>
  offered === delivered + dropped + pending && Math.min(delivered, dropped, pending) >= 0;

function expectSound({ scenario: _, ...result }, capacityBps) {
  const { terminals, flows, groups, classes, link } = result;
  expect(terminals.length).toBeGreaterThanOrEqual(TERMINALS);
  expect(Object.keys(result).filter((part) => !allFinite(result[part]))).toEqual([]);
  expect([...classes, ...flows].find((row) => !isConserved(row))).toBeUndefined();
  expect(sum(groups.map(({ packets }) => packets.offered))).toBe(sum(flows.map(({ packets }) => packets.offered)));
  expect(groups.find(({ packets }) => packets.offered === 0)).toBeUndefined();
  const throughputBps = sum(classes.map((row) => row.throughputBps));
  expect(throughputBps).toBeGreaterThan(0);
  expect(throughputBps).toBeLessThanOrEqual(capacityBps);
  expect(link.utilisation).toBeGreaterThan(0);
  expectBetween(link.grantedShare, link.utilisation, 1);
}

describe('a crowd', { tags: 'long' }, () => {
  it.each(RUNS)('with %s', async (_, { scenario, explain, effect, capacityBps }) => {
    const seen = watchDemands();
    const result = await simulate(scenario, { explain, baseDir: folder(FILES) });
    expect(seen.mostDemands).toBeGreaterThan(LEAST_DEMANDS);
    expectSound(result, capacityBps);
    for (const figure of effect?.(result) ?? []) expect(figure).toBeGreaterThan(0);
  });

  const { scenario, capacityBps } = new Map(RUNS).get('the scheduler coupled');

  it('has an event for each packet that is made, delivered or dropped', async () => {
    const counts = { arrival: 0, packet: 0, drop: 0, request: 0, grant: 0, burst: 0, progress: 0 };
    const on = Object.fromEntries(Object.keys(counts).map((name) => [name, () => counts[name]++]));
    const { classes } = await simulate(scenario, { on });
    const totals = ['offered', 'delivered', 'dropped'].map((kind) => sum(classes.map(({ packets }) => packets[kind])));
    expect([counts.arrival, counts.packet, counts.drop]).toEqual(totals);
    expect(Object.keys(counts).filter((name) => counts[name] === 0)).toEqual([]);
  });

  it.each(RUNS.filter(([name]) => name.startsWith('the link')))('is checked on %s', async (_, run) => {
    const { status, stdout, stderr } = await command(folder({ 's.json': run.scenario }), 'check', 's.json');
    expect(status, stderr).toBe(0);
    expect(stdout).not.toMatch(/NaN|Infinity|undefined/);
    expect(stderr).toContain('The offered load is more than the link can carry');
  });

  it('is written by --out', async () => {
    const dir = folder({ 's.json': scenario });
    const { status, stderr } = await command(dir, 'run', 's.json', '--out', 'out');
    expect(status, stderr).toBe(0);
    const read = (name) => readFileSync(join(dir, 'out', name), 'utf8');
    expectSound(JSON.parse(read('result.json')), capacityBps);
    expect(read('flows.csv').trim().split('\n').length).toBe(1 + TERMINALS);
    expect(read('report.html')).not.toContain('NaN');
  });
});

/** Keys that a crowd need not try. */
const EXCEPTIONS = [
  // They are only copied, or name the random streams.
  /^\.(\$schema|description|replication|scheduler\.label)$/,
  // They say how to read a data file, which is read once however many terminals use it.
  /\.(columns|filter|exclude|holds|linkHeader|dateOrder|decimal|\w+Unit)\b|\.(propagation|attenuation)\.file$|\.propagation\.offset$/,
];

it('every key of a scenario is tried with a crowd, or is a listed exception', () => {
  const pathsIn = (value, path) =>
    Object.entries(typeof value === 'object' ? value : {}).flatMap(([key, inner]) => {
      if (Array.isArray(value)) return pathsIn(inner, path);
      return inner === undefined ? [] : [`${path}.${key}`, ...pathsIn(inner, `${path}.${key}`)];
    });
  const tried = new Set(RUNS.flatMap(([, { scenario }]) => pathsIn(scenario, '')));
  // A key that is true or above zero by default is in force without being given. One link or class stands for all.
  const keys = readFileSync(join(root, 'test/api/scenario.txt'), 'utf8')
    .match(/^\S+?(?=$|:| = (?!true|[0.]*[1-9]))/gm)
    .map((key) => key.replace(/\(.*?\)/g, '').replace(/^\.traffic/, '.terminals.flows.traffic'));
  expect(keys).toContain('.link.freeCapacity');
  const missed = keys.filter((key) => !tried.has(key) && !EXCEPTIONS.some((exception) => exception.test(key)));
  expect([...new Set(missed)]).toEqual([]);
});
