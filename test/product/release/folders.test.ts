import { cpSync, readdirSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { command } from '../../support/command.ts';
import { contents, readCsv } from '../../support/processes.ts';
import { fieldsOf, frozen, project, text } from './frozen.ts';

const json = (...path) => JSON.parse(text(...path));

function expectEveryField(before, after, name) {
  expect(fieldsOf(json(after, name))).toEqual(expect.arrayContaining(fieldsOf(json(before, name))));
}

function expectWholeReport(before, after, fewerPlots = 0) {
  const [had, has] = [before, after].map((dir) => text(dir, 'report.html').match(/<figure/g).length);
  expect(has).toBeGreaterThanOrEqual(had - fewerPlots);
  expect(text(after, 'report.html')).not.toMatch(/NaN|undefined/);
}

describe.each([
  // Its plots of requests, one for each of three classes, are now a single plot.
  ['0.1', [], 2],
  ['0.2', ['--explain'], 0],
])('a run folder of %s', (version, flags, fewerPlots) => {
  const stored = frozen(version, 'run');

  it('gives its report again, and is left as it was', async () => {
    const dir = project(version);
    rmSync(join(dir, 'run/report.html'));
    expect(await command(dir, 'report', 'run')).toMatchObject({ status: 0, stderr: '' });
    for (const row of json(stored, 'result.json').classes)
      expect(text(dir, 'run/report.html')).toContain(row.queueDelayMs.mean.toFixed(1));
    expectWholeReport(stored, join(dir, 'run'), fewerPlots);
    expect(text(dir, 'run/result.json')).toBe(text(stored, 'result.json'));
  });

  it('takes a new run of its own scenario, which has every field and column that it had', async () => {
    const dir = project(version);
    cpSync(join(dir, 'run/scenario.yaml'), join(dir, 'again.yaml'));
    expect((await command(dir, 'run', 'again.yaml', ...flags, '--out', 'run')).status).toBe(0);
    expectEveryField(stored, join(dir, 'run'), 'result.json');
    for (const name of readdirSync(stored).filter((file) => file.endsWith('.csv'))) {
      const [had, has] = [stored, join(dir, 'run')].map((base) => Object.keys(readCsv(base, name)[0]));
      expect(has).toEqual(expect.arrayContaining(had));
    }
  });
});

/**
 * `flags` run into the folder again; for 0.2 they are those that made it. `answer` is the file that sums the runs up, and
 * `inner` the subfolder that holds them.
 */
const BATCHES = [
  {
    version: '0.1',
    kind: 'sweep',
    results: 8,
    flags: 'inputs/beam.yaml --vary link.carriers=1,2 --scheduler coupled',
  },
  {
    version: '0.2',
    kind: 'sweep',
    results: 8,
    flags: `inputs/beam.yaml --vary terminals.vsat.count=1,2,8 --by flow --metric data.delayMs.mean
      --metric link.utilisation --scheduler coupled --scheduler {use: plugins/follow-up.ts, label: eager}`,
  },
  {
    version: '0.2',
    kind: 'search',
    results: 6,
    answer: 'search.json',
    flags: 'inputs/beam.yaml --vary terminals.vsat.count=1..4 --require data.delayMs.mean < 1.5 s',
  },
  {
    version: '0.2',
    kind: 'rank',
    results: 4,
    answer: 'ranking.json',
    inner: 'fades',
    flags: `--scheduler plugins/follow-up.ts --scenario fades --against round-robin --set duration=2s
      --set terminals.near.count=1 --set terminals.far.count=1`,
  },
];

/** A flag's value runs up to the next flag, spaces included. */
const argumentsOf = (flags) => flags.split(/\s*(--\w+) /).filter(Boolean);

const resultsIn = (dir) =>
  Object.entries(contents(dir)).flatMap(([name, result]) => (/[0-9a-f]{24}\.json$/.test(name) ? result : []));

describe.each(BATCHES)('a $kind folder of $version', ({ version, kind, results, flags, answer, inner = '' }) => {
  const stored = frozen(version, kind);

  it('gives its tables again, with every run and every mean', async () => {
    const dir = project(version);
    const [before, after] = [join(stored, inner), join(dir, kind, inner)];
    const written = ['runs.csv', 'summary.csv', 'report.html'].map((name) => join(after, name));
    for (const file of written) utimesSync(file, 0, 0);
    expect(await command(dir, 'report', join(kind, inner))).toMatchObject({ status: 0, stderr: '' });
    for (const file of written) expect(statSync(file).mtimeMs, file).toBeGreaterThan(0);

    expect(readCsv(after, 'runs.csv')).toMatchObject(readCsv(before, 'runs.csv'));
    const axes = json(before, 'sweep.json').axes.map(({ path }) => path);
    const columns = ['scheduler', 'class', 'flow', 'metric', ...axes, 'mean'];
    const means = (base) => readCsv(base, 'summary.csv').map((row) => columns.map((name) => row[name]).join());
    expect(means(after)).toEqual(expect.arrayContaining(means(before)));
    expectWholeReport(before, after);
    expect(resultsIn(after)).toEqual(resultsIn(before));
  });

  it('loses no result when the command is run into it again', { tags: 'long' }, async () => {
    const dir = project(version);
    const again = await command(dir, kind, ...argumentsOf(`${flags} --replications 2 --jobs 1 --out ${kind}`));
    expect(again.status, again.stderr).toBe(0);
    expect(resultsIn(stored)).toHaveLength(results);
    expect(resultsIn(join(dir, kind))).toEqual(expect.arrayContaining(resultsIn(stored)));
    if (answer) expectEveryField(stored, join(dir, kind), answer);
  });
});

it('a search folder of 0.2 gives its answer again', async () => {
  const dir = project('0.2');
  rmSync(join(dir, 'search/search.json'));
  expect((await command(dir, 'report', 'search')).status).toBe(0);
  const { path, value, finished, binding, bindingAt, points } = json(frozen('0.2', 'search/search.json'));
  expect(json(dir, 'search/search.json')).toMatchObject({
    ...{ path, value, finished, binding, bindingAt },
    points: points.map((point) => ({ value: point.value, passes: point.passes })),
  });
});
