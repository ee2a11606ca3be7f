import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createStreams } from '../../../sim/kernel/random.ts';
import { simulate } from '../../../src/index.ts';
import { meanOpinionScore, rFactor } from '../../../src/result/figures/e-model.ts';
import { resolveScenario } from '../../../src/scenario/resolve.ts';
import { objectSource } from '../../../src/scenario/source.ts';
import { command } from '../../support/command.ts';
import {
  cbr,
  damasim,
  dvb,
  expectBetween,
  expectWithin,
  folder,
  groupBy,
  mean,
  mesh,
  record,
  root,
  sum,
  talk,
  wimax,
} from '../../support/helpers.ts';
import { readCsv } from '../../support/processes.ts';

const carrying = (traffic, top, keys) => dvb([{ flows: [{ class: 'VBDC', ...keys, traffic }] }], top);

async function trafficOf(keys, top) {
  return (await resolveScenario(objectSource(carrying(keys, top), root), [])).setup.terminals[0].flows[0].traffic;
}

/** [seconds, bytes] of a source's packets, with no link. */
function draw(traffic, seconds, name = '') {
  const source = traffic.open(createStreams(1, 0)(name), {});
  const packets = [];
  for (; source.nextNs < seconds * 1e9; source.advance()) packets.push([source.nextNs / 1e9, source.nextBytes]);
  return packets;
}

const bytesOf = (packets) => sum(packets.map(([, bytes]) => bytes));
const variation = (values) => Math.sqrt(mean(values.map((value) => value ** 2)) / mean(values) ** 2 - 1);
const shareOf = (values, test) => values.filter(test).length / values.length;

/** The packets in trains, which end at any gap longer than this. */
function trains(packets, gapS) {
  let train = 0;
  return [
    ...groupBy(
      packets.keys(),
      (at) => (train += Number(at > 0 && packets[at][0] - packets[at - 1][0] > gapS)),
    ).values(),
  ].map((places) => places.map((at) => packets[at]));
}

describe('on-off', () => {
  const onTimes = async (keys) =>
    trains(draw(await trafficOf(talk(100, keys)), 100_000), 0.021).map((train) => 0.02 * train.length);

  it('has exponential periods', async () => {
    const periods = await onTimes();
    expectWithin(sum(periods), 0.4 * 100_000, 0.03);
    expectWithin(variation(periods), 1, 0.04);
    expectWithin(
      shareOf(periods, (seconds) => seconds > 3),
      Math.exp(-3),
      0.15,
    );
  });

  it('has Pareto periods, of which (least / x)^shape are longer than x', async () => {
    // The least is a third of the mean.
    const periods = (await onTimes({ periods: 'pareto' })).slice(1, -1);
    expectBetween(Math.min(...periods), 0.319, 0.341);
    for (const seconds of [1, 5])
      expectWithin(
        shareOf(periods, (length) => length > seconds + 0.01),
        (3 * seconds) ** -1.5,
        0.2,
      );
  });

  it('with Pareto periods has its mean rate from the first second', async () => {
    const traffic = await trafficOf(talk(100, { periods: 'pareto', shape: 1.2 }));
    const sources = Array.from({ length: 4000 }, (_, index) => draw(traffic, 4, String(index)));
    for (const second of [0, 3]) {
      const bps =
        8 * mean(sources.map((packets) => bytesOf(packets.filter(([timeS]) => Math.floor(timeS) === second))));
      expectWithin(bps, 0.4 * 40e3, 0.05);
    }
  });
});

describe('voice', () => {
  it.each([
    ['G.711', '20 ms', 200],
    ['g729', '20 ms', 60],
    ['G.729', '30 ms', 70],
  ])('%s in packets of %s has %i B in each, for 38.7% of the time', async (codec, interval, bytes) => {
    const traffic = await trafficOf({ type: 'voice', codec, interval });
    const packets = draw(traffic, 10_000);
    const gapS = Number.parseInt(interval, 10) / 1000;
    expect(new Set(packets.map(([, size]) => size))).toEqual(new Set([bytes]));
    expectWithin(packets.length * gapS, 3875, 0.04);
    expectWithin(traffic.meanBps, (0.3875 * 8 * bytes) / gapS, 1e-3);
    expectWithin(mean(trains(packets, 1.05 * gapS).map((train) => gapS * train.length)), 1.004, 0.06);
  });

  const G711 = { impairment: 0, lossRobustness: 25.1 };

  it("has G.107's rating of 93.2 with no delay, and its scale of opinion", () => {
    expect(rFactor(G711, 0, 0)).toBeCloseTo(93.2, 1);
    // Table B.1 of G.107.
    expect([90, 80, 70, 60, 50].map((rating) => meanOpinionScore(rating).toFixed(2))).toEqual([
      '4.34',
      '4.02',
      '3.60',
      '3.10',
      '2.58',
    ]);
    expect(rFactor(G711, 0, 0) - rFactor(G711, 0, 0.02)).toBeCloseTo((95 * 2) / 27.1, 9);
  });

  it.each([50, 150, 200, 300, 400])("loses at %i ms what Cole and Rosenbluth's fit of 2001 gives", (delayMs) => {
    const fitted = 0.024 * delayMs + 0.11 * Math.max(0, delayMs - 177.3);
    // It is two straight lines, which the curve winds about.
    expectBetween(93.2 - rFactor(G711, delayMs, 0) - fitted, -3.5, 3.5);
  });

  it('is scored by the delay of its slowest packets, and worse on VBDC than on CRA', async () => {
    const traffic = { type: 'voice', codec: 'G.729', extraDelay: '30 ms' };
    const { flows, classes } = await simulate(
      dvb(
        ['CRA', 'VBDC'].map((name) => ({ flows: [{ class: name, traffic }] })),
        { duration: '100 s' },
      ),
    );
    for (const { voice, delayMs } of flows) {
      // 20 ms to fill a packet, 5 ms of look-ahead, and the rest of the path.
      expectBetween(voice.mouthToEarMs - 55, delayMs.p95, delayMs.max + 1e-9);
      expectBetween(rFactor({ impairment: 11, lossRobustness: 19 }, voice.mouthToEarMs, 0) - voice.rFactor, 0, 1);
    }
    expect(classes[0].voice.mos - classes[1].voice.mos).toBeGreaterThan(1);
  });

  it('counts what is dropped or stuck as lost', async () => {
    const voice = { type: 'voice', silences: false };
    const { flows } = await simulate(
      wimax([{ flows: [{ class: 'rtPS', maxRate: '60 kbit/s', buffer: '600 B', traffic: voice }] }], {
        duration: '60 s',
      }),
    );
    expectWithin(flows[0].voice.rFactor, rFactor(G711, flows[0].voice.mouthToEarMs, 0.25), 0.03);
    const stalling = () => ({
      allocate(frame) {
        for (const demand of frame.demands) frame.grant(demand, frame.index < 400 ? 99 : 0);
      },
    });
    const stuck = await simulate(wimax([{ flows: [{ class: 'rtPS', traffic: voice }] }], { duration: '8 s' }), {
      scheduler: stalling,
    });
    expectWithin(stuck.flows[0].voice.rFactor, rFactor(G711, stuck.flows[0].voice.mouthToEarMs, 0.5), 0.03);
  });
});

it('video has its rate, its frame rate and its groups of pictures', async () => {
  const packets = draw(await trafficOf({ type: 'video', rate: '1 Mbit/s' }), 960);
  const frames = trains(packets, 0).map(bytesOf);
  expect(frames).toHaveLength(24_000);
  expect(packets.reduce((most, [, bytes]) => Math.max(most, bytes), 0)).toBe(1500);
  expectWithin(sum(frames), 120e6, 0.01);
  const byPlace = [...groupBy(frames.keys(), (index) => index % 12).values()].map((indices) =>
    indices.map((index) => frames[index]),
  );
  const start = byPlace.findIndex((sizes) => mean(sizes) > 15e3);
  // A group weighs 10 + 3 * 3 + 8 = 27 B frames, and holds 60 kB.
  for (const [place, kind] of [...'IBBPBBPBBPBB'].entries()) {
    expectWithin(mean(byPlace[(start + place) % 12]), (60e3 / 27) * { I: 10, P: 3, B: 1 }[kind], 0.03);
    expectWithin(variation(byPlace[(start + place) % 12]), 0.3, 0.08);
  }
});

it('web pages have the sizes of the 3GPP model', async () => {
  const traffic = await trafficOf({ type: 'web', pause: '1 h', peakRate: '1 Gbit/s', mtu: '60 kB' });
  const pages = trains(draw(traffic, 3600 * 40_000), 2).map(bytesOf);
  // Published: main objects of 10,710 B, and 5.64 embedded ones of 7,758 B. Those figures are of the measurements, and the
  // fitted distributions give 11,030 B and 6,790 B. Rounding the count down takes nearly a half from it.
  expectBetween(mean(pages), 0.8 * (10_710 + 5.64 * 7758), 10_710 + 5.64 * 7758);
  expectWithin((8 * sum(pages)) / (3600 * 40_000), traffic.meanBps, 0.04);
  expectWithin(pages.length, 40_000, 0.02);
  expect(variation(pages)).toBeGreaterThan(2);
});

it('files have their sizes, pauses and peak rate', async () => {
  const traffic = await trafficOf({ type: 'files', size: '20 kB', pause: '3 s', peakRate: '80 kbit/s' });
  const packets = draw(traffic, 50_000);
  // Cutting the sizes at 2.5 times their mean takes 0.4% from it. A file takes 2 s, so one is sent every 5 s.
  expectWithin(traffic.meanBps, 32_000, 0.005);
  expectWithin((8 * bytesOf(packets)) / 50_000, 32_000, 0.02);
  expect(packets.findIndex(([timeS, bytes], at) => at > 0 && timeS - packets[at - 1][0] < bytes / 10e3 - 1e-8)).toBe(
    -1,
  );
  const files = trains(packets, 0.1500001).map(bytesOf);
  expectWithin(variation(files), 0.355, 0.05);
  expect(Math.max(...files)).toBeLessThanOrEqual(50e3);
});

it.each([{ type: 'video', rate: '200 kbit/s' }, { type: 'web' }, { type: 'files', size: '50 kB' }])(
  'a load of 2 doubles the rate of $type',
  async (keys) => {
    const [once, twice] = await Promise.all([1, 2].map((load) => trafficOf(keys, { load })));
    expectWithin(twice.meanBps, 2 * once.meanBps, 1e-12);
    // The same draws, if the load runs its clock faster; or else the same frames.
    const faster = ['web', 'files'].includes(keys.type);
    expectWithin(bytesOf(draw(twice, faster ? 500 : 1000)), (faster ? 1 : 2) * bytesOf(draw(once, 1000)), 0.01);
  },
);

describe('a saturating source', () => {
  const saturating = { type: 'saturating', size: '472 B' };

  it("gets all of a transmitter, drops nothing, and waits as long as Little's law says", async () => {
    const { flows, warnings } = await simulate(
      carrying(saturating, { duration: '100 s', warmup: '10 s' }, { buffer: '47200 B' }),
    );
    // A packet is ten cells, and a superframe carries twenty.
    expectWithin(flows[0].throughputBps, (2 * 472 * 8) / 0.0265, 0.001);
    expectWithin(flows[0].queueDelayMs.mean, 50 * 26.5, 0.001);
    expect([flows[0].packets.dropped, warnings]).toEqual([0, []]);
  });

  it.each([
    [dvb, 'RBDC'],
    [wimax, 'BE'],
    [mesh, 'BE'],
  ])('starts and stops, case %#', async (make, name) => {
    const flows = [{ class: name, buffer: '1 kB', traffic: { ...saturating, start: '2 s', stop: '9 s' } }];
    const { arrival, result } = await record(make([{ flows }]));
    expect(arrival[0].timeNs).toBe(2e9);
    expectBetween(arrival.at(-1).timeNs, 7.5e9, 9e9);
    expect(result.flows[0].packets.pending).toBe(0);
  });

  it('that is starved shows in the warnings and the fairness', async () => {
    const greedy = () => ({ allocate: (frame) => frame.demands[0] && frame.grant(frame.demands[0], 999) });
    const scenario = dvb([{ count: 2, flows: [{ class: 'VBDC', traffic: saturating }] }], {
      warmup: '5 s',
      duration: '60 s',
    });
    const { link, warnings } = await simulate(scenario, { scheduler: greedy });
    expect(link.fairness).toBe(0.5);
    expect(warnings).toEqual([expect.stringMatching(/^t0-2\/VBDC: starved/)]);
  });
});

describe('a traffic plugin', () => {
  const play = (code, keys, top) =>
    record(carrying({ type: './p.ts', ...keys }, top), { baseDir: folder({ 'p.ts': code }) });

  it('gets its options, and follows start, stop and the load', async () => {
    const code =
      'export default function* ({ bytes }: { bytes: number }) { for (;;) yield { gapMs: 400, bytes: bytes++ }; }';
    const { arrival, result } = await play(code, { options: { bytes: 70 }, start: '1 s', stop: '1.7 s' }, { load: 2 });
    expect(arrival.map(({ timeNs, bytes }) => [timeNs, bytes])).toEqual([
      [1.2e9, 70],
      [1.4e9, 71],
      [1.6e9, 72],
    ]);
    expect(result.scenario.terminals[0].flows[0].traffic).toMatchObject({ type: './p.ts', options: { bytes: 70 } });
  });

  it('has the rate that `check` gives it, on threads too', { tags: 'long' }, async () => {
    const type = join(root, 'scenarios/plugins/meter-readings.ts');
    const dir = folder({ 's.json': carrying({ type, options: { periodMs: 100 } }, { duration: '200 s' }) });
    const { summary } = JSON.parse((await command(dir, 'compare', 's.json', '--jobs', '1', '--json')).stdout);
    // 120 B, and a twentieth of 10 kB, ten times a second.
    expectWithin(summary.find(({ metric }) => metric === 'offeredBps').mean, 49_600, 0.06);
    expectWithin((await trafficOf({ type, options: { periodMs: 100 } })).meanBps, 49_600, 0.15);
  });

  it.each([
    ['() => [{ gapMs: -1, bytes: 9 }]', /at packet 1: gapMs must be/],
    ['() => [{ gapMs: 1, bytes: 9 }, { gapMs: 1, bytes: 1.5 }]', /at packet 2: bytes must be a whole number/],
    ['async function* () {}', /must not be async/],
    ['() => []', /made no packet/],
    ['7', /must be a function/],
    ['function* () { for (;;) yield { gapMs: 0, bytes: 9 }; }', /for t0\/VBDC .* a million packets a second/],
  ])('%s is refused', async (code, cause) => {
    const baseDir = folder({ 'p.js': `export default ${code}` });
    await expect(simulate(carrying({ type: './p.js' }), { baseDir })).rejects.toThrow(cause);
  });

  it('that throws late in a run ends it with its own stack', () => {
    const code =
      "export default function* () {\n for (let n = 0; n < 9000; n++) yield { gapMs: 1, bytes: 9 };\n throw new Error('dry'); }";
    const { status, stderr } = damasim(
      folder({ 's.json': carrying({ type: './p.js' }), 'p.js': code }),
      'run',
      's.json',
    );
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/traffic "p" failed for t0\/VBDC at packet 9001: dry\n.*p.js:3:/),
    ]);
  });
});

describe('--trace', () => {
  const video = { class: 'VBDC', buffer: '20 kB', traffic: { type: 'video', rate: '400 kbit/s' } };
  const scenario = dvb(
    [{ name: 'cam', count: 2, flows: [video] }, { flows: [{ class: 'CRA', traffic: cbr(200, 20) }] }],
    { duration: '5 s' },
  );

  it('follows each packet of the chosen terminals, and changes nothing', async () => {
    const dir = folder({ 's.json': scenario });
    const traced = await command(dir, 'run', 's.json', '--json', '--trace', 't.csv', '--trace-terminal', 'cam-2');
    expect(traced.stdout).toBe((await command(dir, 'run', 's.json', '--json')).stdout);
    const rows = readCsv(dir, 't.csv');
    expect(new Set(rows.map(({ terminal }) => terminal))).toEqual(new Set(['cam-2']));
    expect(rows.findIndex((row, at) => at > 0 && Number(row.timeNs) < rows[at - 1].timeNs)).toBe(-1);
    const of = (event) => rows.filter((row) => row.event === event);
    const { packets } = JSON.parse(traced.stdout).flows[1];
    expect(['arrival', 'packet', 'drop'].map((event) => of(event).length)).toEqual([
      packets.offered,
      packets.delivered,
      packets.dropped,
    ]);
    for (const [made, fate, ...more] of groupBy(
      rows.filter((row) => row.packet),
      (row) => row.packet,
    ).values()) {
      expect([made.event, more]).toEqual(['arrival', []]);
      if (!fate) continue;
      expect([fate.createdNs, fate.bytes]).toEqual([made.timeNs, made.bytes]);
      expect(fate.event === 'drop').toBe(Number(made.aheadBytes) + Number(made.bytes) > 20_000);
    }
    // The first packet waits for its request to arrive, and for the plan to come back.
    const times = [
      of('arrival')[0].timeNs,
      of('request')[0].arrivesNs,
      of('grant')[0].timeNs,
      of('grant')[0].arrivesNs,
      of('burst')[0].timeNs,
      of('packet')[0].sentNs,
    ].map(Number);
    expect(times).toEqual(times.toSorted((a, b) => a - b));

    await command(dir, 'run', 's.json', '--trace', 't.csv', '--trace-terminal', 'cam');
    expect(new Set(readCsv(dir, 't.csv').map(({ terminal }) => terminal))).toEqual(new Set(['cam-1', 'cam-2']));
  });

  it("refuses an unknown terminal, and keeps a file of the user's", async () => {
    const dir = folder({ 's.json': scenario });
    writeFileSync(join(dir, 'mine.csv'), '0,200');
    expect((await command(dir, 'run', 's.json', '--trace', 't.csv', '--trace-terminal', 'camm')).stderr).toMatch(
      /did you mean "cam"/,
    );
    expect((await command(dir, 'run', 's.json', '--trace', 'mine.csv')).status).toBe(2);
    expect(readFileSync(join(dir, 'mine.csv'), 'utf8')).toBe('0,200');
  });
});
