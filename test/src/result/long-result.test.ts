/** A result of 200,000 flows can be longer than a string. Long names make one from few flows, and so quickly. */

import { constants } from 'node:buffer';
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { fromJson, toJson } from '../../../src/result/output/json.ts';
import { readOwn } from '../../../src/result/output/own-files.ts';
import { cbr, damasim, dvb, folder, root } from '../../support/helpers.ts';

/** With fewer, a name would pass 16,383 letters, and V8 gives all such strings of one length the same hash. */
const COUNT = 34_000;
/** Each terminal's name is in one row. */
const name = 'n'.repeat(Math.ceil(constants.MAX_STRING_LENGTH / COUNT));
const scenario = dvb([{ name, count: COUNT }, { flows: [{ class: 'VBDC', traffic: cbr(100, 100) }] }], {
  duration: '1 s',
});

it('a result that is read a row at a time is the one that was written', async () => {
  const flows = [{ class: 'VBDC', traffic: cbr(100, 1) }];
  const result = await simulate(dvb([{ name: 'é {"a"},\u2028', count: 3, flows }], { duration: '3 s' }));
  expect(result.warnings).not.toEqual([]);
  const bytes = Buffer.from([...toJson(result)].join(''));
  expect(fromJson(bytes, 0)).toEqual(JSON.parse(JSON.stringify(result)));
  expect(() => fromJson(bytes.subarray(0, -10), 0)).toThrow(SyntaxError);
});

// These take half a minute and gigabytes of memory, so they run only when more than the usual testing is asked for.
describe.runIf(Number(process.env.PROPERTY_SCALE) > 1)(
  'a result that is longer than a string',
  { tags: 'long' },
  () => {
    it('is compared, saved and read back', async () => {
      const dir = folder({ 's.json': scenario });
      const flags = ['--scheduler', 'coupled', '--replications', '1', '--out', 'out'];
      const { status, stderr } = damasim(dir, 'compare', 's.json', ...flags);
      expect(status, stderr).toBe(0);
      const file = join(dir, 'out/results', readdirSync(join(dir, 'out/results'))[0]);
      expect(statSync(file).size).toBeGreaterThan(constants.MAX_STRING_LENGTH);
      const { terminals, flows, scenario: saved } = await readOwn(file);
      expect([terminals.length, terminals[COUNT - 1].terminal === `${name}-${COUNT}`]).toEqual([COUNT + 1, true]);
      // A packet every 100 ms for a second.
      expect([flows[0].packets.offered, saved.terminals[0].count]).toEqual([10, COUNT]);
    });

    it.runIf(inject('python3'))('reaches Python', () => {
      const program = "import damasim; print(len(damasim.run('s.json')['terminals']))";
      const { stdout, stderr } = spawnSync('python3', ['-B', '-c', program], {
        cwd: folder({ 's.json': scenario }),
        env: { ...process.env, PYTHONPATH: join(root, 'python') },
        encoding: 'utf8',
        timeout: 120_000,
      });
      expect(Number(stdout), stderr).toBe(COUNT + 1);
    });
  },
);
