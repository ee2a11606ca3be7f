/**
 * What a user of release 0.1 could have: scenarios, a run folder, a sweep folder, plugins and a typed program. The files under
 * release/ were made with that release and are never edited. If a test here fails, the product has broken its promise.
 */

import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseCsv } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { loadScenario, simulate } from '../../src/index.ts';
import { command } from '../support/command.ts';
import { expectBetween, expectWithin, folder, root, sum } from '../support/helpers.ts';

const release = join(root, 'test/release/0.1');
const text = (...path) => readFileSync(join(...path), 'utf8');

/** A copy of the release's files, in a project that has today's package installed. */
function project() {
  const dir = folder({ 'package.json': { type: 'module' } });
  cpSync(release, dir, { recursive: true });
  mkdirSync(join(dir, 'node_modules'));
  symlinkSync(root, join(dir, 'node_modules/damasim'));
  return dir;
}

/** The dotted path of every value in some JSON, with the rows of a table taken together. */
function fieldsOf(value, path = '') {
  if (value === null || typeof value !== 'object') return [path];
  return Object.entries(value).flatMap(([key, inner]) =>
    fieldsOf(inner, Array.isArray(value) ? path : `${path}.${key}`),
  );
}

describe('resolved scenarios', () => {
  it.each(readdirSync(join(release, 'resolved')))('%s keeps every value, and runs', async (name) => {
    const file = join(release, 'resolved', name);
    const scenario = await loadScenario(file);
    expect(scenario).toMatchObject(parse(text(file)));
    const { classes } = await simulate({ ...scenario, duration: '2 s', warmup: '0 s' });
    expect(sum(classes.map((row) => row.packets.delivered))).toBeGreaterThan(0);
  });
});

describe('a run folder', () => {
  it('gives its report again, and is left as it was', async () => {
    const dir = project();
    rmSync(join(dir, 'run/report.html'));
    expect(await command(dir, 'report', 'run')).toMatchObject({ status: 0, stderr: '' });
    const report = text(dir, 'run/report.html');
    for (const row of JSON.parse(text(release, 'run/result.json')).classes)
      expect(report).toContain(row.queueDelayMs.mean.toFixed(1));
    expect(report).not.toMatch(/NaN|undefined/);
    expect(text(dir, 'run/result.json')).toBe(text(release, 'run/result.json'));
  });

  it('takes a new run of its own scenario, which has every field and column that it had', async () => {
    const dir = project();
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
    const dir = project();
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
    const dir = project();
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

describe('plugins', () => {
  const run = async (name, ...flags) =>
    JSON.parse((await command(project(), 'run', `inputs/${name}`, '--json', ...flags)).stdout);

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

describe('a typed program', () => {
  it('compiles with the plugins against the declarations, and runs', () => {
    const dir = project();
    const node = (...args) => spawnSync(process.execPath, args, { cwd: dir, encoding: 'utf8' });
    const plugins = readdirSync(join(dir, 'plugins')).filter((name) => name.endsWith('.ts'));
    const flags =
      '--strict --target es2023 --module nodenext --rewriteRelativeImportExtensions --rootDir . --outDir out';
    const tsc = join(root, 'node_modules/typescript/bin/tsc');
    const compiled = node(tsc, ...flags.split(' '), 'program.ts', ...plugins.map((name) => `plugins/${name}`));
    expect(compiled).toMatchObject({ stdout: '', status: 0 });

    const found = JSON.parse(node('out/program.js').stdout);
    expect(found).toMatchObject({ format: 1, refusedPath: 'duration', failedFrame: 0, fairness: expect.any(Number) });
    expect(found.delivered).toBeGreaterThan(0);
    expect([found.packetEvents, found.dropEvents]).toEqual([found.delivered, found.dropped]);
    // Eight slots, shared 1 to 3.
    expect(found.shares).toEqual([expect.closeTo(2, 6), expect.closeTo(6, 6)]);
  });
});

describe('the recorded interface', () => {
  /** Types that no program can import by name may be renamed. */
  const RENAMED = { Feeder: 'MacQueue', Allotment: 'TerminalPlan' };

  /** `Type.member` for every member, and the names of the exports and of the declarations. */
  function declaredIn(declarations) {
    const [exports, ...blocks] = declarations.trim().split('\n\n');
    const members = blocks.flatMap((block) => {
      const [, name] = /(?:class|interface|type|function|const) (\w+)/.exec(block);
      const names = block.matchAll(/^ +(?:readonly |get |abstract )*(\w+)\??[:(<]/gm);
      return [[name], ...Array.from(names, ([, member]) => [name, member])];
    });
    return [...exports.split(/,? /), ...members.map(([name, member]) => `${RENAMED[name] ?? name}.${member ?? ''}`)];
  }

  it.each(['damasim.txt', 'decomposition.txt'])('%s has lost no member', (name) => {
    const today = new Set(declaredIn(text(root, 'test/api', name)));
    expect(declaredIn(text(release, 'api', name)).filter((member) => !today.has(member))).toEqual([]);
  });

  it('has lost no command, flag, key or choice', () => {
    const flagsIn = (listing) =>
      listing.split(/^(?=\S)/m).flatMap((command) => {
        const [name] = command.split(/\s/);
        return [name, ...(command.match(/--[\w-]+/g) ?? []).map((flag) => `${name} ${flag}`)];
      });
    // A default may be corrected, and docs/upgrading.md then says so.
    const keysIn = (listing) =>
      listing.split('\n').flatMap((line) => {
        const [key, choices] = line.split(' = ')[0].split(': ');
        return [key, ...(choices?.split(' | ') ?? []).map((choice) => `${key}: ${choice}`)];
      });
    for (const [name, read] of Object.entries({ 'commands.txt': flagsIn, 'scenario.txt': keysIn })) {
      const today = new Set(read(text(root, 'test/api', name)));
      expect(read(text(release, 'api', name)).filter((entry) => !today.has(entry))).toEqual([]);
    }
  });
});
