/** The twin of twin.py. It reads every field that there is, so one that damasim.py does not declare shows as a difference. */

import { createSlotRounder } from 'damasim';

export const keys = { horizon: { type: 'time', default: '1 s', about: 'Caps the deadlines.' } };

const snakeCase = (name) => (name === 'class' ? 'class_' : name.replace(/[A-Z]/g, (c) => `_${c.toLowerCase()}`));
const valuesOf = (record) =>
  Object.entries(record)
    .sort(([a], [b]) => (snakeCase(a) < snakeCase(b) ? -1 : 1))
    .map(([, value]) => value);

export default ({ horizon }, context) => {
  const counters = Object.assign(context.counters, { sum: 0, text: 0 });
  const used = new Map();
  const grantShares = createSlotRounder();
  const note = (...values) => {
    for (const value of values) {
      if (typeof value === 'string')
        counters.text = Buffer.from(value).reduce((sum, code) => sum + code, 31 * counters.text) % 1000003;
      else counters.sum += value === Infinity ? -2 : (value ?? -1);
    }
  };
  const slackMs = (d) => Math.min(d.deadlineMs, horizon / 1e6) - d.waitedMs;
  return {
    allocate(frame) {
      note(frame.index, frame.durationMs, frame.nowMs, frame.freeSlots, frame.preambleSlots, frame.minBurstSlots);
      note(frame.negotiation && frame.negotiation.rounds * frame.negotiation.frames);
      for (const d of frame.demands) note(...valuesOf({ queuedBytes: null, headAgeMs: null, ...d }));
      const byUrgency = frame.demands.toSorted((a, b) => slackMs(a) - slackMs(b));
      if (frame.index % 4 === 0) {
        for (const { kind, name, capacity, members, costs = [] } of frame.limits)
          note(kind, name, capacity, ...members, ...costs);
        grantShares(
          frame,
          frame.demands.map((d) => d.grantedSlots + 3 * context.random()),
        );
      } else if (frame.index % 4 === 1) {
        for (const d of byUrgency) note(frame.grant(d, 2), d.grantedSlots, frame.freeSlots);
        note(frame.grantAhead(frame.flows[Math.floor(context.random() * frame.flows.length)], 2), frame.freeSlots);
      }
      const ahead = frame.index % 4 === 2 ? frame.flows.filter(({ id }) => used.get(id)) : [];
      for (const d of byUrgency) frame.grant(d, d.wantedSlots - d.grantedSlots);
      for (const flow of ahead) frame.grantAhead(flow, 1);
    },
    feedback(report) {
      note(report.frame);
      for (const flow of report.flows) {
        used.set(flow.id, flow.usedBytes);
        note(...valuesOf(flow));
      }
    },
    finish() {
      context.warn('it has finished');
      counters.iterations = used.size;
    },
  };
};
