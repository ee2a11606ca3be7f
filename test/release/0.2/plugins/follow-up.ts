/** A scheduler that serves the requests, and then grants ahead to each flow that feedback has lately seen sending. */

import type { Feedback, FlowFeedback, Keys, SchedulerFactory, ValuesOf } from 'damasim';

export const keys = {
  slots: { type: 'integer', default: 1, about: 'Granted ahead in each frame.' },
  hold: { type: 'time', default: '200 ms', about: 'How long a flow counts as busy.' },
} as const satisfies Keys;

const followUp: SchedulerFactory<ValuesOf<typeof keys>> = ({ slots, hold }, { counters }) => {
  const seenMs = new Map<FlowFeedback['id'], number>();
  let nowMs = 0;
  const add = (name: string, amount: number): void => {
    counters[name] = (counters[name] ?? 0) + amount;
  };
  return {
    name: 'follow-up',
    allocate(frame) {
      nowMs = frame.nowMs;
      add('rounds', frame.negotiation?.rounds ?? 0);
      for (const demand of frame.demands) frame.grant(demand, demand.wantedSlots - demand.grantedSlots);
      for (const flow of frame.flows) {
        const isBusy = nowMs - (seenMs.get(flow.id) ?? -Infinity) <= hold / 1e6;
        if (isBusy && flow.kind === 'volume') add('aheadSlots', frame.grantAhead(flow, slots));
      }
    },
    feedback({ frame, flows }: Feedback) {
      counters.lastFrame = frame;
      add('reports', 1);
      for (const flow of flows) {
        if (flow.usedBytes > 0) seenMs.set(flow.id, nowMs);
        add('slots', flow.slots);
        add('usedBytes', flow.usedBytes);
        add('lostBytes', flow.lostBytes);
        add('packets', flow.deliveredPackets);
        add('delayMs', flow.deliveredPackets * (flow.meanDelayMs ?? 0));
      }
    },
    finish: () => add('finished', 1),
  };
};

export default followUp;
