import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseCsv } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { command } from '../../support/command.ts';
import { fieldsOf, frozen, project, text } from './frozen.ts';

const release = frozen('0.1');

describe('a run folder', () => {
  it('gives its report again, and is left as it was', async () => {
    const dir = project('0.1');
    rmSync(join(dir, 'run/report.html'));
    expect(await command(dir, 'report', 'run')).toMatchObject({ status: 0, stderr: '' });
    const report = text(dir, 'run/report.html');
    for (const row of JSON.parse(text(release, 'run/result.json')).classes)
      expect(report).toContain(row.queueDelayMs.mean.toFixed(1));
    expect(report).not.toMatch(/NaN|undefined/);
    expect(text(dir, 'run/result.json')).toBe(text(release, 'run/result.json'));
  });

  it('takes a new run of its own scenario, which has every field and column that it had', async () => {
    const dir = project('0.1');
    cpSync(join(dir, 'run/scenario.yaml'), join(dir, 'again.yaml'));
    expect((await command(dir, 'run', 'again.yaml', '--out', 'run')).status).toBe(0);
    const [before, after] = [release, dir].map((base) => fieldsOf(JSON.parse(text(base, 'run/result.json'))));
    expect(after).toEqual(expect.arrayContaining(before));
    for (const name of ['classes.csv', 'terminals.csv', 'flows.csv']) {
      const [had, has] = [release, dir].map((base) => parseCsv(text(base, 'run', name))[0]);
      expect(has).toEqual(expect.arrayContaining(had));
    }
  });
});

describe('a sweep folder', () => {
  it('gives its tables again, with every run and every mean', async () => {
    const dir = project('0.1');
    expect(await command(dir, 'report', 'sweep')).toMatchObject({ status: 0, stderr: '' });
    const rows = (base, name) => parseCsv(text(base, 'sweep', name), { columns: true });
    expect(rows(dir, 'runs.csv')).toMatchObject(rows(release, 'runs.csv'));
    const means = (base) =>
      rows(base, 'summary.csv').map((row) =>
        [row.scheduler, row.class, row.metric, row['link.carriers'], row.mean].join(),
      );
    expect(means(dir)).toEqual(expect.arrayContaining(means(release)));
    expect(text(dir, 'sweep/report.html')).not.toMatch(/NaN|undefined/);
  });

  it('loses no result when the sweep is run into it again', { tags: 'long' }, async () => {
    const dir = project('0.1');
    const flags = '--vary link.carriers=1,2 --scheduler coupled --replications 2 --jobs 1 --out sweep';
    expect((await command(dir, 'sweep', 'inputs/beam.yaml', ...flags.split(' '))).status).toBe(0);
    const resultsIn = (base) =>
      readdirSync(join(base, 'sweep'), { recursive: true })
        .filter((name) => /[0-9a-f]{24}\.json$/.test(name))
        .map((name) => text(base, 'sweep', name));
    expect(resultsIn(release)).toHaveLength(8);
    expect(resultsIn(dir)).toEqual(expect.arrayContaining(resultsIn(release)));
  });
});
