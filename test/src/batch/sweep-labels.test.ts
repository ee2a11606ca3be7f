import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseAxis } from '../../../src/batch/axis.ts';
import { Comparison } from '../../../src/batch/comparison.ts';
import { planSweep } from '../../../src/batch/plan.ts';
import { changesOf, schedulerChange } from '../../../src/cli/scenario-flags.ts';
import { objectSource } from '../../../src/scenario/source.ts';
import { command } from '../../support/command.ts';
import { dvb, folder, poisson } from '../../support/helpers.ts';
import { readCsv } from '../../support/processes.ts';

const BEAM = dvb([{ count: 3, flows: [{ class: 'VBDC', traffic: poisson(500, 300) }] }], { duration: '3 s' });
const BODY = `export default ({ most = 9 }) => ({
  name: 'own-name',
  allocate: (frame) => frame.demands.forEach((demand) => frame.grant(demand, most)),
});`;
const PLUGINS = {
  'declared.js': `export const keys = { most: { type: 'integer', default: 9, about: 'Slots a flow.' } };\n${BODY}`,
  'plain.js': BODY,
};

function plan(schedulers, { scheduler = undefined, set = [], vary = [] } = {}) {
  return planSweep({
    source: objectSource({ ...BEAM, scheduler }, '.'),
    schedulers: schedulers.map(schedulerChange),
    changes: changesOf({ set }),
    axes: vary.map(parseAxis),
    replications: 1,
    onQueue: false,
  });
}

const resolved = ({ runs }) => runs.map(({ job }) => job.scenario.scheduler);

describe('a label', () => {
  it('names each variant in the tables, the files and the report, and after a resume', async () => {
    const dir = folder({ 's.json': BEAM, ...PLUGINS });
    const variants = [
      '{ use: declared.js, options: { most: 1 }, label: "one, at most" }',
      '{ use: declared.js, label: 9 }',
    ];
    const args = ['compare', 's.json', ...variants.flatMap((one) => ['--scheduler', one]), '--replications', '1'];
    const first = await command(dir, ...args, '--out', 'out');
    expect(first.stdout, first.stderr).toMatch(/^VBDC +one, at most .*\nVBDC +9 .*Difference from one, at most,/ms);
    for (const table of ['out/runs.csv', 'out/summary.csv'])
      expect([...new Set(readCsv(dir, table).map((row) => row.scheduler))]).toEqual(['one, at most', '9']);
    // One slot each is 3 of the carrier's 10.
    const [few, all] = readCsv(dir, 'out/runs.csv').map((row) => Number(row.throughputBps));
    expect(few / all).toBeCloseTo(0.3, 1);
    expect(readFileSync(join(dir, 'out/report.html'), 'utf8')).toMatch(/<text[^>]*>one, at most</);
    const again = await command(dir, ...args, '--out', 'out');
    expect([again.stdout, again.stderr]).toEqual([first.stdout, expect.stringContaining('Resuming with 2 of 2 runs')]);
  });

  it("stays with the file's scheduler, and passes to no other", async () => {
    const scheduler = { use: 'coupled', options: { alpha: 2 }, label: 'tuned' };
    const planned = await plan(['coupled', 'round-robin', '{ use: coupled }'], { scheduler });
    expect(resolved(planned).map(({ label, options }) => [label, options.alpha])).toEqual([
      ['tuned', 2],
      [undefined, undefined],
      [undefined, 1],
    ]);
  });

  it('is kept when a plugin turns out to call itself the same', async () => {
    const plain = join(folder(PLUGINS), 'plain.js');
    const { sweep, runs } = await plan([plain, '{ label: own-name }']);
    const digests = new Map(runs.map(({ id }) => [id, { scheduler: 'own-name', classes: new Map() }]));
    expect(new Comparison(sweep, digests).schedulers).toEqual([plain, 'own-name']);
  });

  it.each([
    [
      ['{ label: a }', '{ use: dual, label: a }'],
      {},
      /^--scheduler { use: dual, label: a }: .*{ label: a } is called "a" too/,
    ],
    [
      ['{ use: dual, label: coupled }', 'coupled'],
      {},
      /^--scheduler { use: dual.*--scheduler coupled is called "coupled"/,
    ],
    [['coupled', 'dual'], { set: ['scheduler.label=a'] }, /^--set scheduler.label=a: .* a label of its own/],
    [[], { vary: ['scheduler.label=a,b'] }, /^--vary scheduler.label: a label changes no figure/],
  ])('is refused in %j with %j', async (schedulers, flags, message) => {
    await expect(plan(schedulers, flags)).rejects.toThrow(message);
  });
});

describe('an option', () => {
  it('goes to the schedulers that declare it, and to a plugin that declares nothing', async () => {
    const dir = folder(PLUGINS);
    const schedulers = ['{ label: fair }', join(dir, 'declared.js'), join(dir, 'plain.js')];
    const planned = await plan(schedulers, { set: ['scheduler.options.most=2'], vary: ['scheduler.options.alpha=3'] });
    expect(resolved(planned).map(({ options: { most, alpha } }) => [most, alpha])).toEqual([
      [undefined, 3],
      [2, undefined],
      [2, 3],
    ]);
    expect(planned.notes).toEqual([
      'fair has no scheduler.options.most, and runs without it.',
      'declared has no scheduler.options.alpha, and runs without it.',
    ]);
  });

  it('is refused if no scheduler has it', async () => {
    const schedulers = ['coupled', join(folder(PLUGINS), 'declared.js')];
    await expect(plan(schedulers, { vary: ['scheduler.options.mots=1,2'] })).rejects.toThrow(/did you mean "most"/);
  });
});
