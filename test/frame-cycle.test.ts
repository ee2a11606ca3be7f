import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { simulate } from '../src/index.ts';
import { dvb, expectBetween, expectWithin, folder, poisson, root } from './helpers.ts';

/** A folder with the TDMA example as link.ts, with one piece of its text replaced. */
function tdmaWith(from, to) {
  const source = readFileSync(join(root, 'scenarios/plugins/tdma.ts'), 'utf8');
  expect(source).toContain(from);
  return folder({ 'link.ts': source.replace(from, to) });
}

describe('hearing', () => {
  it('a request is not held up by a slower one that was posted before it', async () => {
    const delay = "newBytes, kernel.nowNs + (flow.terminal.name === 'far' ? 250e6 : propagation)";
    const baseDir = tdmaWith('newBytes, kernel.nowNs + propagation', delay);
    const entry = (name, kbps) => ({ name, flows: [{ class: 'demand', traffic: poisson(200, kbps) }] });
    const top = { duration: '200 s', warmup: '2 s', link: { protocol: './link.ts' } };
    const [near, far] = (await simulate(dvb([entry('near', 16), entry('far', 160)], top), { baseDir })).flows;
    // Half a frame until the request, a frame until it is read, and a frame until its plan applies.
    expectBetween(near.queueDelayMs.mean, 25, 26);
    expectWithin(far.queueDelayMs.mean, 5 + 250 + 10, 0.01);
  });
});
