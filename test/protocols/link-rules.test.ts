import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { LinkError, simulate } from '../../src/index.ts';
import { damasim, dvb, expectWithin, record } from '../support/helpers.ts';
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
    /a request must have a time of arrival, and was given undefined/,
  ],
  [
    'a held request of no amount',
    "controller.request(flow, 'incremental', newBytes",
    "controller.holdRequest(flow, 'incremental', NaN",
    /amount must be a number, and was NaN/,
  ],
  [
    'a frame that was not opened',
    'controller.open(frame);',
    '',
    /at the start: a frame must be opened before it is scheduled/,
  ],
  ['a request of no known kind', "'incremental'", "'volume'", /kind must be one of incremental, .*, and was volume/],
  ['one frame over and over', 'controller.open(frame)', 'controller.open(0)', /frame 0 may be opened only once/],
  ['a report with no warnings', ', warnings: [] ', '', /report must have fields and a list of warnings/],
  ['no report', 'return () => ({ fields: {}, warnings: [] });', '', /start\(\) must return the function/],
])('a link that has %s is stopped, and told the rule', async (_, from, to, rule) => {
  const error = await simulate(scenario, { baseDir: tdmaWith(from, to) }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(LinkError);
  expect(error.message).toMatch(/^link "tdma" broke a rule/);
  expect(error.message).toMatch(rule);
});

it('an encapsulation that sends from an empty queue is stopped, where it would loop for ever', async () => {
  const flows = [{ class: 'demand', traffic: { type: 'cbr', size: '100 B', interval: '50 ms' } }];
  const run = simulate(
    { ...scenario, terminals: [{ name: 'a', flows }] },
    { baseDir: tdmaWith(' && outbox.ready()', '') },
  );
  await expect(run).rejects.toThrow('pack() may send only while its outbox is ready()');
});

it.each([
  ['preambleSlots: 0,', '', 'link.preambleSlots must be a number, and is undefined'],
  ['slotsPerTerminal: slots, ', '', 'link.groups[0].layouts[0].slotsPerTerminal must be a number'],
  [
    'bytesPerSlot: slotSize',
    'bytesPerSlot: slotSize / undefined',
    'modes[0].bytesPerSlot must be a number, and is NaN',
  ],
  ['modes: [mode]', 'modes: []', 'modes must be a list that is not empty'],
  ['grantOverheadBytes: 0,', '', 'link.encapsulation.grantOverheadBytes must be a number'],
  ['priority: 1, ', '', 'protocol.classes[1].priority must be a number'],
  ['takesDelays: true,', '', 'it has delayKeys, which are read only if it sets takesDelays'],
  ['byDefault: backlog', "byDefault: 'backlog'", 'class demand needs a requester as byDefault'],
  ["kind: 'volume'", "kind: 'rate'", 'class demand asks for a rate, which its requester backlog does not'],
  ['terminalKeys: delayKeys', "terminalKeys: { mode: { type: 'number' } }", 'terminalKeys.mode has the name of a key'],
  ["default: '10 ms'", 'default: 10', 'the default of keys.frame is not valid'],
])('a link with "%s" changed to "%s" is refused, by its file and its fault', async (from, to, fault) => {
  const run = simulate(scenario, { baseDir: tdmaWith(from, to) });
  await expect(run).rejects.toThrow(/link\.protocol: \.\/link\.ts/);
  await expect(run).rejects.toThrow(fault);
});

it.each([
  ['lends room that it has used', 'const endNs', 'terminal.lend(2500); const endNs', /sent 1\.98 MB .* counted 990 kB/],
  ['never cuts a packet', 'outbox.sendFragment(leftBytes)', 'outbox.sendRest()', /sent 1\.188 MB .* counted 990 kB/],
  ['does not say that it uses its grants', 'controller.use(grant);', '', /never called controller\.use/],
  ['begins no frame', 'meter.beginFrame(frame, 0);', '', /never called meter\.beginFrame/],
])('a link that %s is warned of', async (_, from, to, warning) => {
  // After a request and a plan, 198 frames of 5,000 B are left. Uncut, a burst of 2,500 B takes two packets of 1,500 B.
  const { warnings } = await simulate(scenario, { baseDir: tdmaWith(from, to) });
  expect(warnings.join('\n')).toMatch(warning);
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

it('the command names the line at which configure() threw', async () => {
  const dir = tdmaWith('const mode =', 'null.x; const mode =');
  writeFileSync(join(dir, 's.json'), JSON.stringify(scenario));
  const { stderr } = await damasim(dir, 'run', 's.json');
  expect(stderr).toMatch(/failed to configure the link: Cannot read .*\n +at .*link\.ts:\d+/);
  expect(stderr).not.toContain('commander');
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

it.each([
  [
    'rounds its bytes up in the last bit',
    'return roomBytes - leftBytes',
    'return (roomBytes - leftBytes) * (1 + 2 ** -52)',
  ],
  ['asks for an endless rate', "'incremental', newBytes", "'rate', Infinity"],
  [
    'counts bursts that inherit their fields',
    'countBurst({',
    'countBurst(Object.create({',
    'endNs, usedBytes }',
    'endNs, usedBytes })',
  ],
])('a link that %s is within the rules', async (_, ...changes) => {
  const { result, burst } = await record(scenario, { baseDir: tdmaWith(...changes) });
  // 20 slots of 250 B in 10 ms.
  expectWithin(result.classes[0].throughputBps, 4e6, 0.01);
  expect(burst.at(-1)).toMatchObject({ mode: 'plain', slots: 10 });
});

it('a link whose bursts collide may count more of them than it has slots', async () => {
  const collide =
    'terminal.loseBurst(receivedNs); meter.countBurst({ terminal, mode, carrier: 0, firstSlot, slots: 3, endNs, usedBytes: 0 });';
  const { classes } = await simulate(
    { ...scenario, warmup: '0 s' },
    {
      baseDir: tdmaWith('meter.returnTo(frame);', `meter.returnTo(frame); ${collide}`),
    },
  );
  expect(classes[0].throughputBps).toBe(0);
  expect(classes[0].dropsByCause.fade).toBeGreaterThan(0);
});

describe('a link that copies its grants', () => {
  const FIELDS = 'flow, mode, slots, steadySlots, answeredBytes, partial, free';
  const rebuilt = `controller.use((({ ${FIELDS} }) => ({ ${FIELDS} }))(grant));`;
  const run = (use, flow) =>
    simulate(
      {
        ...scenario,
        terminals: [{ name: 'a', flows: [{ class: 'demand', traffic: { type: 'saturating' }, ...flow }] }],
      },
      { baseDir: tdmaWith('controller.use(grant);', use) },
    );
  const warnsOfIt = ({ warnings }) => warnings.some((warning) => warning.includes('rebuilt field by field'));

  it('keeps a cap if it copies them whole', async () => {
    const result = await run('controller.use({ ...grant });', { maxRate: '1 Mbit/s' });
    expectWithin(result.classes[0].throughputBps, 1e6, 0.02);
    expect(warnsOfIt(result)).toBe(false);
  });

  it('is warned if it copies only their declared fields, where the rest matter', async () => {
    expect(warnsOfIt(await run(rebuilt, { maxRate: '1 Mbit/s' }))).toBe(true);
    expect(warnsOfIt(await run(rebuilt, {}))).toBe(false);
  });
});

describe('a link with random access of its own', () => {
  /** Each terminal sends 250 B in every frame, and nothing collides. */
  const contending = (settle, ...more) =>
    tdmaWith(
      "requests: { kind: 'volume', byDefault: backlog }",
      'contends: true',
      'weight: 1,',
      'weight: 1, contended: true,',
      'meter.beginFrame(frame, 0);',
      `meter.beginFrame(frame, 0);
      for (const { id } of terminals) {
        const { nowNs } = kernel;
        const held = host.transmitters.contend(id, 250, nowNs + leastNs, 0);
        if (held) kernel.schedule(nowNs + leastNs, () => { ${settle} });
      }`,
      ...more,
    );

  it('delivers what it receives', async () => {
    const { classes } = await simulate(scenario, { baseDir: contending('held.receive(nowNs);') });
    // A packet of 1,500 B takes six frames, so the last may fall outside the measured second.
    expectWithin(classes[0].throughputBps, 2 * 250 * 8 * 100, 0.06);
  });

  it('may settle a burst only once', async () => {
    const baseDir = contending("held.receive(nowNs); held.lose('collision');");
    await expect(simulate(scenario, { baseDir })).rejects.toThrow('received or lost only once');
  });

  it('cannot have it behind a relay', async () => {
    const baseDir = contending('', 'takesDelays: true', 'takesDelays: true, multiHop: true');
    const terminals = [{ ...scenario.terminals[0], parent: 'relay' }, { name: 'relay' }];
    await expect(simulate({ ...scenario, terminals }, { baseDir })).rejects.toThrow('works over one hop only');
  });
});
