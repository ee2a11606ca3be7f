import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { LinkError, simulate } from '../../src/index.ts';
import { damasim, dvb, expectWithin } from '../support/helpers.ts';
import { tdmaWith } from '../support/tdma.ts';

/** Two flows fill the 20 slots of 250 B in every frame. */
const scenario = dvb([{ count: 2, flows: [{ class: 'demand', traffic: { type: 'saturating' } }] }], {
  duration: '2 s',
  warmup: '1 s',
  link: { protocol: './link.ts' },
});

it.each([
  [
    'more bytes than its slots hold',
    'grant.slots * mode.roomBytes',
    'grant.slots * mode.roomBytes + 40',
    /usedBytes must fit in its slots\. t0-\d counted 2,540 B, and 10 slots in mode plain can hold 2,500 B/,
  ],
  ['no number of bytes', 'endNs, usedBytes }', 'endNs }', /usedBytes must fit in its slots\. t0-\d counted NaN B/],
  [
    'more slots than its frame',
    'slots: grant.slots,',
    'slots: grant.slots + 1,',
    /a frame's bursts must fit in its 20 slots, and those of frame \d+ take more/,
  ],
  [
    'a burst that arrives before it starts',
    'beginBurst(mode, receivedNs)',
    'beginBurst(mode, receivedNs - 1e9)',
    /received after it starts/,
  ],
  ['a burst that was never begun', 'terminal.beginBurst(mode, receivedNs);', '', /must be begun before it is filled/],
  [
    'an encapsulation that overfills',
    'return roomBytes - leftBytes',
    'return roomBytes + 1',
    /pack\(\) must return the bytes that it used of its room of 2500 B, and returned 2501/,
  ],
  [
    'a request that never arrives',
    'newBytes, arrivesNs',
    'newBytes, undefined',
    /a request must have a finite amount and a time of arrival/,
  ],
  [
    'a frame that was not opened',
    'controller.open(frame);',
    '',
    /at the start: a frame must be opened before it is scheduled/,
  ],
  ['no report', 'return () => ({ fields: {}, warnings: [] });', '', /start\(\) must return the function/],
])('a link that has %s is stopped, and told the rule', async (_, from, to, rule) => {
  const error = await simulate(scenario, { baseDir: tdmaWith(from, to) }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(LinkError);
  expect(error.message).toMatch(/^link "tdma" broke a rule/);
  expect(error.message).toMatch(rule);
});

it('a link that says that it loses no burst is held to that', async () => {
  const losing = ['meter.returnTo(frame);', 'terminal.loseBurst(receivedNs);'];
  const baseDir = tdmaWith(...losing, 'preambleSlots: 0,', 'preambleSlots: 0, neverLosesBursts: true,');
  await expect(simulate(scenario, { baseDir })).rejects.toThrow(
    'it says that it neverLosesBursts, and called loseBurst()',
  );
});

it("the command names the line of the link's file", async () => {
  const dir = tdmaWith('slots: grant.slots,', 'slots: 1,');
  writeFileSync(join(dir, 's.json'), JSON.stringify(scenario));
  const { status, stderr } = await damasim(dir, 'run', 's.json');
  expect(status).toBe(1);
  expect(stderr).toMatch(/broke a rule at .*\n +at .*link\.ts:\d+/);
});

it('a link whose bursts start after the next frame has is within the rules', async () => {
  // In odd frames every burst is a frame late, so even frames count two frames' slots.
  const late = ['if (startNs >= 0) kernel.schedule(startNs,', 'kernel.schedule(startNs + (frame % 2) * frameNs,'];
  const baseDir = tdmaWith(
    ...late,
    'meter.returnTo(frame);',
    '',
    'beginBurst(mode, receivedNs)',
    'beginBurst(mode, receivedNs + frameNs)',
  );
  expectWithin((await simulate(scenario, { baseDir })).link.utilisation, 1, 0.011);
});
