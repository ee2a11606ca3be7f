/** Serves the requests as `coupled` does, and gives the slots that are left to the packets that it expects. */

import type { Frame, Keys, SchedulerFactory, ValuesOf } from '../../sim/link.ts';
import { byMethod, searchKeys } from './alpha-fair.ts';
import { QueueModel, type Timing } from './queue-model.ts';
import { type Prediction, SpareSlots } from './spare-slots.ts';

export const predictiveKeys = {
  ...searchKeys,
  minChance: {
    type: 'number',
    min: 0.001,
    max: 1,
    about: 'The least chance of being used at which a slot is granted ahead: by default 0.02, or 0.5 on WiMAX.',
  },
} as const satisfies Keys;

/** The default of `minChance`. */
const MIN_CHANCE = 0.02;
/** On a link with preambles, a wasted burst costs more, and its slots could have gone to polls. */
const MIN_CHANCE_WITH_PREAMBLES = 0.5;
/** A mean size is not exact, and must not tip a packet that just fills its slots into one more. */
const ROUNDING_SLOTS = 0.01;
/** On a link with preambles, a burst also has headers that belong to no packet. */
const BURST_HEADER_BYTES = 8;

export const predictive: SchedulerFactory<ValuesOf<typeof predictiveKeys>> = (options, context) => {
  const { counters } = context;
  const coupled = byMethod('coupled')(options, context);
  const timing: Timing = { frameMs: 0, nowMs: 0, airMs: 0, tripMs: 0, reportedMs: -Infinity };
  /** By flow, from its first request for a volume. A flow with a rate or a reservation has its slots ahead already. */
  const models: (QueueModel | undefined)[] = [];
  const spareSlots = new SpareSlots((flow, slots) => {
    models[flow.id]?.noteGrant(slots * flow.bytesPerSlot, true);
    counters.aheadSlots += slots;
  });
  counters.aheadSlots = 0;

  function noteRequests({ flows }: Frame): void {
    for (const flow of flows) {
      if (flow.totalRequestedBytes === 0 || flow.kind !== 'volume') continue;
      models[flow.id] ??= new QueueModel(timing);
      models[flow.id]?.noteRequests(flow);
      if (flow.grantedSlots > 0) models[flow.id]?.noteGrant(flow.grantedSlots * flow.bytesPerSlot, false);
    }
  }

  function predict({ flows, preambleSlots }: Frame): Prediction[] {
    const predictions: Prediction[] = [];
    const { minChance = preambleSlots > 0 ? MIN_CHANCE_WITH_PREAMBLES : MIN_CHANCE } = options;
    const headerBytes = preambleSlots > 0 ? BURST_HEADER_BYTES : 0;
    for (const flow of flows) {
      const model = models[flow.id];
      // A limit that kept the flow from getting all that it asked for would also refuse it a grant ahead.
      if (!model || flow.grantedSlots * flow.bytesPerSlot < flow.backlogBytes) continue;
      model.predict();
      const { bytes, chance, history } = model;
      if (bytes < 1 || !(chance >= minChance)) continue;
      const slotsFor = (some: number): number => Math.ceil((some + headerBytes) / flow.bytesPerSlot - ROUNDING_SLOTS);
      predictions.push({ flow, chance, slots: slotsFor(bytes), packetSlots: slotsFor(history.packetBytes) });
    }
    return predictions;
  }

  return {
    name: 'predictive',
    allocate(frame) {
      while (models.length < frame.flows.length) models.push(undefined);
      timing.frameMs = frame.durationMs;
      timing.nowMs = frame.nowMs;
      timing.airMs = frame.index * frame.durationMs;
      if (timing.reportedMs > -Infinity)
        timing.tripMs = Math.max(0, frame.nowMs - timing.reportedMs - frame.durationMs);
      coupled.allocate(frame);
      noteRequests(frame);
      if (frame.freeSlots > frame.preambleSlots) spareSlots.share(frame, predict(frame));
    },
    feedback({ frame, flows }) {
      timing.reportedMs = frame * timing.frameMs;
      for (const report of flows) models[report.id]?.noteBursts(report);
    },
  };
};
