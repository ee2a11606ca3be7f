import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { parseQuantity } from '../../../src/units.ts';
import { runs } from '../../support/helpers.ts';
import {
  callPatterns,
  dvbScenarios,
  meshScenarios,
  PROXIED_TCP,
  skipIfOverbooked,
  wimaxScenarios,
} from '../../support/random-scenarios.ts';

const STANDING = ['CRA', 'UGS', 'ertPS'];
const mapFlows = (scenario, change) => ({
  ...scenario,
  terminals: scenario.terminals.map((entry) => ({ ...entry, flows: entry.flows.map(change) })),
});

describe.each([
  ['DVB-RCS', dvbScenarios],
  ['WiMAX', wimaxScenarios],
  ['mesh', meshScenarios],
])('random %s scenarios with calls', (_, scenarios) => {
  const check = (property) =>
    fc.assert(fc.asyncProperty(scenarios, fc.infiniteStream(callPatterns), property), {
      ...runs(4),
      endOnFailure: true,
    });

  it('carry each admitted call, though the scheduler grants nothing', { timeout: 3_600_000 }, () =>
    check(async (given, calls) => {
      // More callers than fit, under a clear sky and with no signalling lost.
      const scenario = mapFlows(given, (flow) =>
        STANDING.includes(flow.class) ? { ...flow, calls: calls.next().value } : flow,
      );
      const isParent = ({ name }) => scenario.terminals.some(({ parent }) => parent?.split('-')[0] === name);
      const terminals = scenario.terminals.map((entry) => ({
        ...entry,
        channel: undefined,
        count: entry.count * (isParent(entry) ? 1 : 5),
      }));
      const link = { ...scenario.link, signallingLoss: 0, relayBuffer: undefined };
      const run = simulate({ ...scenario, link, terminals }, { scheduler: () => ({ allocate() {} }) });
      const { flows, scenario: resolved } = await run.catch(skipIfOverbooked);
      for (const flow of flows.filter((own) => own.calls && own.class !== 'ertPS' && own.packets.delivered > 0)) {
        const entry = resolved.terminals.find(({ name }) => name === flow.terminal.split('-')[0]);
        const { size, rate } = entry.flows.find(({ name }) => name === flow.flow).traffic;
        // A packet waits for its own grants, and no queue builds up behind it.
        const gapMs = (8 * parseQuantity(size, 'size') * 1000) / parseQuantity(rate, 'rate');
        expect(flow.packets.dropped).toBe(0);
        expect(flow.queueDelayMs.max, `${flow.terminal}/${flow.flow}`).toBeLessThan(3 * gapMs + 300);
      }
    }),
  );

  it('strand no packet and finish every proxied transfer', { timeout: 3_600_000 }, () =>
    check(async (given, calls) => {
      const scenario = mapFlows(given, (flow, index) => ({
        ...flow,
        buffer: '4 kB',
        dropLate: undefined,
        calls: calls.next().value,
        traffic: { ...(index === 0 && !STANDING.includes(flow.class) ? PROXIED_TCP : flow.traffic), stop: '4 s' },
      }));
      // The fades that are left are over by the fourth second.
      const terminals = scenario.terminals.map((entry) => ({
        ...entry,
        channel: entry.channel?.attenuation.points && {
          snr: entry.channel.snr,
          attenuation: entry.channel.attenuation,
        },
      }));
      const result = await simulate({ ...scenario, terminals, duration: '70 s' }).catch(skipIfOverbooked);
      expect(result.flows.filter(({ packets }) => packets.pending > 0)).toEqual([]);
      expect(result.flows.filter(({ tcp }) => tcp?.transfersCompleted < tcp?.transfersStarted)).toEqual([]);
      expect(JSON.parse(JSON.stringify(result))).toStrictEqual(result);
    }),
  );
});
