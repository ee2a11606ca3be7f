import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { command } from '../../support/command.ts';
import { cbr, cbrAt, damasim, dvb, folder, root, wimax } from '../../support/helpers.ts';
import { contents } from '../../support/processes.ts';

const busy = (make, name, kbps) =>
  make(
    ['qpsk-1/2', 'qpsk-3/4'].map((mode) => ({ count: 2, mode, flows: [{ class: name, traffic: cbrAt(500, kbps) }] })),
    { duration: '3 s' },
  );
const BEAM = busy(dvb, 'VBDC', 300);
const read = (...parts) => readFileSync(join(...parts), 'utf8');

async function json(cwd, ...args) {
  const { status, stdout, stderr } = await command(cwd, 'run', ...args, '--json');
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe('run', () => {
  it('prints a row for each class, and warnings apart', () => {
    const { status, stdout, stderr } = damasim(folder({ 's.json': BEAM }), 'run', 's.json', '--set', 'duration=20s');
    expect(status).toBe(0);
    // The link is overloaded, so the delays and the loss leave out the many packets that are still waiting.
    expect(stdout).toMatch(/^VBDC +1200\.0 +\d+\.\d( +\d+\.\d !){3} +\d+\.\d% !$/m);
    expect(stdout).toMatch(/Link use 9\d\.\d%/);
    expect(stderr).toMatch(/^warning: .*link is full/);
  });

  it('takes flags over the file, and names the flag that is wrong', async () => {
    const dir = folder({ 's.json': BEAM });
    const { scenario } = await json(
      dir,
      's.json',
      '--seed',
      '7',
      '--scheduler',
      'round-robin',
      '--set',
      'terminals.t1.count=3',
    );
    expect([scenario.seed, scenario.scheduler.use, scenario.terminals[1].count]).toEqual([7, 'round-robin', 3]);
    expect(await command(dir, 'run', 's.json', '--set', 'link.carrier=2', '--seed', 'x')).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(
        /^--seed x: seed: expected a whole number.*\n--set link.carrier=2: .*"carriers"\?\n$/,
      ),
    });
  });

  it.each([
    [['run', 'gone.yaml']],
    [['run']],
    [['run', '.']],
    [['rnu']],
    [[]],
    [['run', 's.json', '--set', 'seed']],
    [['run', 's.json', '--out', 's.json']],
  ])('exits with 2 and no stack on %j', (args) => {
    const { status, stderr } = damasim(folder({ 's.json': BEAM }), ...args);
    expect(status).toBe(2);
    expect(stderr).toMatch(/\w/);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  it('writes a folder whose scenario runs again, with no path of this machine in it', async () => {
    const scenario = dvb([
      { name: '=cmd', flows: [{ class: 'VBDC', traffic: { type: 'trace', file: 'data/t.csv' } }] },
    ]);
    const dir = folder({
      'in/s.json': scenario,
      'in/data/t.csv': '0,200\n1,300',
      'mine.mjs': read(root, 'scenarios/plugins/longest-wait.mjs'),
    });
    const first = await json(dir, 'in/s.json', '--scheduler', './mine.mjs', '--out', 'a/b');
    expect(first.scenario.scheduler.use).toBe('../mine.mjs');
    expect(JSON.parse(read(dir, 'a/b/result.json'))).toEqual(first);
    for (const text of Object.values(contents(join(dir, 'a/b')))) expect(text).not.toContain(dir);
    expect((await json(dir, 'a/b/scenario.yaml')).flows).toEqual(first.flows);
    const [row] = parse(read(dir, 'a/b/flows.csv'), { columns: true });
    expect(row).toMatchObject({
      terminal: "'=cmd",
      'delayMs.mean': String(first.flows[0].delayMs.mean),
      deadlineMissShare: '',
    });
  });

  it('replaces its own files and no others', async () => {
    const dir = folder({ 's.json': BEAM, 'theirs/flows.csv': 'mine' });
    await json(dir, 's.json', '--out', 'out');
    await json(dir, 's.json', '--out', 'out');
    expect((await command(dir, 'run', 'out/scenario.yaml', '--out', 'out')).status).toBe(2);
    expect((await command(dir, 'run', 's.json', '--out', 'theirs')).stderr).toMatch(
      /flows.csv: this file is not a result/,
    );
    expect(read(dir, 'theirs/flows.csv')).toBe('mine');
  });
});

describe('plugins', () => {
  const BODY = `return { allocate(frame) { console.log('noise'); for (const d of frame.demands) frame.grant(d, options.slots); } };`;

  it.each([
    ['p.ts', `enum E { A }\nexport default function (options: { slots: number }) { ${BODY} }`],
    ['p.js', `export default function (options) { ${BODY} }`],
    ['p.mjs', `export default function (options) { ${BODY} }`],
    ['p.js', `module.exports = function (options) { ${BODY} }`],
    [
      'a b#/p.ts',
      `import { createSlotRounder } from 'damasim';\nimport { fairShare } from 'damasim/decomposition';\nexport default function (options) { createSlotRounder(); fairShare({ weight: [], limits: [] }); ${BODY} }`,
    ],
  ])('%s loads from any folder, with its options', async (file, code) => {
    const dir = folder({
      [`in/${file}`]: code,
      'in/s.json': { ...BEAM, warmup: '1 s', scheduler: { use: `./${file}`, options: { slots: 1 } } },
    });
    const result = await json(dir, 'in/s.json');
    expect([result.scheduler.name, result.link.grantedShare]).toEqual(['p', 0.4]);
  });

  it.each([BEAM, busy(wimax, 'rtPS', 3000)])(
    'the shipped ones change the outcome on $link.protocol',
    async (scenario) => {
      const dir = folder({ 's.json': scenario });
      const [fair, greedy, patient] = await Promise.all(
        ['coupled', 'best-channel-first.ts', 'longest-wait.mjs'].map((name) =>
          json(dir, 's.json', '--scheduler', name.includes('.') ? join(root, 'scenarios/plugins', name) : name),
        ),
      );
      expect(greedy.classes[0].throughputBps).toBeGreaterThan(1.1 * fair.classes[0].throughputBps);
      expect(patient.classes[0].throughputBps).toBeLessThan(fair.classes[0].throughputBps);
    },
  );

  it('one that throws ends the run with its name, the frame and its own stack', () => {
    const code = `export default () => ({\n  name: 'mine',\n  allocate(frame: any) {\n    if (frame.index === 5) throw new Error('boom');\n  },\n});`;
    const { status, stderr } = damasim(
      folder({ 's.json': BEAM, 'p.ts': code }),
      'run',
      's.json',
      '--scheduler',
      'p.ts',
    );
    expect(status).toBe(1);
    expect(stderr).toMatch(/^damasim: scheduler "mine" failed in frame 5: boom\n +at .*p\.ts:4:\d+\)?\n$/);
  });

  it.each([
    ['export const x = 1;', /default export/],
    ['export default { allocate() {} };', /must be a function/],
    ['export default function ( {', /p\.ts:1:\d+/],
  ])('%j is bad input', async (code, message) => {
    const { status, stderr } = await command(
      folder({ 's.json': BEAM, 'p.ts': code }),
      'run',
      's.json',
      '--scheduler',
      'p.ts',
    );
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});

it('check prints the capacity, the reservations and the load', async () => {
  const scenario = dvb([{ count: 3, flows: [{ class: 'CRA', traffic: cbr(200, 20) }] }], { link: { carriers: 2 } });
  const { status, stdout } = await command(folder({ 's.json': scenario }), 'check', 's.json');
  expect(status).toBe(0);
  // 20 slots of 96 B in 26.5 ms, and three flows of 3.3125 slots.
  expect(stdout).toMatch(
    /20 timeslots in each superframe.*579\.6 kbit\/s.*Reservations: 9\.938 timeslots.*49\.7%.*240 kbit\/s/s,
  );
});

it('init writes an example that runs with its plugin, and never replaces it', async () => {
  const dir = folder();
  expect((await command(dir, 'init', 'wimax-pmp')).status).toBe(0);
  expect((await json(dir, 'wimax-pmp.yaml', '--scheduler', './best-channel-first.ts')).scheduler.name).toBe(
    'best-channel-first',
  );
  expect(await command(dir, 'init', 'wimax-pmp')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/exists already/),
  });
  expect((await command(dir, 'init')).stdout).toMatch(/Kept your best-channel-first.ts/);
  expect((await command(dir, 'init', 'dvb-rsc')).stderr).toMatch(/did you mean "dvb-rcs"/);
});

it('list shows what there is to choose from', async () => {
  const { stdout } = await command(root, 'list');
  for (const word of [
    'symbolRate',
    '64qam-3/4',
    'pollInterval',
    'strict-priority',
    'alpha',
    'poisson',
    'mtu',
    'wimax-pmp',
  ]) {
    expect(stdout).toContain(word);
  }
});
