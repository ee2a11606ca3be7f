import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { outlookOf } from '../../../protocols/wimax/pmp/backoff-chain.ts';
import { check } from '../../../src/cli/check.ts';
import { simulate } from '../../../src/index.ts';
import { parseQuantity } from '../../../src/units.ts';
import { cbr, cbrAt, dvb, expectWithin, folder, mesh, poisson, root, wimax } from '../../support/helpers.ts';

/** All that the command prints, warnings included. */
async function checked(scenario) {
  let text = '';
  const spies = [process.stdout, process.stderr].map((stream) =>
    vi.spyOn(stream, 'write').mockImplementation((part) => (text += part)),
  );
  await check(join(folder({ 's.json': scenario }), 's.json'), {}).finally(() => {
    for (const spy of spies) spy.mockRestore();
  });
  return text;
}

const ratesIn = (text, start) =>
  text
    .split('\n')
    .find((line) => line.startsWith(start))
    .match(/[\d.]+ [kM]?bit\/s/g)
    .map((rate) => Number(parseQuantity(rate, 'rate')));

describe('the capacity that check states', () => {
  const saturating = (name, bytes, more = {}) => [
    { name: 'f', class: name, traffic: { type: 'saturating', size: `${bytes} B` }, ...more },
  ];
  // Long enough that the packets which are partly sent at either end count for little.
  const TIMES = { duration: '25 s', warmup: '5 s' };
  const carriedBps = async (scenario) => (await simulate(scenario)).classes[0].throughputBps;

  it.each([
    ['ATM', dvb, { carriers: 2 }, 'VBDC', 'qpsk-1/2'],
    ['MPEG', dvb, { carriers: 2, encapsulation: 'mpeg' }, 'RBDC', 'qpsk-3/4'],
    ['RLE', dvb, { modes: 'rcs2' }, 'VBDC', 'qpsk-1/3'],
    ['RLE with several packets a burst', dvb, { carriers: 2, modes: 'rcs2' }, 'VBDC', '16qam-5/6'],
    ['a timeslot that the link chooses', dvb, { carriers: 2, timeslot: 'optimal' }, 'VBDC', 'qpsk-7/8'],
    ['a cell', wimax, { bandwidth: '3.5 MHz' }, 'BE', 'qpsk-1/2'],
    ['a cell with a CRC', wimax, { bandwidth: '3.5 MHz', crc: true }, 'rtPS', 'qpsk-3/4'],
    ['a mesh', mesh, { bandwidth: '3.5 MHz' }, 'BE', 'qpsk-1/2'],
    ['a mesh of many channels', mesh, { bandwidth: '1.75 MHz', channels: 'per-link' }, 'BE', 'bpsk-1/2'],
  ])('is reached within a hundredth on %s', { tags: 'long' }, async (_, on, link, name, mode) => {
    for (const [count, bytes] of [
      [1, 1500],
      [1, 60],
      [9, 333],
    ]) {
      const scenario = on([{ count, mode, flows: saturating(name, bytes) }], { link, ...TIMES });
      const [allBps, oneBps] = ratesIn(await checked(scenario), mode).slice(-2);
      expectWithin(await carriedBps(scenario), count === 1 ? oneBps : allBps, 0.01);
    }
  });

  const behind = (channels) =>
    mesh(
      [
        { parent: 't1', mode: 'qpsk-1/2', flows: saturating('BE', 1500) },
        { parent: 't2', mode: '16qam-3/4', flows: [] },
        { mode: 'bpsk-1/2', flows: [] },
      ],
      { link: { channels }, ...TIMES },
    );

  it.each([
    ['behind relays on one channel', behind('shared')],
    ['behind relays on many', behind('per-link')],
    ['with a cap', wimax([{ flows: saturating('BE', 500, { maxRate: '300 kbit/s' }) }], TIMES)],
    [
      'at the highest rate that RBDC can ask for',
      dvb([{ flows: saturating('RBDC', 1500, { buffer: '5 MB' }) }], { link: { symbolRate: '12 MBd' }, ...TIMES }),
    ],
  ])('is reached within a hundredth by a flow %s', async (_, scenario) => {
    expectWithin(await carriedBps(scenario), ratesIn(await checked(scenario), 't0/f').at(-1), 0.01);
  });

  it('names the buffer that a flow needs to reach it', async () => {
    const withBuffer = (buffer) =>
      dvb([{ flows: saturating('VBDC', 1500, { buffer }) }], { link: { symbolRate: '6 MBd' }, ...TIMES });
    const text = await checked(withBuffer('256 kB'));
    expectWithin(await carriedBps(withBuffer('256 kB')), ratesIn(text, 't0/f needs')[0], 0.05);
    const [, needed] = /needs a buffer of about (\S+ kB)/.exec(text);
    const enough = withBuffer(`${Math.ceil(1.05 * Number.parseFloat(needed))} kB`);
    expect(await checked(enough)).not.toContain('needs a buffer');
    expectWithin(await carriedBps(enough), ratesIn(text, 't0/f')[0], 0.01);
  });

  it.each([
    ['RLE', (flows) => dvb([{ count: 9, flows: flows('VBDC') }], { link: { modes: 'rcs2', carriers: 3 } })],
    ['a cell', (flows) => wimax([{ count: 9, flows: flows('rtPS') }])],
  ])('is where it begins to warn of overload, on %s', async (_, make) => {
    const offering = (kbps) => checked(make((name) => [{ class: name, traffic: cbrAt(1000, kbps / 9) }]));
    const text = await offering(90);
    const [allBps] = ratesIn(text, /^\S+(?= +\S+ dB)/m.exec(text)[0]).slice(-2);
    expect(await offering(0.99e-3 * allBps)).not.toContain('more than the link');
    expect(await offering(1.01e-3 * allBps)).toContain('more than the link');
  });
});

describe("check's forecast of contention", () => {
  const cell = (count, traffic, link = {}, more = []) =>
    wimax([{ count, mode: '16qam-1/2', flows: [{ class: 'BE', traffic }, ...more] }], {
      link,
      duration: '30 s',
      warmup: '10 s',
    });
  const METER = poisson(100, 0.8);
  const collapsed = ({ warnings }) => warnings.some((warning) => warning.includes('Contention has collapsed'));

  it('foresees a collapse in a cell that is 19% full, and names a cure that works', async () => {
    const meters = (link) => cell(200, cbrAt(228, 2), { bandwidth: '3.5 MHz', ...link });
    const text = await checked(meters());
    expect(text).toContain('warning: Contention will collapse');
    // 200 flows of 2,000 / (8 * 228) packets a second.
    expect(text).toContain('about 219 requests a second');
    expect((await simulate(meters())).classes[0].throughputBps).toBeLessThan(100e3);
    for (const contentionOpportunities of [Number(/contentionOpportunities to (\d+)/.exec(text)[1]), 8]) {
      const cured = meters({ contentionOpportunities });
      expect(await checked(cured)).not.toContain('warning');
      expectWithin((await simulate(cured)).classes[0].throughputBps, 400e3, 0.01);
    }
  });

  // Each pair of counts lies to either side of where runs collapse.
  it.each([
    ['Poisson packets', METER, {}, 130, 230],
    ['rare packets', poisson(100, 0.08), {}, 1000, 1800],
    ['calls, whose packets share requests', { type: 'voice', codec: 'G.729' }, {}, 55, 115],
    ['video', { type: 'video', rate: '20 kbit/s', frameRate: 5 }, {}, 35, 75],
    ['TCP transfers', { type: 'tcp', size: '2 kB', pause: '5 s' }, {}, 250, 480],
    ['more opportunities than the first window', METER, { contentionOpportunities: 16 }, 480, 820],
    ['a narrow window', METER, { contentionOpportunities: 2, t16: '20 ms', backoffStart: 2, backoffEnd: 3 }, 48, 85],
    ['full queues that start together', { type: 'saturating' }, {}, 80, 300],
    ['bulk TCP that starts together', { type: 'tcp' }, {}, 80, 300],
    ['a wide window', METER, { contentionOpportunities: 2, backoffStart: 6, backoffEnd: 10 }, 150, 300],
  ])('agrees with runs of %s', { tags: 'long' }, async (_, traffic, link, few, many) => {
    const [safe, jammed] = [few, many].map((count) => cell(count, traffic, link));
    expect([await checked(safe), collapsed(await simulate(safe))]).toEqual([
      expect.not.stringContaining('warning'),
      false,
    ]);
    expect([await checked(jammed), collapsed(await simulate(jammed))]).toEqual([
      expect.stringContaining('will collapse'),
      true,
    ]);
  });

  it('gives the share of requests that collide in a cell that copes', async () => {
    const scenario = cell(100, METER);
    const { link } = await simulate(scenario);
    const [, percent] = /About (\d+)% of requests will collide/.exec(await checked(scenario));
    expectWithin(percent / 100, link.collidedRequests / link.contentionRequests, 0.15);
  });

  it('warns of a cell that is near a collapse', async () => {
    expect(await checked(cell(170, METER))).toContain('warning: Contention may collapse');
  });

  it.each([
    ['flows that are never without a grant', cell(30, cbr(40, 5))],
    ['full queues of small packets', cell(60, { type: 'saturating', size: '40 B' }, { bandwidth: '20 MHz' })],
    ['one flow, however narrow its window', cell(1, cbr(40, 30), { backoffStart: 0, backoffEnd: 0 })],
    ['polled flows', wimax([{ count: 400, flows: [{ class: 'rtPS', pollInterval: '1 s', traffic: METER }] }])],
  ])('has no warning for %s', async (_, scenario) => {
    expect(await checked(scenario)).not.toContain('warning');
  });

  it('is slotted ALOHA when nothing is sent again', () => {
    // 1 - exp(-G) of the requests collide, at a load of G for each opportunity.
    const backoff = { opportunities: 4, backoffStart: 3, backoffEnd: 3, requestRetries: 0, timeoutFrames: 10 };
    const at = (load) => outlookOf([{ retrying: 0, requestsPerFrame: 4 * load, pollsPerFrame: 0 }], 1e6, backoff);
    expect(at(0.5)).toEqual({ collidedShare: expect.closeTo(1 - Math.exp(-0.5), 5), collapseFrames: Infinity });
    expect(at(1.1)).toEqual({ collidedShare: expect.closeTo(1 - Math.exp(-1.1), 5), collapseFrames: 0 });
  });
});

it('prints more rain cells and lines about the link than a call can take arguments', { tags: 'long' }, () => {
  // An argument takes 8 B of the stack. A tenth of Node's stack holds 12,800, and keeps this scenario small.
  const count = 15_000;
  const dir = folder({
    'link.mjs': `import tdma from ${JSON.stringify(join(root, 'scenarios/plugins/tdma.ts'))};
      const summary = Array(${count}).fill('about the link');
      export default { ...tdma, configure: (values) => ({ ...tdma.configure(values), summary }) };`,
    's.json': JSON.stringify(
      dvb([{ flows: [{ class: 'demand', traffic: cbr(100, 100) }] }], {
        link: { protocol: './link.mjs' },
        rainCells: Array.from({ length: count }, (_, index) => [
          `cell${index}`,
          5,
          [
            [1, '2 dB'],
            [0.1, '6 dB'],
          ],
        ]),
      }),
    ),
  });
  const args = ['--stack-size=100', join(root, 'dist/src/cli/main.js'), 'check', 's.json'];
  const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: dir, encoding: 'utf8', maxBuffer: 1e8 });
  expect(stdout.match(/^about the link$/gm)?.length, stderr).toBe(count);
  expect(stdout.match(/^cell\d+ /gm)?.length, stderr).toBe(count);
});

it('says nothing of granted slots where random access takes every carrier', async () => {
  const link = { carriers: 2, randomAccess: { carriers: 2 } };
  const text = await checked(dvb([{ flows: [{ class: 'RA', traffic: poisson(40, 100) }] }], { link }));
  expect(text).toMatch(/random access/i);
  expect(text).not.toMatch(/NaN|Capacity of the link/);
});
