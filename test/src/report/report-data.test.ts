import { describe, expect, it } from 'vitest';
import { protocols } from '../../../protocols/index.ts';
import { Timeline } from '../../../sim/statistics/timeline.ts';
import { colourOfClass } from '../../../src/report/colours.ts';
import { runReport } from '../../../src/report/run-report.ts';
import { tablesHtml } from '../../../src/report/tables.ts';
import { wordsOfPath } from '../../../src/report/words.ts';
import { withAllRows } from '../../../src/result/build-result.ts';
import { buildPlotData } from '../../../src/result/output/plot-data.ts';
import { resolveScenario } from '../../../src/scenario/resolve.ts';
import { objectSource } from '../../../src/scenario/source.ts';
import { runResolved, simulate } from '../../../src/simulate.ts';
import {
  cbr,
  cbrAt,
  dvb,
  expectBetween,
  expectWithin,
  mean,
  mesh,
  poisson,
  sum,
  wimax,
} from '../../support/helpers.ts';

async function plotted(scenario, on = {}) {
  const resolved = await resolveScenario(objectSource(scenario, '.'), []);
  const timeline = new Timeline(resolved.setup);
  const { result, outcome } = runResolved(resolved, on, timeline);
  return { result: withAllRows(result), data: buildPlotData(resolved.setup, resolved.multiHop, outcome, timeline) };
}

const SHORT = { duration: '5 s', warmup: '2 s' };
const flowOf = (name, traffic, more = {}) => ({ flows: [{ class: name, traffic, ...more }] });
const pair = (fixed, asking) => [flowOf(fixed, cbr(200, 20)), flowOf(asking, poisson(200, 16))];
const LINKS = {
  'a return link': dvb(pair('CRA', 'VBDC'), { ...SHORT, link: { carriers: 8 } }),
  'a cell': wimax(pair('UGS', 'rtPS'), SHORT),
  'a mesh': mesh([{ name: 'relay' }, ...pair('UGS', 'rtPS').map((entry) => ({ ...entry, parent: 'relay' }))], SHORT),
};

describe('the cycle in a report', () => {
  it.each(Object.entries(LINKS))('is that of --explain on %s, and changes no result or event', async (_, scenario) => {
    const [seen, packets] = [[], []];
    const { result, data } = await plotted(scenario, { packet: (event) => seen.push(event) });
    const explained = await simulate(scenario, { explain: true, on: { packet: (event) => packets.push(event) } });
    expect(result).toEqual(await simulate(scenario));
    expect(seen).toEqual(packets.map(({ moments, ...event }) => event));
    expect(data.classes.map(({ cycle }) => cycle.packet.request !== undefined)).toEqual([false, true]);
    data.classes.forEach(({ cycle: { partsMs, packet } }, at) => {
      expect(partsMs).toEqual(explained.classes[at].delayPartsMs);
      const times = [0, ...Object.values(packet.request ?? {}), packet.burstMs, packet.receivedMs];
      expect(times).toEqual(times.toSorted((a, b) => a - b));
      expect(packets.map(({ timeNs, createdNs }) => (timeNs - createdNs) / 1e6)).toContain(packet.receivedMs);
    });
  });

  it('draws three trips of 250 ms for VBDC, and one for CRA', async () => {
    const { result, data } = await plotted(LINKS['a return link']);
    const { request, burstMs, receivedMs } = data.classes[1].cycle.packet;
    // Each is the propagation delay, and at most a superframe of 26.5 ms to send the message.
    for (const tripMs of [
      request.heardMs - request.sentMs,
      request.grantHeardMs - request.decidedMs,
      receivedMs - burstMs,
    ])
      expectBetween(tripMs, 249.999, 276.5);
    expect(runReport(result, data).plots.get('01-cycle.svg')).toMatch(
      /CRA: 1 trip.*VBDC: 3 trips.*1 request.*2 grant.*3 burst/s,
    );
  });

  it('follows a sample of a crowd, which misses no class and weighs each terminal by those it stands for', async () => {
    const both = { flows: [...flowOf('CRA', cbr(200, 20)).flows, ...flowOf('VBDC', cbrAt(1500, 200)).flows] };
    // Each of 400 could make 500 packets in the run, so 200 of them make the 100,000 of a sample. They start late, to be quick.
    const crowd = { count: 400, ...flowOf('VBDC', cbr(40, 10, { start: '3.9 s', stop: '4 s' })) };
    const { result, data } = await plotted(dvb([crowd, { count: 4, ...both }], { ...SHORT, link: { carriers: 200 } }));
    expect(data.followed).toEqual({ terminals: 200 + 4, of: 404 });
    data.classes.forEach(({ cycle }, at) => {
      expectWithin(sum(Object.values(cycle.partsMs)), result.classes[at].delayMs.mean, 0.01);
    });
    expect(runReport(result, data).html).toContain('from 204 of the 404 terminals');
  });
});

describe('requested against granted', () => {
  const rates = ({ classes, binS }) =>
    classes.map((row) => [row.requestedBps, row.grantedBps].map((bins) => mean(bins.slice(Math.ceil(2 / binS)))));

  it.each([
    ...Object.entries(LINKS),
    // A packet takes 21 cells, and a superframe has room for 20.
    [
      'a carrier whose packets span superframes',
      dvb([flowOf('VBDC', cbrAt(1000, 100))], { ...SHORT, link: { carriers: 1 } }),
    ],
  ])('are equal on %s, where nothing is lost', async (_, scenario) => {
    for (const [requestedBps, grantedBps] of rates((await plotted(scenario)).data))
      expectWithin(requestedBps, grantedBps, 0.03);
  });

  it('are the offered cells and the capacity, when a volume overloads a carrier', async () => {
    const { data } = await plotted(
      dvb([flowOf('VBDC', cbrAt(1000, 800), { buffer: '10 MB' })], { ...SHORT, link: { carriers: 1 } }),
    );
    const [[requestedBps, grantedBps]] = rates(data);
    expectWithin(requestedBps, (800e3 * 21 * 48) / 1000, 0.01);
    expectWithin(grantedBps, (8 * 960) / 0.0265, 0.001);
  });

  it('keep apart when two rates overload a carrier, though a refused rate is not owed later', async () => {
    const { data } = await plotted(
      dvb([{ count: 2, ...flowOf('RBDC', cbrAt(1000, 250)) }], { ...SHORT, link: { carriers: 1 } }),
    );
    const [[requestedBps, grantedBps]] = rates(data);
    expect(requestedBps).toBeGreaterThan(2 * 250e3);
    expectWithin(grantedBps, (8 * 960) / 0.0265, 0.001);
  });
});

describe('a report', () => {
  it('maps the idle carriers too, and what each burst carried', async () => {
    const { result, data } = await plotted(dvb([flowOf('CRA', cbr(200, 20))], { ...SHORT, link: { carriers: 8 } }));
    expect(data.burstGrid).toMatchObject({ carriers: 8, frames: 4, slots: 10 });
    for (const { usedShare, classBytes } of data.bursts)
      expect(Object.keys(classBytes)).toEqual(usedShare > 0 ? ['CRA'] : []);
    const [, svg] = [...runReport(result, data).plots].find(([name]) => name.endsWith('frame-map.svg'));
    expect(/aria-description="not granted".*?<\/g>/s.exec(svg)[0].match(/<rect/g)).toHaveLength(8);
  });

  it('leaves out plots with nothing to show, and ends with the warnings', async () => {
    const { result, data } = await plotted(dvb([flowOf('VBDC', cbr(200, 20, { start: '1 h' }))], SHORT));
    const { html, plots } = runReport({ ...result, warnings: ['Beware.'] }, data);
    expect([...plots.keys()]).toEqual(['01-capacity.svg']);
    expect(html.indexOf('Beware.')).toBeGreaterThan(html.lastIndexOf('</figure>'));
  });

  it('gives each class of a link its own colour, whichever others are there', async () => {
    for (const { classes } of protocols)
      expect(new Set(classes.map(({ name }) => colourOfClass(name))).size).toBe(classes.length);
    const { result, data } = await plotted(dvb([flowOf('VBDC', poisson(200, 16))], SHORT));
    const { html } = runReport(result, data);
    expect([html.includes(colourOfClass('VBDC')), html.includes(colourOfClass('CRA'))]).toEqual([true, false]);
  });

  it('splits a table that is wider than the page, and loses no figure', () => {
    const figures = Array.from({ length: 13 }, (_, at) => `${1000 + at}.0 ± 100.0`);
    const [html] = tablesHtml([
      { head: [['class', ...figures.map(() => 'mean')]], rows: [['BE', ...figures]], textColumns: 1 },
    ]).html;
    const cells = Array.from(html.matchAll(/<td[^>]*>(.*?)</g), ([, cell]) => cell);
    expect(cells).toEqual(['BE', ...figures.slice(0, 7), 'BE', ...figures.slice(7)]);
  });

  it.each([
    ['terminals.vsat.count', 'Number of vsat terminals'],
    ['terminals.0.count', 'Number of terminals in entry 0'],
    ['terminals.vsat.flows.web.traffic.rate', 'Traffic rate of web at vsat'],
    ['terminals.vsat.maxRate', 'Maximum rate of vsat'],
    ['link.rbdcTimeout', 'RBDC timeout'],
    ['scheduler.options.alpha', "Scheduler's alpha"],
    ['load', 'Load'],
  ])('writes %s as words', (path, words) => expect(wordsOfPath(path)).toBe(words));
});
