import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { cbr, dvb, folder } from '../../support/helpers.ts';

const KEYS = `{ horizon: { type: 'time', default: '1 s', about: 'How far it looks.' }, gain: { type: 'number', about: '' } }`;
const plugin = (keys) => `export const keys = ${keys};
export default (options, { counters }) => ({ name: 'own name', allocate() { Object.assign(counters, options); } });`;

function run(scheduler, keys = KEYS) {
  const given = dvb([{ flows: [{ class: 'CRA', traffic: cbr(100, 20) }] }], { duration: '1 s', scheduler });
  return simulate(given, { baseDir: folder({ 'mine.mjs': plugin(keys) }) });
}

describe("a plugin's keys", () => {
  it('fill in defaults, give times in nanoseconds, and are recorded as written', async () => {
    const result = await run({ use: './mine.mjs', options: { gain: 2 } });
    expect(result.scheduler).toMatchObject({ horizon: 1e9, gain: 2 });
    expect(result.scenario.scheduler.options).toEqual({ horizon: '1 s', gain: 2 });
  });

  it.each([
    [{ horizn: '2 s' }, /scheduler\.options\.horizn.*horizon/s],
    [{ horizon: 2 }, /scheduler\.options\.horizon.*unit/s],
  ])('refuse the options %o', (options, message) =>
    expect(run({ use: './mine.mjs', options })).rejects.toThrow(message),
  );

  it.each([
    [`{ a: { type: 'float' } }`, /keys\.a needs a type, one of integer/],
    [`{ a: { type: 'time', default: 'soon' } }`, /the default of keys\.a is not valid/],
    [`{ a: { type: 'choice' } }`, /keys\.a needs a list of its choices/],
  ])('are themselves checked: %s', (keys, message) => expect(run('./mine.mjs', keys)).rejects.toThrow(message));

  it('are not confused with an export of that name that is something else', async () => {
    const result = await run({ use: './mine.mjs', options: { any: 3 } }, `['a', 'b']`);
    expect(result.scheduler.any).toBe(3);
  });

  it('work for a traffic plugin too', () => {
    const source = `export const keys = ${KEYS}; export default function* () {}`;
    const traffic = { type: './source.mjs', options: { gian: 1 } };
    const running = simulate(dvb([{ flows: [{ class: 'VBDC', traffic }] }]), {
      baseDir: folder({ 'source.mjs': source }),
    });
    return expect(running).rejects.toThrow(/options\.gian.*gain/s);
  });
});

describe('a label', () => {
  it.each(['./mine.mjs', 'coupled'])('names %s in the result, and is kept in its scenario', async (use) => {
    const result = await run({ use, label: 'variant' });
    expect(result.scheduler.name).toBe('variant');
    expect(result.scenario.scheduler.label).toBe('variant');
  });
});
