import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { command } from '../../support/command.ts';
import { damasim, dvb, expectWithin, folder, mean, poisson, root } from '../../support/helpers.ts';
import { contents, linesOf, readCsv, shell, startDamasim, WAIT, witness } from '../../support/processes.ts';

const BEAM = dvb(
  [
    { count: 3, flows: [{ class: 'RBDC', traffic: poisson(500, 200) }] },
    { count: 3, flows: [{ class: 'VBDC', traffic: poisson(500, 200) }] },
  ],
  { duration: '4 s', link: { carriers: 3 } },
);
const TWO = ['--scheduler', 'coupled', '--scheduler', 'strict-priority'];

async function succeed(dir, ...args) {
  const outcome = await command(dir, ...args);
  expect(outcome.status, outcome.stderr).toBe(0);
  return outcome;
}

describe('compare', () => {
  it('gives the means and paired differences of runs that share their traffic', { tags: 'long' }, async () => {
    const dir = folder({ 's.json': BEAM });
    const { stdout } = await succeed(dir, 'compare', 's.json', ...TWO, '--replications', '4', '--out', 'out');
    const runs = readCsv(dir, 'out/runs.csv');
    expect(runs).toHaveLength(2 * 4 * 2);
    const column = (scheduler, metric) =>
      runs.filter((row) => row.scheduler === scheduler && row.class === 'VBDC').map((row) => Number(row[metric]));
    expect(column('strict-priority', 'offeredBps')).toEqual(column('coupled', 'offeredBps'));
    expect(new Set(column('coupled', 'offeredBps')).size).toBe(4);

    // t is 3.1824 with three degrees of freedom.
    const halfWidth = (values) => 3.1824 * Math.sqrt(mean(values.map((value) => (value - mean(values)) ** 2)) / 3);
    const [base, other] = ['coupled', 'strict-priority'].map((name) => column(name, 'throughputBps'));
    const differences = other.map((value, index) => value - base[index]);
    const rowOf = (metric) =>
      readCsv(dir, 'out/summary.csv').find(
        (row) => row.scheduler === 'strict-priority' && row.class === 'VBDC' && row.metric === metric,
      );
    const row = rowOf('throughputBps');
    expectWithin(Number(row.mean), mean(other), 1e-12);
    expectWithin(Number(row.ci95), halfWidth(other), 1e-4);
    expectWithin(Number(row.difference), mean(differences), 1e-12);
    expectWithin(row.differenceHigh - row.differenceLow, 2 * halfWidth(differences), 1e-4);
    // The link is overloaded, so what strict priority gives RBDC comes out of VBDC.
    expect([row.significant, rowOf('offeredBps').significant]).toEqual(['true', 'false']);
    expect(stdout).toMatch(
      new RegExp(`^VBDC +strict-priority +${(mean(differences) / 1000).toFixed(1)} ± [\\d.]+ \\*`, 'm'),
    );

    expect(stdout).toMatch(/^VBDC +coupled +[\d.]+ ± [\d.]+ +[\d.]+ ± [\d.]+ !/m);

    const last = runs.at(-1);
    const alone = await succeed(
      dir,
      'run',
      's.json',
      '--scheduler',
      last.scheduler,
      '--set',
      'replication=3',
      '--json',
    );
    expect(readFileSync(join(dir, 'out', last.result), 'utf8')).toBe(alone.stdout);
  });

  it('finds no difference between a scheduler and itself, and one run gives no interval', {
    tags: 'long',
  }, async () => {
    const dir = folder({ 's.json': BEAM });
    const twice = ['compare', 's.json', '--scheduler', 'coupled', '--scheduler', '{ use: coupled }', '--json'];
    const pairs = JSON.parse(
      (await succeed(dir, ...twice, '--replications', '2', '--jobs', '1')).stdout,
    ).summary.filter((row) => row.pairs);
    expect(new Set(pairs.map((row) => `${row.difference} ${row.significant}`))).toEqual(new Set(['0 false']));
    const { stdout } = await succeed(dir, 'compare', 's.json', ...TWO, '--replications', '1', '--jobs', '1');
    expect(stdout).not.toMatch(/[±*]|NaN/);
  });

  it('counts the runs that had a delay to measure', async () => {
    const dir = folder({
      's.json': BEAM,
      'p.js': `export default (_, context) => {
        const lazy = context.random() < 0.5;
        return { allocate: (frame) => lazy || frame.demands.forEach((demand) => frame.grant(demand, 9)) };
      };`,
    });
    const { stdout, stderr } = await succeed(
      dir,
      'compare',
      's.json',
      '--scheduler',
      './p.js',
      '--jobs',
      '1',
      '--out',
      'out',
    );
    const served = readCsv(dir, 'out/runs.csv').filter((row) => row.class === 'RBDC' && row['packets.delivered'] > 0);
    expect(stdout).toContain(`(n=${served.length})`);
    expect(stderr).toMatch(/warnings in 10 of 10 runs/);
  });
});

describe('sweep', () => {
  it('runs every combination, and writes the same bytes on any number of threads and in any folder', {
    tags: 'long',
  }, () => {
    const files = {
      's.json': BEAM,
      // State at the top of a plugin would show in the order of the runs, if it lasted.
      'p.js': `let calls = 0; export default () => { console.log('noise'); calls++; return { allocate: (frame) => frame.demands.forEach((demand) => frame.grant(demand, calls)) }; };`,
    };
    const args = [
      'sweep',
      's.json',
      '--scheduler',
      'coupled',
      '--scheduler',
      './p.js',
      '--replications',
      '2',
      '--out',
      'out',
    ];
    const vary = ['--vary', 'load=0.5,1', '--vary', 'link.propagation=50ms..0.25s:200ms'];
    const [one, three] = ['1', '3'].map((jobs) => {
      const dir = folder(files);
      const { status, stdout, stderr } = damasim(dir, ...args, ...vary, '--jobs', jobs);
      expect(status, stderr).toBe(0);
      return { stdout, files: contents(join(dir, 'out')), dir };
    });
    expect(three.files).toEqual(one.files);
    expect(three.stdout).toBe(one.stdout);
    expect(one.stdout).not.toContain('noise');
    const rows = readCsv(one.dir, 'out/runs.csv');
    expect(rows).toHaveLength(4 * 2 * 2 * 2);
    for (const row of rows) {
      const { scenario } = JSON.parse(one.files[row.result]);
      expect([scenario.load, scenario.link.propagation]).toEqual([Number(row.load), row['link.propagation']]);
    }
    rmSync(join(one.dir, 'out/report.html'));
    expect(damasim(one.dir, 'report', 'out').status).toBe(0);
    expect(contents(join(one.dir, 'out'))).toEqual(one.files);
  });

  it('varies an option of the schedulers that have it, and runs the others once', { tags: 'long' }, async () => {
    const dir = folder({ 's.json': BEAM });
    const { stderr } = await succeed(
      dir,
      'sweep',
      's.json',
      ...TWO,
      '--vary',
      'scheduler.options.alpha=1,2',
      '--replications',
      '1',
      '--out',
      'out',
    );
    expect(stderr).toMatch(/strict-priority has no scheduler.options.alpha/);
    expect(readdirSync(join(dir, 'out/results'))).toHaveLength(3);
  });

  it.each([
    [['--vary', 'link.carriers=2,0,x'], /--vary link.carriers=0: .*\n--vary link.carriers=x: /],
    [['--vary', 'link.carrier=2'], /did you mean "carriers"/],
    [['--vary', 'duration=9s,1s', '--set', 'warmup=2s'], /--set warmup=2s: .* \(at duration=1s\)/],
    [['--vary', 'load=1..400', '--vary', 'seed=1..300'], /1,200,000 runs; the limit for a sweep is 100,000/],
    [['--vary', 'load=1', '--vary', 'load=2'], /varied twice/],
    [['--vary', 'load=1', '--replications', '0'], /--replications 0: expected a whole number/],
    [['--vary', 'load=1', '--jobs', 'many'], /--jobs many: expected a whole number/],
    [['--vary', 'load=1', '--queue', 'localhost'], /--queue: expected redis:/],
    [[], /--vary/],
  ])('refuses %j before it runs or writes anything', async (args, cause) => {
    const dir = folder({ 's.json': BEAM });
    writeFileSync(join(dir, 'p.js'), witness(dir));
    const { status, stderr } = await command(dir, 'sweep', 's.json', '--scheduler', './p.js', '--out', 'out', ...args);
    expect([status, stderr]).toEqual([2, expect.stringMatching(cause)]);
    expect(readdirSync(dir)).toEqual(['p.js', 's.json']);
  });

  it.each([
    ["throw new Error('no luck')", /scheduler "my plugin" failed to start: no luck\n +at .*my plugin.js:1:/],
    ['process.exit(7)', /its thread stopped/],
  ])('goes on after a run that does %s, and prints the command that repeats it', { tags: 'long' }, (fault, message) => {
    const dir = folder({
      's.json': BEAM,
      'my plugin.js': `export default (options) => { if (options.mood === "it's 2") ${fault}; return { allocate() {} }; };`,
    });
    const vary = ['--vary', 'scheduler.options.mood=a,"it\'s 2",c', '--replications', '1', '--jobs', '1'];
    const { status, stderr } = damasim(
      dir,
      'sweep',
      's.json',
      '--scheduler',
      './my plugin.js',
      ...vary,
      '--out',
      'out',
    );
    expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(stderr).toMatch(/1 of 3 runs failed.*To repeat it: [^\n]*\n$/s);
    expect(new Set(readCsv(dir, 'out/runs.csv').map((row) => row['scheduler.options.mood']))).toEqual(
      new Set(['a', 'c']),
    );
    const again = shell(dir, /To repeat it: (.*)/.exec(stderr)[1]);
    if (fault.startsWith('throw')) expect(again.stderr).toMatch(message);
    else expect(again.status).toBe(7);
  });
});

describe('a folder', () => {
  const COMMAND = ['compare', 's.json', '--scheduler', './p.js', '--replications', '6', '--jobs', '1'];

  it.each(['SIGINT', 'SIGKILL'])('resumes after %s, and repeats no finished run', { tags: 'long' }, async (signal) => {
    const dir = folder({ 's.json': BEAM, hold: '' });
    writeFileSync(join(dir, 'p.js'), witness(dir, 3));
    const first = startDamasim(dir, ...COMMAND, '--out', 'out');
    const saved = () => readdirSync(join(dir, 'out/results')).filter((name) => name.endsWith('.json'));
    await vi.waitFor(() => expect([saved().length, linesOf(join(dir, 'started.log')).length]).toEqual([3, 4]), WAIT);
    first.kill(signal);
    const { stderr } = await first.ended;
    if (signal === 'SIGINT') expect(stderr).toMatch(/3 of 6 runs saved in out; the same command resumes/);
    expect((await succeed(dir, 'report', 'out')).stderr).toMatch(/3 of its runs have no result/);

    rmSync(join(dir, 'hold'));
    writeFileSync(join(dir, 'out/results', `${saved()[0]}.99999999.damasim-draft`), '{');
    expect(damasim(dir, ...COMMAND, '--out', 'out').status).toBe(0);
    const started = linesOf(join(dir, 'started.log'));
    expect(started).toHaveLength(7);
    expect(started[4]).toBe(started[3]);
    expect(damasim(dir, ...COMMAND, '--out', 'whole').status).toBe(0);
    expect(contents(join(dir, 'out'))).toEqual(contents(join(dir, 'whole')));
  });

  it('resumes after a write that fails, and runs a damaged result again', { tags: 'long' }, () => {
    const dir = folder({ 's.json': BEAM });
    const line = 'damasim sweep s.json --vary terminals.t0.count=1,200 --replications 1 --jobs 1 --out';
    // A result with 200 terminals is longer than the 50 kB that this lets a file be.
    const { status, stderr } = shell(dir, `ulimit -f 50; ${line} out`);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/cannot write out.results.*\n1 of 2 runs saved/)]);
    const [saved, ...others] = readdirSync(join(dir, 'out/results'));
    expect(others).toEqual([]);
    expect(shell(dir, `${line} out`).stderr).toMatch(/Resuming with 1 of 2/);
    const whole = contents(join(dir, 'out'));
    writeFileSync(join(dir, 'out/results', saved), whole[`results/${saved}`].slice(0, 900));
    expect(shell(dir, `${line} out`).stderr).toMatch(/Resuming with 1 of 2/);
    expect(contents(join(dir, 'out'))).toEqual(whole);
  });

  it('serves no result after a change to anything that made it, and loses none', { tags: 'long' }, () => {
    const scenario = dvb([{ flows: [{ class: 'VBDC', traffic: { type: 'trace', file: 't.csv' } }] }], {
      duration: '2 s',
    });
    const files = {
      's.json': JSON.stringify(scenario),
      't.csv': '0,200\n0.5,300',
      'helper.js': 'export const size = 1;',
      'node_modules/pkg/index.js': 'exports.size = 1;',
    };
    const dir = folder(files);
    const plugin = `import { size } from './helper.js'; import pkg from 'pkg'; globalThis.size = size + pkg.size; ${witness(dir)}`;
    writeFileSync(join(dir, 'p.js'), plugin);
    for (const name of ['dist', 'python', 'package.json'])
      cpSync(join(root, name), join(dir, 'own', name), { recursive: true });
    symlinkSync(join(root, 'node_modules'), join(dir, 'own/node_modules'));
    const runsSoFar = () => {
      const { status, stderr } = shell(
        dir,
        'node own/dist/src/cli/main.js compare s.json --scheduler ./p.js --replications 1 --out out',
      );
      expect(status, stderr).toBe(0);
      expect(readdirSync(join(dir, 'out/results'))).toHaveLength(1);
      return linesOf(join(dir, 'started.log')).length;
    };
    const edit = (file, from, to) =>
      writeFileSync(join(dir, file), readFileSync(join(dir, file), 'utf8').replace(from, to));
    const edits = [
      ['s.json', '2 s', '3 s'],
      ['t.csv', '300', '301'],
      ['p.js', 'size +', 'size -'],
      ['helper.js', '1', '2'],
      ['node_modules/pkg/index.js', '1', '2'],
      ['own/package.json', '"version": "', '"version": "9'],
      ['own/dist/sim/kernel/kernel.js', '/**', '/** Edited.'],
    ];
    expect(runsSoFar()).toBe(1);
    for (const [index, change] of edits.entries()) {
      edit(...change);
      expect(runsSoFar(), change[0]).toBe(index + 2);
    }
    edit('own/dist/sim/kernel/kernel.js', '/** Edited.', '/**');
    expect(runsSoFar()).toBe(edits.length + 1);
  });

  it.each(['runs.csv', 'summary.csv', 'report.html', 'sweep.json', 'plots/01-mine.svg'])(
    "keeps a user's own %s",
    async (file) => {
      const mine = { [file]: 'scheduler,class,replication,mine' };
      const dir = folder({ 's.json': BEAM, [`out/${file}`]: mine[file] });
      const { status, stderr } = await command(dir, 'compare', 's.json', '--out', 'out');
      expect([status, stderr]).toEqual([2, expect.stringContaining(`${file}: this file is not a result of damasim`)]);
      expect(contents(join(dir, 'out'))).toEqual(mine);
    },
  );

  it('is for one run or for a sweep, and other files may lie in it', { tags: 'long' }, async () => {
    const dir = folder({ 's.json': BEAM, 'many/results/notes.json': 'mine', 'many/plots/sketch.svg': 'mine' });
    await succeed(dir, 'run', 's.json', '--out', 'one');
    await succeed(dir, 'compare', 's.json', '--replications', '1', '--out', 'many');
    expect(contents(join(dir, 'many'))).toMatchObject({ 'results/notes.json': 'mine', 'plots/sketch.svg': 'mine' });
    expect((await command(dir, 'run', 's.json', '--out', 'many')).stderr).toMatch(/holds a sweep/);
    expect((await command(dir, 'compare', 's.json', '--out', 'one')).stderr).toMatch(/holds a single run/);
    mkdirSync(join(dir, 'none'));
    expect(await command(dir, 'report', 'none')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/found no result.json/),
    });
  });
});
