import { expect, it } from 'vitest';
import { Kernel } from '../../sim/kernel/kernel.ts';
import { createStreams } from '../../sim/kernel/random.ts';
import { RunningLink } from '../../sim/running-link.ts';
import { dvb, poisson, step, wimax } from '../support/helpers.ts';
import { resolve, resultFrom, resultOf } from '../support/setups.ts';

it('two links on one clock each give the figures that they give alone', async () => {
  const entries = (name, channel) => [
    {
      count: 3,
      channel,
      flows: [
        { name: 'a', class: name, traffic: poisson(500, 150) },
        { name: 'b', class: name, traffic: { type: 'tcp' } },
      ],
    },
  ];
  const top = { duration: '5 s', warmup: '1 s' };
  const scenarios = [
    dvb(entries('VBDC', step('9 dB', 2, '3 dB')), top),
    wimax(entries('BE', step('25 dB', 3, '9 dB')), top),
  ];
  const resolved = await Promise.all(scenarios.map((scenario) => resolve(scenario)));
  const run = {
    kernel: new Kernel(),
    window: { startNs: 1e9, endNs: 5e9 },
    streams: createStreams(1, resolved[0].setup.replication),
  };
  const links = resolved.map(({ setup }) => new RunningLink(run, setup, {}));
  for (const link of links) link.start();
  run.kernel.run(5e9);
  for (const [index, link] of links.entries()) {
    link.receive();
    const { flows } = resultFrom(resolved[index], link.finish());
    expect(flows.every(({ packets }) => packets.delivered > 0)).toBe(true);
    expect(flows).toEqual(resultOf(resolved[index]).flows);
  }
});
