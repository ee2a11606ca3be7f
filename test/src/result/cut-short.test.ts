import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { runReport } from '../../../src/report/run-report.ts';
import { countsOf, leftOutShare } from '../../../src/result/figures/cut-short.ts';
import { toCsv } from '../../../src/result/output/csv.ts';
import { summarise } from '../../../src/result/output/summary.ts';
import { cbr, cbrAt, dvb, mesh, wimax } from '../../support/helpers.ts';

const DELAYS = ['queueDelayMs', 'delayMs', 'jitterMs'];
const markedCells = (result) =>
  summarise(result).tables.flatMap(({ head, rows }) =>
    rows.flatMap((row) => row.flatMap((cell, at) => (cell.endsWith('!') ? `${row[0]} ${head[0][at].trim()}` : []))),
  );

it('counts what each figure leaves out', () => {
  const count = countsOf({
    packets: { offered: 90, delivered: 70, dropped: 15, pending: 5 },
    tcp: { transfersStarted: 6, transfersCompleted: 5 },
    deadlinePackets: { judged: 87, undecided: 3 },
    stuckSinceWarmup: { packets: 10, transfers: 2 },
  });
  const figures = ['delayMs.p95', 'lossShare', 'completionMs.mean', 'deadlineMissShare', 'throughputBps'];
  expect(figures.map((figure) => leftOutShare(figure, count))).toEqual([30 / 100, 15 / 100, 3 / 8, 3 / 90, 0]);
});

describe.each([
  ['dvb-rcs', dvb, 'VBDC', 260],
  ['wimax-pmp', wimax, 'rtPS', 3000],
  ['wimax-mesh', mesh, 'rtPS', 6000],
])('on %s', (_, make, name, kbps) => {
  const run = (flow, top) => simulate(make([{ mode: 'qpsk-1/2', flows: [{ class: name, ...flow }] }], top));

  it('nothing is marked in a run that keeps up', async () => {
    const result = await run({ deadline: '2 s', traffic: cbr(200, 20) }, { duration: '30 s' });
    expect(result.classes[0].cutShort).toBeUndefined();
    expect(markedCells(result)).toEqual([]);
    expect(summarise(result).lines.join()).not.toContain('!');
  });

  it('dropped packets mark the delays, and not the loss', async () => {
    const result = await run({ buffer: '20 kB', traffic: cbrAt(1000, 2 * kbps) });
    for (const rows of [result.classes, result.terminals, result.flows]) expect(rows[0].cutShort).toEqual(DELAYS);
    expect(markedCells(result).slice(0, 3)).toEqual(
      ['queue mean', 'queue p95', 'end to end'].map((at) => `${name} ${at}`),
    );
  });

  it('pending packets mark the loss and the missed deadlines too', async () => {
    const result = await run(
      { buffer: '50 MB', deadline: '1 min', traffic: cbrAt(1000, 2 * kbps) },
      { duration: '8 s' },
    );
    expect(result.classes[0].cutShort).toEqual([...DELAYS, 'lossShare', 'deadlineMissShare']);
    expect(markedCells(result)).toEqual(expect.arrayContaining([`${name} loss`, `${name} missed`]));
  });

  it('a transfer that has been going since the warm-up marks the completion time', async () => {
    const traffic = [
      { size: '2 kB', pause: '1 s', transfers: 1, start: '3 s' },
      { size: '1 GB', receiveWindow: '3 kB' },
    ];
    const terminals = traffic.map((more) => ({ flows: [{ class: name, traffic: { type: 'tcp', ...more } }] }));
    const [row] = (await simulate(make(terminals, { warmup: '2 s' }))).classes;
    expect(row.tcp).toMatchObject({ transfersStarted: 1, transfersCompleted: 1 });
    expect(row.stuckSinceWarmup.transfers).toBe(1);
    expect(row.cutShort).toContain('completionMs');
  });
});

it('an overloaded beam has its completion time marked everywhere, and says why it is full', {
  tags: 'long',
}, async () => {
  const flows = [
    { name: 'voip', class: 'CRA', deadline: '400 ms', traffic: { type: 'voice', codec: 'G.729' } },
    { name: 'web', class: 'VBDC', traffic: { type: 'tcp', size: '50 kB', variation: 1, pause: '20 s' } },
    { name: 'scada', class: 'VBDC', deadline: '2 s', traffic: { type: 'poisson', size: '100 B', interval: '5 s' } },
  ];
  const link = { modes: 'rcs2', carriers: 2, symbolRate: '1024 kBd' };
  const result = await simulate(
    dvb([{ count: 120, channel: { snr: '10 dB' }, flows }], { link, duration: '40 s', warmup: '10 s' }),
  );
  expect(result.classes.map(({ cutShort }) => cutShort?.includes('completionMs'))).toEqual([undefined, true]);
  expect(markedCells(result)).toContain('VBDC completion');
  expect([...toCsv(result.classes)].join('')).toMatch(/,cutShort\n.*\n.*,queueDelayMs .*completionMs\n$/);
  expect(runReport(result, undefined).html).toMatch(/\d !<\/td>.*! marks a figure/s);
  expect(result.warnings.join()).toMatch(
    /link is full, though only 6\d\.\d% used, since unused reservations hold the rest/,
  );
  expect(result.warnings.join()).toMatch(/VBDC's mean delay .* the warm-up is too short/);

  const withoutNewFields = result.classes.map(({ cutShort, stuckSinceWarmup, deadlinePackets, ...row }) => row);
  expect(markedCells({ ...result, classes: withoutNewFields })).toContain('VBDC completion');
});
