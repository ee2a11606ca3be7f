import { expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { dvb, expectWithin, mesh, poisson, record, wimax } from '../../support/helpers.ts';
import { planner } from '../../support/planner.ts';

const NOTHING = expect.stringContaining('The load changes nothing');

it.each([
  ['dvb-rcs', dvb, 'CRA', true],
  ['wimax-pmp', wimax, 'ertPS', true],
  ['wimax-mesh', mesh, 'UGS', false],
])("the load leaves a call's packets alone on %s, and says that it scaled nothing", async (_, on, name, silences) => {
  const call = (load) => record(on([{ flows: [{ class: name, traffic: { type: 'voice', silences } }] }], { load }));
  const [once, twice] = [await call(1), await call(2)];
  expect(once.arrival.length).toBeGreaterThan(100);
  expect([twice.arrival, twice.result.flows]).toEqual([once.arrival, once.result.flows]);
  expect(twice.result.warnings).toContainEqual(NOTHING);
  expect(once.result.warnings).not.toContainEqual(NOTHING);
});

it.each([
  [{ type: 'saturating' }, true],
  [{ type: 'tcp' }, true],
  [{ type: 'tcp', size: '10 kB', pause: '0 s' }, true],
  [{ type: 'tcp', size: '10 kB', pause: '1 s' }, false],
  [poisson(100, 8), false],
])('whether the load says that it scales nothing of %j is %s', async (traffic, says) => {
  const { warnings } = await simulate(dvb([{ flows: [{ class: 'VBDC', traffic }] }], { load: 2, duration: '1 s' }));
  expect(warnings.some((warning) => NOTHING.asymmetricMatch(warning))).toBe(says);
});

it('more load on a beam adds to its data, and not to its calls or their score', async () => {
  const [low, high] = await Promise.all([0.5, 2].map((load) => simulate(planner(20, { load, duration: '30 s' }))));
  expect(high.classes[0].offeredBps).toBe(low.classes[0].offeredBps);
  // A call's packets can use what is left of their terminal's other bursts, which moves the score a little.
  expectWithin(high.classes[0].voice.mos, low.classes[0].voice.mos, 0.015);
  expect(high.classes[1].offeredBps).toBeGreaterThan(2 * low.classes[1].offeredBps);
});
