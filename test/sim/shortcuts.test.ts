/** The shortcuts that make a run fast must change nothing. Each is compared with the long way round. */

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { schedulers } from '../../protocols/schedulers/index.ts';
import { Channel, chooseMode } from '../../sim/channel/channel.ts';
import { ChannelWatch } from '../../sim/channel/channel-watch.ts';
import { interpolate } from '../../sim/channel/points.ts';
import { rainSeries } from '../../sim/channel/rain.ts';
import { Kernel } from '../../sim/kernel/kernel.ts';
import { createStreams } from '../../sim/kernel/random.ts';
import { simulate } from '../../src/index.ts';
import { dvb, poisson, runs } from '../support/helpers.ts';
import { dvbScenarios, meshScenarios, skipIfOverbooked, wimaxScenarios } from '../support/random-scenarios.ts';

/** Without these two members, a scheduler is called in every frame, and is shown objects and not columns. */
async function expectSameAsPlugin(scenario, scheduler) {
  const quick = await simulate(scenario, { scheduler }).catch(skipIfOverbooked);
  const builtIn = schedulers.find(({ name }) => name === scheduler);
  const { create } = builtIn;
  builtIn.create = (...given) => ({ ...create(...given), allocateColumns: undefined, ignoresEmptyFrames: undefined });
  try {
    expect(JSON.stringify(quick)).toBe(JSON.stringify(await simulate(scenario, { scheduler })));
  } finally {
    builtIn.create = create;
  }
}

describe('coupled shares by columns as it does by objects', () => {
  it.each([
    ['DVB-RCS', dvbScenarios],
    ['WiMAX', wimaxScenarios],
    ['mesh', meshScenarios],
  ])('on random %s scenarios', { tags: 'long', timeout: 3_600_000 }, async (_, scenarios) => {
    await fc.assert(
      fc.asyncProperty(scenarios, (given) =>
        expectSameAsPlugin({ ...given, duration: '2 s', warmup: '0 s' }, 'coupled'),
      ),
      runs(8),
    );
  });

  it('among thousands of terminals, many of them held back by their transmitters', { tags: 'long' }, async () => {
    const entry = (priority) => ({ count: 2200, flows: [{ class: 'VBDC', priority, traffic: poisson(1500, 120) }] });
    const top = { duration: '0.9 s', warmup: '0 s', link: { protocol: 'dvb-rcs', carriers: 200 } };
    await expectSameAsPlugin(dvb([entry(1), entry(3)], top), 'coupled');
  });
});

it('a link that skips its empty superframes gives the result of one that runs them all', {
  timeout: 3_600_000,
}, async () => {
  const sparse = fc.record({
    class: fc.constantFrom('VBDC', 'VBDC', 'RBDC'),
    minRate: fc.constantFrom('0 kbit/s', '0 kbit/s', '16 kbit/s'),
    traffic: fc.constantFrom(
      { type: 'poisson', size: '100 B', interval: '4 s' },
      { type: 'cbr', size: '1500 B', interval: '5.3 s' },
      { type: 'tcp', size: '3 kB', pause: '6 s' },
    ),
  });
  const channel = fc.constantFrom(
    {},
    { maxRate: '24 kbit/s' },
    { segment: 'capped' },
    { channel: { snr: '9 dB', snrSpread: '1 dB' } },
    {
      channel: {
        snr: '9 dB',
        attenuation: {
          points: [
            ['2 s', '0 dB'],
            ['9 s', '12 dB'],
            ['15 s', '0 dB'],
          ],
          loop: true,
        },
      },
    },
  );
  const link = fc.record({
    protocol: fc.constant('dvb-rcs'),
    signallingLoss: fc.constantFrom(0, 0.2),
    requestPeriod: fc.constantFrom('26.5 ms', '100 ms'),
  });
  const names = fc.oneof(fc.constant('coupled'), fc.constantFrom(...schedulers.map(({ name }) => name)));
  const flows = fc
    .array(sparse, { minLength: 1, maxLength: 2 })
    .map((some) => some.map((flow, at) => ({ ...flow, name: `f${at}` })));
  await fc.assert(
    fc.asyncProperty(
      flows,
      channel,
      link,
      fc.nat(3000),
      fc.nat(),
      names,
      (flows, radio, link, warmupMs, seed, name) => {
        const top = {
          duration: '40 s',
          warmup: `${warmupMs} ms`,
          seed,
          link,
          segments: radio.segment && [{ name: 'capped', maxRate: '40 kbit/s' }],
        };
        return expectSameAsPlugin(dvb([{ count: 2, ...radio, flows }], top), name);
      },
    ),
    runs(30),
  );
});

it('a channel that is measured only when its mode may change has the modes of one measured in every frame', () => {
  const frameNs = 26_500_000;
  const modes = [2, 4.5, 6, 9].map((snrDb) => ({ snrDb, bytesPerSlot: 1 }));
  const setup = { clearSkyDb: 11, marginDb: 0.5, hysteresisDb: 0.5 };
  const points = fc.array(fc.tuple(fc.nat(40), fc.nat(12)), { minLength: 1, maxLength: 6 });
  const listed = fc.tuple(points, fc.integer({ min: -2e9, max: 2e9 }), fc.boolean()).map(([points, shiftNs, loop]) => {
    const timesNs = points.map(([tenths]) => tenths * 1e8).sort((a, b) => a - b);
    return () => interpolate({ timesNs, valuesDb: points.map(([, db]) => db) }, shiftNs, loop);
  });
  // So steep that the rain crosses thresholds within seconds.
  const model = { quantiles: [0, 0.1], valuesDb: [0, 10], startDb: 5 };
  const rain = fc.nat().map((seed) => () => rainSeries(model, createStreams(seed, 0)('rain')));
  fc.assert(
    fc.property(fc.oneof(listed, rain), fc.nat(2e9), (open, startNs) => {
      const window = { startNs, endNs: 12e9 };
      const kernel = new Kernel();
      const channel = new Channel(setup, open(), modes);
      new ChannelWatch(kernel, { frameNs, reportDelayNs: 0 }, window).start([{ channel }], undefined);
      const series = open();
      const frames = [0, 0, 0, 0, 0];
      for (let nowNs = 0, mode = channel.sensed; nowNs < window.endNs; nowNs += frameNs) {
        mode = chooseMode(modes, setup.clearSkyDb - series(nowNs), setup, mode);
        if (nowNs >= startNs) frames[mode + 1]++;
        kernel.run(nowNs + 1);
        if (channel.sensed !== mode) expect.fail(`mode ${channel.sensed} at ${nowNs} ns, and not ${mode}`);
      }
      expect(channel.frames).toEqual(frames);
    }),
    runs(200),
  );
});
