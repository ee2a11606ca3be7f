import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, it } from 'vitest';
import { RequesterError, simulate } from '../../../src/index.ts';
import { command } from '../../support/command.ts';
import { cbr, damasim, dvb, folder, mesh, refusal, wimax } from '../../support/helpers.ts';
import { readCsv, startDamasim, startRedis, startWorker } from '../../support/processes.ts';

const scenario = (requester, name = 'RBDC', make = dvb) =>
  make([{ flows: [{ class: name, requester, traffic: cbr(200, 20) }] }], { duration: '2 s' });
const PATH = 'terminals.t0.flows.RBDC.requester';
const STEADY = `
export const keys = { rate: { type: 'rate', default: '20 kbit/s', about: 'What it asks for.' } };
export default ({ rate }) => ({ request: () => rate });`;

describe('a faulty requester', () => {
  const fail = () => {
    throw new Error('oops');
  };
  const failure = (...args) => simulate(scenario(...args)).catch((error) => error);

  it.each([
    [() => Number.NaN, 'request() must return a finite number of bit/s, 0 or more, and returned NaN'],
    [() => -1, 'returned -1'],
    [() => Infinity, 'returned Infinity'],
    [() => undefined, 'returned undefined'],
    [() => '5', 'returned a value of type string'],
    [async () => fail(), 'request() must not be async'],
    [fail, 'oops'],
  ])('is named, with the flow and the time: %#', async (answer, reason) => {
    const mine = () => ({ request: (queue) => (queue.timeMs < 100 ? 0 : answer()) });
    const error = await failure(mine);
    expect(error).toBeInstanceOf(RequesterError);
    expect(error).toMatchObject({ requester: 'mine', flow: 't0/RBDC', timeMs: 106 });
    expect(error.message).toContain('requester "mine" failed for t0/RBDC at 106 ms: ');
    expect(error.message).toContain(reason);
  });

  it.each([
    ['BE', wimax],
    ['ertPS', wimax],
    ['rtPS', mesh],
  ])('is caught for %s too', async (name, make) => {
    const mine = () => ({ request: () => -1 });
    expect((await failure(mine, name, make)).message).toMatch(`requester "mine" failed for t0/${name} at `);
  });

  it.each([
    [fail, 'oops'],
    [() => ({}), 'its factory must return an object with a request(queue) function'],
    [async () => fail(), 'its factory must not be async'],
  ])('may fail to start: %#', async (factory, reason) => {
    expect((await failure(factory)).message).toContain(`failed to start for t0/RBDC: ${reason}`);
  });

  it("ends the command with the line of the user's own file", () => {
    const plugin = 'export default () => ({\n  request(queue: any): number {\n    return queue.no.such;\n  },\n});';
    const { status, stderr } = damasim(folder({ 's.json': scenario('./bad.ts'), 'bad.ts': plugin }), 'run', 's.json');
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/"bad" failed for t0\/RBDC at 0 s.*\n +at .*bad\.ts:3:/),
    ]);
  });
});

it.each([
  [scenario('sns3', 'CRA'), /requester: a flow of class CRA is granted its minRate and never asks/],
  [scenario('sns3', 'UGS', wimax), /class UGS is granted its minRate and never asks/],
  [
    scenario('opensand', 'VBDC'),
    /opensand is not for VBDC, which asks for a volume; those for it are backlog and sns3/,
  ],
  [scenario('rbdc', 'ertPS', wimax), /rbdc is not for ertPS/],
  [scenario('sns'), /unknown requester "sns".*sns3/],
  [scenario({ use: 'sns3', options: { margn: 1 } }), /options\.margn: .*margin/],
  [scenario({ use: './steady.js', options: { rat: '1 kbit/s' } }), /options\.rat: .*rate/],
  [scenario('./number.js'), /must be a function that returns the requester/],
  [scenario('./missing.js'), /requester\.use: .*missing\.js/],
  [scenario(['sns3']), /requester\.use: expected/],
])('a requester that cannot be used is refused: %#', async (given, cause) => {
  const baseDir = folder({ 'steady.js': STEADY, 'number.js': 'export default 1' });
  expect(await refusal(given, { baseDir })).toMatch(cause);
});

it.each([
  ['sns3', { [`${PATH}.options.margin`]: 2 }, 'sns3', 2],
  [undefined, { [`${PATH}.options.margin`]: 2 }, 'rbdc', 2],
  [{ use: 'sns3', options: { margin: 2 } }, { [PATH]: 'sns3' }, 'sns3', 2],
  [{ use: 'sns3', options: { margin: 2 } }, { [PATH]: 'rbdc' }, 'rbdc', 1.1],
])('%j is changed by %j as a scheduler would be', async (given, set, use, margin) => {
  const result = await simulate(scenario(given), { set });
  expect(result.scenario.terminals[0].flows[0].requester).toMatchObject({ use, options: { margin } });
  expect(await simulate(result.scenario)).toEqual(result);
});

describe('in a sweep', () => {
  const FILES = { 's.json': scenario('./steady.js'), 'steady.js': STEADY };
  const SWEEP = ['sweep', 's.json', '--replications', '1', '--out', 'out'];
  const RATES = ['--vary', `${PATH}.options.rate=20 kbit/s,40 kbit/s`];
  const throughputs = (dir) => readCsv(dir, 'out/runs.csv').map((row) => Number(row.throughputBps));
  const alone = async (baseDir, rate) =>
    (await simulate(FILES['s.json'], { baseDir, set: { [`${PATH}.options.rate`]: rate } })).classes[0].throughputBps;

  it('it is varied, and an edit of its file runs its points again and no others', { tags: 'long' }, async () => {
    const dir = folder(FILES);
    const sweep = async () => {
      const { status, stderr } = await command(dir, ...SWEEP, '--vary', `${PATH}=sns3,./steady.js`);
      expect(status, stderr).toBe(0);
      return readCsv(dir, 'out/runs.csv').map(({ result }) => result);
    };
    const before = await sweep();
    expect(throughputs(dir)[1]).toBe(await alone(dir, '20 kbit/s'));
    writeFileSync(join(dir, 'steady.js'), STEADY.replace('=> rate', '=> 2 * rate'));
    expect((await sweep()).map((result, index) => result === before[index])).toEqual([true, false]);
    expect(throughputs(dir)[1]).toBe(await alone(folder(FILES), '40 kbit/s'));
  });

  it.runIf(inject('redis-server'))('it travels to a worker that allows plugins', { tags: 'long' }, async () => {
    const { url } = await startRedis();
    const dir = folder(FILES);
    const sweep = () => startDamasim(dir, ...SWEEP, ...RATES, '--queue', url).ended;
    const careful = await startWorker(url);
    expect((await sweep()).stderr).toMatch(/requester.*start it with --allow-plugins/);
    careful.kill('SIGINT');
    await careful.ended;
    await startWorker(url, '--allow-plugins');
    expect((await sweep()).status).toBe(0);
    expect(throughputs(dir)).toEqual([await alone(dir, '20 kbit/s'), await alone(dir, '40 kbit/s')]);
  });
});
