import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { describe, expect, it } from 'vitest';
import { loadScenario, simulate } from '../../../src/index.ts';
import { scenarioJsonSchema } from '../../../src/scenario/json-schema.ts';
import { parseQuantity } from '../../../src/units.ts';
import { cbr, cbrAt, dvb, folder, poisson, problemsOf, refusal, root, wimax } from '../../support/helpers.ts';

const web = { class: 'VBDC', traffic: cbr(200, 20) };
const load = (text, options) => loadScenario(join(folder({ 's.yaml': text }), 's.yaml'), options);
const PLAIN = `duration: 2 s
link: { protocol: dvb-rcs, carriers: 4 }
terminals:
  - name: café
    flows: &flows
      - { class: VBDC, traffic: { type: cbr, size: 200 B, interval: 20000 µs } }
  - { name: v1.2, flows: *flows }
`;

describe('quantities', () => {
  it.each([
    [
      'rate',
      64_000,
      ['64kbps', '64 kb/s', '64 Kbit/s', '8 kB/s', '0.064 mbps', '6.4e4 bit/s', '64_000 bps', '64 KBIT/S', '8 kBps'],
    ],
    ['time', 500_000, ['0.5ms', '500 µs', '500 μs', '500us', '.0005 s', '0.5 MS', '500\u00a0microseconds']],
    ['time', 2_385_000, ['2.385 ms']],
    ['time', 5400e9, ['1.5 h', '90 min']],
    ['size', 2048, ['2 KiB', '2048 bytes', '2.048 kB', '16384 b', '16.384 kbit']],
    ['symbolRate', 400_000, ['400 kBd', '0.4 Msps', '400 kbaud']],
    ['frequency', 3_500_000, ['3.5 MHz', '3500 khz']],
  ])('%s %i', (dimension, value, spellings) => {
    expect(spellings.map((text) => parseQuantity(text, dimension))).toEqual(spellings.map(() => value));
  });

  it.each([
    [64, 'rate', /needs a unit/],
    ['1,500 B', 'size', /ambiguous/],
    ['5 m', 'time', /not a unit of a time/],
    ['64 kB', 'rate', /not a unit of a rate/],
    ['64 KBPS', 'rate', /not a unit of a rate/],
    ['100 b', 'size', /b is bits/],
    ['1e999 s', 'time', /too large/],
    [[1], 'time', /found a list/],
  ])('%o is no %s', (text, dimension, cause) => {
    expect(parseQuantity(text, dimension).cause).toMatch(cause);
  });
});

describe('errors', () => {
  it('come all at once, with line, column, cause and the nearest name', async () => {
    const problems = await problemsOf(
      load(`duration: 60
scheduler: round-robbin
link:
  protocol: dvb-rcs
  carrier: 8
terminals:
  - name: village
    mode: qpsk-3/5
    flows:
      - class: VDBC
        traffic: { type: cbr, size: 200 B, intervall: 20 ms }
      - class: CRA
        traffic: { type: poisson, size: 200 B, interval: 20 ms }
      - { class: RBDC, traffic: { type: trace, file: gone.csv } }
`),
    );
    expect(problems.map(({ line, column, cause }) => [line, column, cause])).toEqual([
      [1, 11, expect.stringMatching(/needs a unit/)],
      [2, 12, expect.stringMatching(/did you mean "round-robin"/)],
      [5, 3, expect.stringMatching(/did you mean "carriers"/)],
      [8, 11, expect.stringMatching(/did you mean "qpsk-3\/4"/)],
      [10, 16, expect.stringMatching(/did you mean "VBDC"/)],
      [11, 44, expect.stringMatching(/did you mean "interval"/)],
      [12, 9, expect.stringMatching(/needs a minRate/)],
      [14, 54, expect.stringMatching(/gone.csv: no such file/)],
    ]);
    expect(problems[6].path).toBe('terminals.village.flows.CRA.minRate');
  });

  it.each([
    ['', /empty/],
    ['- 1', /expected a mapping/],
    ['duration: 1 s\nduration: 2 s', /s.yaml:2:1: this key is given twice/],
    // The last key is the terminal's or the flow's, by the width of the tab.
    ['terminals:\n  - flows:\n      - class: BE\n\tmaxRate: 1 kbit/s', /s.yaml:4:1: .*tab/],
    ['a: *nowhere', /no anchor/],
    ['a: &a [*a]', /inside its own anchor/],
    [`${PLAIN}__proto__: { seed: 2 }`, /unknown key "__proto__"/],
    [PLAIN.replace('200 B', '200'), /^[^\n]*s.yaml:6:52: [^\n]*$/],
  ])('%j', async (text, message) => {
    await expect(load(text)).rejects.toThrow(message);
  });

  it.each([
    [dvb([{ flows: [web] }], { warmup: '20 s' }), /warmup: this leaves nothing/],
    [dvb([]), /at least one terminal/],
    [dvb([{ name: 'a', count: 2 }, { name: 'a-2' }]), /already named "a-2"/],
    [dvb([{ flows: [web, web] }]), /two flows named "VBDC"/],
    [dvb([{ flows: [{ ...web, buffer: '100 B' }] }]), /cannot hold a packet/],
    [dvb([{ flows: [{ ...web, minRate: '9 kbps', maxRate: '8 kbps' }] }]), /more than the flow's maxRate/],
    [dvb([{ flows: [{ ...web, traffic: cbr(200, 20, { rate: '1 kbps' }) }] }]), /not both/],
    [dvb([{ flows: [{ ...web, traffic: cbr(200, 20, { start: '2 s', stop: '1 s' }) }] }]), /stop before it starts/],
    [dvb([{ flows: [web] }], { link: { timeslot: '30 ms' } }), /longer than the 25.44 ms/],
    [dvb([{ flows: [web] }], { link: { timeslot: '0.7 ms' } }), /too short to carry anything in qpsk-1\/2/],
    [dvb([{ flows: [web] }], { link: { requestPeriod: '1 s', rbdcTimeout: '0.5 s' } }), /expire before the next/],
    [dvb([{ flows: [web] }], { scheduler: { options: { alfa: 2 } } }), /did you mean "alpha"/],
    [wimax([{ flows: [web] }]), /choose from UGS/],
    [
      wimax([{ flows: [{ ...web, class: 'UGS', pollInterval: '1 s' }] }]),
      /for ertPS, rtPS and nrtPS flows, not for UGS/,
    ],
    [wimax([{}], { link: { frame: '7 ms' } }), /2.5, 4, 5, 8, 10, 12.5, 20 ms/],
  ])('case %#', async (scenario, message) => {
    expect(await refusal(scenario)).toMatch(message);
  });
});

describe('reservations that cannot fit are refused with the figures', () => {
  const voice = (name) => [{ class: name, traffic: cbr(200, 20) }];
  it.each([
    // 5 cells x 26.5 / 20 a superframe, at 2 a slot, is 3.3125 slots.
    [dvb([{ count: 4, flows: voice('CRA') }]), /320 kbit\/s needs 13.25 timeslots a superframe, and the link has 10/],
    [
      dvb([{ flows: [{ class: 'CRA', traffic: cbr(200, 5) }] }], { link: { carriers: 9 } }),
      /13.25 timeslots.*transmitter can send 10/,
    ],
    [dvb([{ maxRate: '50 kbps', flows: voice('CRA') }]), /reserve 80 kbit\/s/],
    // 18 symbols and a preamble, every other frame.
    [wimax([{ count: 20, flows: voice('UGS') }]), /needs 190 symbols a frame, and the link has 180/],
  ])('case %#', async (scenario, message) => {
    expect(await refusal(scenario)).toMatch(message);
  });

  it.each([
    ['DVB-RCS', dvb([{ count: 30, flows: voice('CRA') }], { link: { carriers: 10 } })],
    ['WiMAX', wimax([{ count: 18, flows: voice('UGS') }])],
  ])('but those that just fit on %s are met', async (_, scenario) => {
    const { classes } = await simulate({ ...scenario, duration: '100 s' });
    expect(classes[0].queueDelayMs.max).toBeLessThan(80);
  });
});

describe('limits', () => {
  const bomb = [...'bcdefghij'].map((name, index) => `${name}: &${name} [${Array(9).fill(`*${'abcdefghi'[index]}`)}]`);
  it.each([
    [`a: &a [1]\n${bomb.join('\n')}`, /aliases expanded.*10 MB/],
    [`# ${'x'.repeat(10e6)}`, /limit of 10 MB/],
    [PLAIN.replace('name: café', 'name: a\n    count: 1000000000'), /limit is 200,000/],
    [PLAIN.replace('2 s', '367 d'), /limit of 366 days/],
    [PLAIN.replace('20000 µs', '999 ns'), /limit for one source is a million/],
  ])('case %#', async (text, message) => {
    await expect(load(text)).rejects.toThrow(message);
  });
});

describe('loading', () => {
  it.each([
    ['a byte-order mark', Buffer.from(`\ufeff${PLAIN}`)],
    ['UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
    ['UTF-16 with no mark', Buffer.from(PLAIN, 'utf16le').swap16()],
    ['a western code page', Buffer.from(PLAIN, 'latin1')],
    ['CRLF', PLAIN.replaceAll('\n', '\r\n')],
    ['CR', PLAIN.replaceAll('\n', '\r')],
    ['other letter cases', PLAIN.replace('VBDC', 'vbdc').replace('dvb-rcs', 'DVB-RCS').replace('cbr', 'CBR')],
  ])('reads %s', async (_, text) => {
    expect(JSON.stringify(await load(text))).toBe(JSON.stringify(await load(PLAIN)));
  });

  it('follows merge keys, and blames the line that a merged value is on', async () => {
    const text = PLAIN.replace('- name: café', '- &first\n    name: café\n    count: 2').replace(
      'flows: *flows',
      '<<: *first',
    );
    expect((await load(text)).terminals[1]).toMatchObject({ name: 'v1.2', count: 2, flows: [{ class: 'VBDC' }] });
    await expect(load(text.replace('count: 2', 'count: two'))).rejects.toThrow(/^[^\n]*s.yaml:6:12: [^\n]*$/);
  });

  it('sets keys by name or index, without touching what an alias shares', async () => {
    const set = {
      'terminals.v1.2.flows.vbdc.priority': 3,
      'terminals.0.count': 2,
      'scheduler.options.alpha': Infinity,
      'link.carriers': null,
    };
    const { terminals, scheduler, link } = await load(PLAIN, { set });
    expect(terminals.map(({ count, flows }) => [count, flows[0].priority])).toEqual([
      [2, 1],
      [1, 3],
    ]);
    expect([scheduler, link.carriers]).toEqual([{ use: 'coupled', options: { alpha: 'Infinity' } }, 1]);
    await expect(load(PLAIN, { set: { 'terminals.cafe.count': 2 } })).rejects.toThrow(/did you mean "café"/);
  });

  it.each([
    dvb([
      {
        flows: [
          { class: 'cra', traffic: cbr(200, 30) },
          { class: 'RBDC', traffic: poisson(500, 90) },
        ],
      },
    ]),
    wimax([
      {
        flows: [
          { class: 'ugs', traffic: cbrAt(77, 13) },
          { class: 'rtps', traffic: poisson(500, 90) },
        ],
      },
    ]),
  ])('the resolved scenario runs again to the same bytes', async (scenario) => {
    const first = JSON.stringify(await simulate(scenario));
    expect(JSON.stringify(await simulate(JSON.parse(first).scenario))).toBe(first);
  });
});

describe('the JSON Schema', () => {
  const valid = new Ajv({ strictRequired: false }).compile(scenarioJsonSchema());
  const examples = readdirSync(join(root, 'scenarios')).filter((file) => file.endsWith('.yaml'));

  it.each(examples)('accepts %s', async (file) => {
    const scenario = await loadScenario(join(root, 'scenarios', file));
    expect(valid(scenario), JSON.stringify(valid.errors)).toBe(true);
  });

  it.each([
    dvb([{ flows: [web] }], { link: { frame: '10 ms' } }),
    dvb([{ channel: { snr: 12 } }]),
    dvb([{ flows: [{ ...web, class: 'UGS' }] }]),
    dvb([{ flows: [{ ...web, traffic: { type: 'cbr', size: 200, interval: '1 s' } }] }]),
    dvb([{ flows: [web] }], { scheduler: { use: 'coupled', options: { beta: 1 } } }),
  ])('refuses case %#', (scenario) => {
    expect(valid(scenario)).toBe(false);
  });
});

it.each([2, 4])('a scenario reads the same with a tab for each %i spaces', async (width) => {
  const text = readFileSync(join(root, 'scenarios/dvb-rcs.yaml'), 'utf8');
  const tabbed = text.replace(/^ +/gm, (indent) => indent.replaceAll(' '.repeat(width), '\t'));
  const dir = folder({ 'spaces.yaml': text, 'tabs.yaml': tabbed });
  expect(await loadScenario(join(dir, 'tabs.yaml'))).toEqual(await loadScenario(join(dir, 'spaces.yaml')));
});
