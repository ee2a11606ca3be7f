import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, inject, it } from 'vitest';
import { command } from '../../support/command.ts';
import {
  cbr,
  cbrAt,
  dvb,
  expectBetween,
  expectWithin,
  folder,
  mean,
  mesh,
  poisson,
  step,
  wimax,
} from '../../support/helpers.ts';
import { contents, readCsv } from '../../support/processes.ts';

async function runInto(scenario, ...args) {
  const dir = folder({ 's.json': scenario });
  const [verb = 'run', ...flags] = args;
  const { status, stderr } = await command(dir, verb, 's.json', ...flags, '--out', 'out');
  expect(status, stderr).toBe(0);
  return join(dir, 'out');
}

const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

it.each([0, 1])('the cycle of a mesh with %i rounds of prices says who makes the decision', async (priceRounds) => {
  const scenario = mesh([{ flows: [{ class: 'BE', traffic: poisson(500, 100) }] }], { duration: '1 s' });
  const out = await runInto(scenario, 'run', '--set', `link.priceRounds=${priceRounds}`);
  const html = readFileSync(join(out, 'report.html'), 'utf8');
  expect(html.includes('The nodes reach the decision together')).toBe(priceRounds > 0);
});

const TREE = mesh(
  [
    { name: 'relay' },
    { count: 3, parent: 'relay', flows: [{ class: 'rtPS', traffic: poisson(500, 200) }] },
    { parent: 'relay', channel: step('20 dB', 1, '10 dB'), flows: [{ class: 'UGS', traffic: cbr(200, 20) }] },
  ],
  { duration: '3 s' },
);

describe("a run's plots", () => {
  it('show what arithmetic says of an overloaded link and a fade', async () => {
    const flows = [{ class: 'VBDC', buffer: '10 MB', traffic: cbrAt(1000, 800) }];
    const faded = { count: 2, channel: step('12 dB', 6, '30 dB') };
    const out = await runInto(dvb([{ flows }, faded], { duration: '12 s', warmup: '2 s', link: { carriers: 1 } }));
    const { binS, classes, modes, bursts, percents } = readJson(out, 'plots.json');
    const [series] = classes;
    const [result] = readJson(out, 'result.json').classes;
    const late = (values) => values.slice(Math.ceil(2 / binS));
    expectWithin(mean(series.offeredBps), 800e3, 0.002);
    expectWithin(mean(late(series.throughputBps)), result.throughputBps, 0.01);
    // The queue grows by what is offered and not carried.
    const backlog = late(series.backlogBytes);
    expectWithin(
      (backlog.at(-1) - backlog[0]) / ((backlog.length - 1) * binS),
      (800e3 - result.throughputBps) / 8,
      0.01,
    );
    // Ten timeslots of two 48-byte cells are granted in every superframe, and far more is asked for.
    expect(new Set(late(series.grantedBytes))).toEqual(new Set([960]));
    expect(series.requestedBytes.at(-1)).toBeGreaterThan(0.9 * backlog.at(-1));
    expect(bursts).toHaveLength(4 * 10);
    expect(series.queueDelayMs[percents.indexOf(95)]).toBe(result.queueDelayMs.p95);
    expect([series.delayMs[0], series.delayMs.at(-1)]).toEqual([result.delayMs.min, result.delayMs.max]);
    expect(modes.map(({ mode, terminals }) => [mode === 'outage', terminals[0], terminals.at(-1)])).toEqual([
      [true, 0, 2],
      [false, 2, 0],
    ]);
  });

  it('leave the result as it is, and are drawn again from the folder', async () => {
    const out = await runInto(TREE, 'run', '--set', 'seed=1');
    const files = contents(out);
    expect(files['report.html']).toContain('--set seed=1');
    expect(files['result.json']).toBe((await command(out, 'run', '../s.json', '--json')).stdout);
    expect(JSON.parse(files['plots.json']).tree).toEqual([
      { name: 'relay', count: 1, parent: -1 },
      { name: 't1', count: 3, parent: 0 },
      { name: 't2', count: 1, parent: 0 },
    ]);
    expect((await command(out, 'report', '.')).status).toBe(0);
    expect(contents(out)).toEqual(files);
    for (const [text, cause] of [
      [files['result.json'].slice(0, 500), /result.json: this file is damaged/],
      [files['result.json'].replace('"format": 1', '"format": 2'), /from a later version/],
      [files['result.json'].replace('"classes"', '"other"'), /lack fields/],
    ]) {
      writeFileSync(join(out, 'result.json'), text);
      expect(await command(out, 'report', '.')).toMatchObject({ status: 2, stderr: expect.stringMatching(cause) });
    }
  });

  it.each([
    ['is shorter than a frame', { duration: '1 ms' }, {}],
    ['makes no packet', {}, { start: '1 h' }],
  ])('hold no NaN for a run that %s', async (_, top, more) => {
    const out = await runInto(dvb([{ flows: [{ class: 'VBDC', traffic: cbr(200, 20, more) }] }], top));
    expect(readFileSync(join(out, 'report.html'), 'utf8')).not.toMatch(/NaN|undefined|Infinity/);
  });

  it('stay under 5 MB with 10,000 terminals', { tags: 'long' }, async () => {
    const crowd = { name: 'n'.repeat(60), count: 10_000, flows: [{ class: 'VBDC', traffic: poisson(500, 30) }] };
    const out = await runInto(dvb([crowd], { duration: '1.5 s', link: { carriers: 900 } }));
    expectBetween(statSync(join(out, 'report.html')).size, 1e5, 5e6);
  });
});

describe.skipIf(!inject('chromium'))('in a browser', { tags: 'long' }, () => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: inject('chromium') });
  }, 60_000);
  afterAll(() => browser.close(), 60_000);

  /** Opens a file with no network, and checks what every page must have. */
  async function open(file) {
    const page = await (await browser.newContext({ offline: true })).newPage();
    const troubles = [];
    page.on('request', (request) => request.isNavigationRequest() || troubles.push(request.url()));
    page.on('pageerror', (error) => troubles.push(error.message));
    page.on('console', (message) => troubles.push(message.text()));
    await page.goto(pathToFileURL(file).href);
    expect(troubles).toEqual([]);
    expect(await page.locator('parsererror, img, iframe, [onerror]').count()).toBe(0);
    const cutOff = await page.$$eval('svg text', (texts) =>
      texts.flatMap((text) => {
        const [inner, outer] = [text, text.ownerSVGElement].map((element) => element.getBoundingClientRect());
        const inside =
          inner.left >= outer.left - 1 &&
          inner.right <= outer.right + 1 &&
          inner.top >= outer.top - 1 &&
          inner.bottom <= outer.bottom + 1;
        return inside || !text.textContent ? [] : text.textContent;
      }),
    );
    expect(cutOff).toEqual([]);
    return page;
  }

  /** No figure of a table is out of sight, on a phone or a laptop, and a plot's letters are 7 points in a column of 85 mm. */
  async function expectToFit(page) {
    for (const width of [375, 700, 1280]) {
      await page.setViewportSize({ width, height: 800 });
      const rights = await page.$$eval('td, svg', (all) => all.map((one) => one.getBoundingClientRect().right));
      expect(Math.max(...rights)).toBeLessThanOrEqual(width);
    }
    const letterShares = await page.$$eval('svg text', (all) =>
      all.map((one) => Number.parseFloat(getComputedStyle(one).fontSize) / one.ownerSVGElement.viewBox.baseVal.width),
    );
    expect(Math.min(...letterShares) * (85 / 25.4) * 72).toBeGreaterThanOrEqual(7);
  }

  it('a run has its table first, and every plot, with units', async () => {
    const page = await open(join(await runInto(TREE), 'report.html'));
    expect(await page.locator('.setup + div td.name').allTextContents()).toEqual(['UGS', 'rtPS']);
    expect(await page.locator('figcaption b').allTextContents()).toEqual([
      ...['The way of a typical packet', 'The parts of the delay'],
      ...['Queue delay', 'End-to-end delay', 'Throughput', 'Backlog', 'Requests at the controller'],
      ...['Requested against granted: UGS', 'Requested against granted: rtPS', 'Modes under fading'],
      ...['Bursts, by terminal', 'Bursts, by class', 'Where the capacity went', 'Mesh tree'],
    ]);
    const labels = await page.locator('[aria-label$="axis label"]').allTextContents();
    expect(labels.filter((label) => !/\(.+\)$/.test(label))).toEqual(['Number of the frame', 'Number of the frame']);
    await expectToFit(page);
  });

  it('a sweep has a line and error bars for each scheduler, in its own colour throughout', async () => {
    const cell = wimax([{ count: 4, flows: [{ class: 'rtPS', traffic: poisson(500, 300) }] }], { duration: '1 s' });
    const schedulers = ['--scheduler', 'coupled', '--scheduler', 'round-robin', '--replications', '3'];
    const out = await runInto(
      cell,
      'sweep',
      ...schedulers,
      '--vary',
      'link.frame=5ms,10ms,20ms',
      '--set',
      'description=A cell',
    );
    const page = await open(join(out, 'report.html'));
    expect(await page.locator('.setup').innerText()).toMatch(
      /^A cell.*wimax-pmp, at the first point.*--set description=A cell.*5ms, 10ms, 20ms/s,
    );
    const plots = await page.$$eval('figure svg', (all) =>
      all.map((svg) => ({
        lines: [...svg.querySelectorAll('[aria-label=line]')].map((line) => line.getAttribute('stroke')).join(),
        x: svg.querySelector('[aria-label="x-axis label"]').textContent,
      })),
    );
    expect(new Set(plots.map(({ lines, x }) => `${lines} ${x}`))).toEqual(
      new Set(['#0072b2,#d55e00 Frame length (ms)']),
    );
    expect(await page.locator('figure').first().locator('[aria-label=rule] line').count()).toBe(2 * 3);

    await expectToFit(page);

    const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Save SVG').first().click()]);
    const saved = join(folder(), download.suggestedFilename());
    await download.saveAs(saved);
    for (const file of [saved, join(out, 'plots', download.suggestedFilename())])
      expect(await (await open(file)).locator('text').allTextContents()).toContain('round-robin');
  });

  it('names stay text in the page, in its SVG files and in the tables', async () => {
    const name = '=</svg><img src=x onerror=f()>&"\u0001';
    const flows = [{ name, class: 'rtPS', buffer: '1 kB', traffic: poisson(500, 900) }];
    const scenario = mesh([{ name, segment: name, flows }], { duration: '1 s' });
    const dir = folder({
      's.json': scenario,
      'p.js': `export default () => ({ name: ${JSON.stringify(name)}, allocate: (frame) => frame.demands.forEach((demand) => frame.grant(demand, 99)) });`,
    });
    const vary = ['--vary', `description=a,${JSON.stringify(name)}`, '--replications', '2'];
    for (const args of [['run'], ['compare', '--replications', '2'], ['sweep', ...vary]]) {
      const out = join(dir, args[0]);
      expect((await command(dir, ...args, 's.json', '--scheduler', './p.js', '--out', out)).status).toBe(0);
      expect(await (await open(join(out, 'report.html'))).locator('body').innerText()).toContain(name.slice(0, -1));
      const files = contents(out);
      const named = Object.keys(files).filter((file) => file.endsWith('.svg') && files[file].includes('img'));
      expect(named.length).toBeGreaterThan(0);
      for (const file of named.slice(0, 2)) await open(join(out, file));
      const cells = Object.keys(files).flatMap((file) =>
        file.endsWith('.csv') ? readCsv(out, file).flatMap(Object.values) : [],
      );
      expect(cells).toContain(`'${name}`);
      expect(cells).not.toContain(name);
    }
  });
});
