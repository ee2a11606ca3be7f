/** Each fast path of the core is turned off in turn, and random scenarios must give the same bytes without it. */

import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { dvbRcs } from '../../protocols/dvb-rcs/index.ts';
import { Planner } from '../../protocols/dvb-rcs/planner.ts';
import { ReturnLink } from '../../protocols/dvb-rcs/return-link.ts';
import { SlotRounder } from '../../protocols/schedulers/slot-rounder.ts';
import { SpreadSorter } from '../../protocols/wimax/sort-spread.ts';
import { Demands } from '../../sim/controller/allocate/demands.ts';
import { ReservationStage } from '../../sim/controller/allocate/reservation-stage.ts';
import { CallControl } from '../../sim/controller/calls/call-control.ts';
import { ReportedModes } from '../../sim/controller/hear/reported-modes.ts';
import { Kernel } from '../../sim/kernel/kernel.ts';
import { Receiver } from '../../sim/receive/receiver.ts';
import { Queues } from '../../sim/terminal/queue/queues.ts';
import { ActiveFlows } from '../../sim/terminal/request/active-flows.ts';
import { VolumeDemand } from '../../sim/terminal/request/volume-demand.ts';
import { BurstFiller } from '../../sim/terminal/send/burst-filler.ts';
import { StreamTable } from '../../sim/traffic/stream-table.ts';
import { withDelays } from '../support/delays.ts';
import { dvb, poisson, runs } from '../support/helpers.ts';
import {
  dvbScenarios,
  meshScenarios,
  randomAccessScenarios,
  skipIfOverbooked,
  wimaxScenarios,
  withCalls,
  withErrors,
} from '../support/random-scenarios.ts';
import { resolve, resultOf } from '../support/setups.ts';

const anyLink = fc.oneof(dvbScenarios, withDelays(randomAccessScenarios), withErrors(wimaxScenarios), meshScenarios);

/** Over a thousand flows of three priorities share a link that is far too small. */
const crowds = fc.record({ carriers: fc.integer({ min: 5, max: 40 }), seed: fc.nat() }).map(({ carriers, seed }) =>
  dvb(
    [1, 2, 5].map((priority) => ({ count: 400, flows: [{ class: 'VBDC', priority, traffic: poisson(500, 100) }] })),
    { seed, link: { carriers } },
  ),
);

/**
 * Each has a class, one of its methods, what is done before that method or `instead` of it, and perhaps the scenarios
 * that reach it. Those functions are given the method's arguments, and `before` the object first.
 */
const FAST_PATHS = {
  'drawing sources ahead': [StreamTable, 'take', { before: (table) => table.fixedBytes.fill(0) }],
  'packets without tags': [Queues, 'catchUp', { before: (queues, flow) => queues.keepTags(flow) }],
  'receiving bursts late': [
    Receiver,
    'post',
    { before: (receiver) => receiver.awaitsPackets.fill(1) && receiver.awaitsFragments.fill(1) },
  ],
  'posting only last fragments': [
    BurstFiller,
    'sendFragment',
    { before: ({ receiver }) => Object.assign(receiver, { wantsEveryFragment: true }) },
  ],
  'one outbox for all queues': [
    BurstFiller,
    'select',
    { before: ({ queues }, queue) => needOutboxes(queues.disciplineOf(queue)) },
  ],
  'flows that sleep': [
    ActiveFlows,
    'sleep',
    // Not under RBDC: what its requester averages begins with its first call, so there sleep is part of the rule.
    { before: ({ flows, awake }, place) => flows[place].setup.serviceClass.name === 'RBDC' || awake.add(place) },
    dvbScenarios,
  ],
  'asking for the queue without a requester': [VolumeDemand, 'asksForQueue', { instead: () => false }],
  'flows that ask only for volumes': [Demands, 'open', { before: (demands) => demands.volumeOnly.fill(0) }],
  'modes that are read only after a report': [ReportedModes, 'open', { before: (modes) => modes.direct.fill(0) }],
  'cuts that stand until a mode changes': [
    ReservationStage,
    'fit',
    { before: (stage) => Object.assign(stage, { shrunkAtModeChanges: -1 }) },
  ],
  "admission's running sums": [
    CallControl,
    'admission',
    { before: (calls) => Object.assign(calls, { cached: undefined }) },
    withCalls(anyLink),
  ],
  'finding the most owed by counting': [SlotRounder, 'serveSurelyOwed', { instead: () => -Infinity }, crowds],
  'sorting bursts into buckets': [
    SpreadSorter,
    'sort',
    { instead: (items, keys) => items.toSorted((a, b) => keys[items.indexOf(a)] - keys[items.indexOf(b)]) },
    fc.oneof(wimaxScenarios, meshScenarios),
  ],
  'moving the clock without an event': [Kernel, 'skipTo', { instead: () => false }],
  'reusing the lists of a plan': [
    Planner,
    'plan',
    { before: (planner) => Object.assign(planner, { spent: undefined }) },
    withDelays(dvbScenarios),
  ],
};

function needOutboxes(discipline) {
  discipline.encapsulation = { ...discipline.encapsulation, keepsNoOutbox: false };
}

const brief = (scenario) => resolve({ ...scenario, duration: '2 s', warmup: '0.5 s' }).catch(skipIfOverbooked);

describe('the same bytes come without', { tags: 'long', timeout: 3_600_000 }, () => {
  it.each(Object.entries(FAST_PATHS))(
    '%s',
    async (_, [{ prototype }, method, { before, instead }, scenarios = anyLink]) => {
      const quickly = prototype[method];
      let isOff = false;
      let calls = 0;
      prototype[method] = function (...given) {
        if (isOff) calls++;
        if (isOff) before?.(this, ...given);
        return isOff && instead ? instead(...given) : quickly.apply(this, given);
      };
      onTestFinished(() => Object.assign(prototype, { [method]: quickly }));
      await fc.assert(
        fc.asyncProperty(scenarios, async (scenario) => {
          const resolved = await brief(scenario);
          const [on, off] = [false, true].map((value) => {
            isOff = value;
            return JSON.stringify(resultOf(resolved));
          });
          expect(off).toBe(on);
        }),
        { ...runs(12), endOnFailure: true },
      );
      expect(calls).toBeGreaterThan(0);
    },
  );

  it('one clock for terminals with equal delays', async () => {
    const ownClocks = vi.spyOn(ReturnLink.prototype, 'scheduleSuperframe');
    const configure = vi.spyOn(dvbRcs, 'configure');
    onTestFinished(() => vi.restoreAllMocks());
    await fc.assert(
      fc.asyncProperty(fc.oneof(dvbScenarios, randomAccessScenarios), async (scenario) => {
        // A cap over several terminals adds up their grants in the order of their clocks. That changes its sum's last bit.
        const uncapped = (pools) => pools?.map((pool) => ({ ...pool, maxRate: undefined }));
        const { segments, classLimits } = scenario;
        const resolved = await brief({ ...scenario, segments: uncapped(segments), classLimits: uncapped(classLimits) });
        const { link, terminals } = resolved.setup;
        ownClocks.mockClear();
        const together = resultOf(resolved);
        expect(ownClocks).not.toHaveBeenCalled();
        // Each entry keeps its delay, and claims that it may become a nanosecond longer. Each then has a clock of its own.
        const apart = terminals.map((terminal) => ({
          ...terminal,
          delay: { ...terminal.delay, mostNs: terminal.delay.mostNs + 1 },
        }));
        const ranged = configure.mock.results.at(-1).value.withTerminals(apart);
        fc.pre(ranged.schedulingLatencyNs === link.schedulingLatencyNs);
        // Such a link allows a superframe more for its bursts to arrive, which is a rule of the model and no fast path.
        const setup = { ...resolved.setup, terminals: apart, link: { ...ranged, reportDelayNs: link.reportDelayNs } };
        // A warning may name the moving delay as a possible cause.
        const warnings = together.warnings.map(() => expect.any(String));
        expect(resultOf({ ...resolved, setup })).toEqual({ ...together, warnings });
        expect(new Set(ownClocks.mock.calls.map(([timing]) => timing)).size).toBe(terminals.length);
      }),
      { ...runs(20), endOnFailure: true },
    );
  });
});
