import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { metricFlags, resolveFigures } from '../../../src/batch/view.ts';
import { searchJson } from '../../../src/search/answer.ts';
import { furthestPass, nextPlace } from '../../../src/search/bisection.ts';
import { figureIn, readRequirements } from '../../../src/search/requirement.ts';
import { readRange, searchOf } from '../../../src/search/search.ts';
import { command } from '../../support/command.ts';
import { comparisonOf, resultWith } from '../../support/comparisons.ts';
import { cbr, folder, root, runs } from '../../support/helpers.ts';

const NAMES = [{ terminals: [{ name: 'vsat', flows: [{ class: 'BE' }] }] }];

function bisect(last, passes) {
  const tried = new Map();
  for (let place = 0; place !== undefined; place = nextPlace(tried, last))
    tried.set(place, passes(place) ? 'passes' : 'fails');
  return { best: furthestPass(tried), tries: tried.size };
}

describe('bisection', () => {
  it('finds any threshold in about log2 tries', () => {
    fc.assert(
      fc.property(fc.integer({ min: 0, max: 5000 }), fc.nat(), (last, pick) => {
        const threshold = (pick % (last + 2)) - 1;
        const { best, tries } = bisect(last, (place) => place <= threshold);
        expect(best).toBe(threshold);
        expect(tries).toBeLessThanOrEqual(Math.log2(last + 1) + 4);
      }),
      runs(300),
    );
  });

  it('looks between two ends that fail, and one step past the first failure', () => {
    expect(bisect(1000, (place) => place >= 20 && place <= 70).best).toBe(70);
    expect(bisect(16, (place) => place <= 9 && place !== 8).best).toBe(9);
  });
});

describe('a range', () => {
  it.each([
    ['1..2000', 2000, 2, 2000],
    ['0.5..2', 151, 0.51, 2],
    ['100ms..1s', 901, '101 ms', '1000 ms'],
    ['256..64kbit/s:64', 4, '128 kbit/s', '256 kbit/s'],
  ])('%s', (text, count, second, last) => {
    const { values } = readRange({ vary: `key=${text}`, smallest: false });
    expect([values.length, values[1], values.at(-1)]).toEqual([count, second, last]);
  });
});

describe('a requirement', () => {
  const read = (text) => readRequirements([text], resolveFigures([figureIn(text)], NAMES))[0];

  it.each([
    ['BE.delayMs.p95 < 400', 400],
    ['BE.delayMs.p95<=0.4 s', 400],
    ['BE.throughputBps > 2 Mbit/s', 2e6],
    ['BE.lossShare < 0.7%', 0.007],
  ])('%s', (text, limit) => expect(read(text).limit).toBe(limit));

  it.each([
    ['BE.lossShare = 0', /one of < <= > >=/],
    ['BE.lossShare < 5', /is a share/],
    ['BE.delayMs.mean < 5%', /--require 'BE.delayMs.mean < 5%': /],
    ['BE.voice.mos > 3 s', /a plain number/],
  ])('%s is refused', (text, message) => expect(() => read(text)).toThrow(message));
});

describe('a verdict', () => {
  const run = (mean, delivered = 100) => resultWith({ packets: { offered: 100, delivered }, delayMs: { mean } });
  function answer(points, requirement = 'BE.delayMs.mean < 100') {
    const values = points.map((_, at) => at + 1);
    const search = { vary: `n=${values}`, require: [requirement], smallest: false };
    const figures = resolveFigures(metricFlags(['BE.delayMs.mean']), NAMES);
    const withGroups = points.map((some) =>
      some.map((result) => ({ ...result, groups: [], flowNames: [], entries: [] })),
    );
    const comparison = comparisonOf(withGroups, { path: 'n', values }, { figures, search });
    return searchJson(comparison, searchOf(comparison, search));
  }

  it.each([
    ['met', [run(90), run(90), run(91)]],
    ['missed', [run(110), run(110), run(111)]],
    // 90 ± 4.303 × 5 / √3 reaches 102.4.
    ['uncertain', [run(85), run(90), run(95)]],
    ['cutShort', [run(10, 94), run(10, 94), run(10, 94)]],
    ['noFigure', [run(null, 0), run(null, 0)]],
    ['noFigure', [run(10), run(10), resultWith({ delayMs: { mean: null } })]],
  ])('%s', (verdict, results) => {
    const { value, points } = answer([results]);
    expect([points[0].requirements[0].verdict, value]).toEqual([verdict, verdict === 'met' ? 1 : null]);
  });

  it('takes the low end for a least value', () => {
    const results = [run(85), run(90), run(95)];
    expect([77, 78].map((limit) => answer([results], `BE.delayMs.mean > ${limit}`).value)).toEqual([1, null]);
  });

  it('says when the figures are not monotonic', () => {
    const along = (...means) => answer(means.map((mean) => [run(mean), run(mean)]));
    expect(along(10, 50, 200)).toMatchObject({ value: 2, monotonic: true, bindingAt: 3 });
    expect(along(50, 10, 200)).toMatchObject({ value: 2, monotonic: false });
    expect(along(10, 200, 50).answer.join()).toContain('not monotonic: 2 failed, though 3 passes');
  });
});

describe('the commands', () => {
  // The plugin's link has 20 slots of 250 B every 10 ms: 4 Mbit/s.
  const link = { protocol: join(root, 'test/release/0.1/plugins/tdma.ts') };
  const project = (flow) =>
    folder({ 's.json': { duration: '2 s', warmup: '0.2 s', link, terminals: [{ name: 'site', flows: [flow] }] } });
  const FEW = ['--replications', '2', '--jobs', '1'];
  const search = (dir, ...flags) =>
    command(dir, 'search', 's.json', '--vary', 'terminals.site.count=4..8', ...FEW, ...flags);
  const reserved = { name: 'call', class: 'fixed', minRate: '600 kbit/s', traffic: cbr(250, 10) };

  it('search finds how many sources fill a link, resumes, and writes its report again', async () => {
    // Each sends 250 B every 3 ms, or 666.7 kbit/s, so six fill the link. Of seven, a seventh is lost or left waiting.
    const dir = project({ name: 'data', class: 'demand', buffer: '5 kB', traffic: cbr(250, 3) });
    const flags = ['--require', 'data.lossShare < 1%', '--require', 'link.utilisation > 0.1', '--json', '--out', 'o'];
    const first = await search(dir, ...flags);
    expect(JSON.parse(first.stdout)).toMatchObject({ value: 6, bindingAt: 7, binding: ['data.lossShare < 1%'] });
    rmSync(join(dir, 'o/results', readdirSync(join(dir, 'o/results'))[0]));
    expect(await search(dir, ...flags)).toMatchObject({
      stdout: first.stdout,
      stderr: expect.stringContaining('Resuming'),
    });
    rmSync(join(dir, 'o/search.json'));
    expect((await command(dir, 'report', 'o')).status).toBe(0);
    expect(readFileSync(join(dir, 'o/search.json'), 'utf8')).toBe(first.stdout);
    expect(readdirSync(join(dir, 'o/plots'))).toHaveLength(2);
  });

  it('search counts reservations that do not fit as failing', async () => {
    // 600 kbit/s is 3 slots of the 20.
    const { stdout } = await search(project(reserved), '--require', 'call.lossShare <= 0', '--json');
    expect(JSON.parse(stdout)).toMatchObject({ value: 6, binding: ['reservations'] });
  });

  it('search names the nearest figure to one that does not exist', async () => {
    const { status, stderr } = await search(project(reserved), '--require', 'call.delayMS.p95 < 1');
    expect([status, stderr]).toEqual([2, expect.stringContaining('did you mean "call.delayMs.p95"?')]);
  });

  it('sweep marks a point that does not fit and goes on, unless none fits', async () => {
    const sweep = (counts) =>
      command(
        project(reserved),
        'sweep',
        's.json',
        '--vary',
        `terminals.site.count=${counts}`,
        '--metric',
        'site/call.throughputBps',
        ...FEW,
      );
    const { status, stdout, stderr } = await sweep('7,6');
    expect([status, stderr]).toEqual([0, expect.stringContaining('Nothing was run at terminals.site.count=7')]);
    expect(stdout).toMatch(/^7 .*does not fit\n6 .* 1200\.0 ± 0\.0$/m);
    expect(await sweep('7,8')).toMatchObject({ status: 2, stdout: '' });
  });
});
