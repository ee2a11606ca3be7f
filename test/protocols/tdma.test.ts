import { join } from 'node:path';
import { expect, it } from 'vitest';
import { simulate } from '../../src/index.ts';
import { command } from '../support/command.ts';
import { cbrAt, dvb, expectBetween, expectWithin, folder, poisson, record, refusal, root } from '../support/helpers.ts';
import { builtIn } from '../support/random-scenarios.ts';

const protocol = join(root, 'scenarios/plugins/tdma.ts');
const tdma = (terminals, { link, ...top } = {}) =>
  dvb(terminals, { warmup: '1 s', ...top, link: { protocol, ...link } });

it('a fixed slot at Poisson load 0.5 queues for T / (2 (1 - load))', async () => {
  const flows = [{ class: 'fixed', minRate: '200 kbit/s', traffic: poisson(250, 100) }];
  const { classes, link } = await simulate(tdma([{ flows }], { duration: '1000 s' }));
  expectWithin(classes[0].queueDelayMs.mean, 10, 0.03);
  // Then half a millisecond on the air, and five on the way.
  expectWithin(classes[0].delayMs.mean - classes[0].queueDelayMs.mean, 5.5, 1e-9);
  expectWithin(link.utilisation, 0.5 / 20, 0.02);
});

it.each([5, 10, 25])('a lone packet waits for a request and a plan, at %i ms each way', async (propagationMs) => {
  const flows = [{ class: 'demand', traffic: { type: 'cbr', size: '100 B', interval: '101 ms' } }];
  const { result, grant, burst } = await record(tdma([{ flows }], { link: { propagation: `${propagationMs} ms` } }));
  const latencyMs = 20 * Math.ceil(propagationMs / 10);
  expectBetween(result.classes[0].queueDelayMs.min, latencyMs, latencyMs + 1);
  expectBetween(result.classes[0].queueDelayMs.max, latencyMs + 9, latencyMs + 10);
  expect(burst.filter(({ timeNs }, index) => timeNs < grant[index].arrivesNs)).toEqual([]);
});

it.each(builtIn)('%s fills its 4 Mbit/s', { tags: 'long' }, async (scheduler) => {
  const flows = [
    { class: 'fixed', traffic: cbrAt(200, 80) },
    { class: 'demand', traffic: poisson(700, 2000) },
  ];
  const { classes } = await simulate(tdma([{ count: 4, flows }], { duration: '5 s' }), { scheduler });
  expectWithin(classes[0].throughputBps, 320e3, 0.01);
  // The gradient methods may leave a little unused.
  expectBetween(classes[0].throughputBps + classes[1].throughputBps, 0.97 * 4e6, 4.004e6);
});

it('has its keys checked, and runs on threads', async () => {
  const dir = folder({
    's.json': tdma([{ flows: [{ class: 'demand', traffic: { type: 'tcp' } }] }], { duration: '3 s' }),
  });
  expect((await command(dir, 'check', 's.json', '--set', 'link.slot=3')).stderr).toMatch(
    /unknown key "slot"; did you mean "slots"/,
  );
  expect((await command(dir, 'compare', 's.json', '--replications', '2')).stdout).toMatch(
    /^demand +coupled +[34]\d{3}\./m,
  );
});

it('is refused with more slots than can be counted, where it would silently carry nothing', async () => {
  const scenario = (slots) =>
    tdma([{ flows: [{ class: 'demand', traffic: cbrAt(100, 80) }] }], { duration: '2 s', link: { slots } });
  expect(await refusal(scenario(2 ** 31))).toMatch('a frame of more than 2,147,483,647 slots');
  expectWithin((await simulate(scenario(2 ** 31 - 1))).classes[0].throughputBps, 80e3, 0.02);
});
