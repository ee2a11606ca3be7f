/** Adds up where the delay of each flow's packets was spent. docs/explain.md defines the parts. */

import type { PacketMoments } from '../contracts/events.ts';
import type { Window } from '../kernel/kernel.ts';
import { share, sumOf } from '../kernel/sums.ts';
import { NS_PER_MS } from '../kernel/units.ts';

/** Means in milliseconds, which add up to the mean delay; all null when nothing was delivered. */
export interface DelayParts {
  readonly beforeRequest: number | null;
  readonly requestTrip: number | null;
  readonly atScheduler: number | null;
  readonly grantTrip: number | null;
  readonly onAir: number | null;
}

/** Each part's sum in nanoseconds. */
type Totals = Record<keyof DelayParts | 'packets', number>;

export class DelayPartsMeter {
  /** By flow. */
  private readonly totals: readonly Totals[];
  private readonly window: Window;

  constructor(flows: number, window: Window) {
    this.window = window;
    this.totals = Array.from({ length: flows }, () => ({
      packets: 0,
      beforeRequest: 0,
      requestTrip: 0,
      atScheduler: 0,
      grantTrip: 0,
      onAir: 0,
    }));
  }

  /** When only a sample is followed, each packet stands for `weight` packets. */
  deliver(
    flowId: number,
    createdNs: number,
    queuedNs: number,
    receivedNs: number,
    moments?: PacketMoments,
    weight = 1,
  ): void {
    if (createdNs < this.window.startNs) return;
    const totals = this.totals[flowId];
    const cycle = moments?.cycle;
    totals.packets += weight;
    totals.onAir += weight * (receivedNs - createdNs - queuedNs);
    totals.beforeRequest += weight * (cycle ? cycle.requestSentNs - createdNs : queuedNs);
    if (!cycle) return;
    totals.requestTrip += weight * (cycle.requestHeardNs - cycle.requestSentNs);
    totals.atScheduler += weight * (cycle.decidedNs - cycle.requestHeardNs);
    // All the waiting after the decision, including the wait at each relay for the relay's own slots.
    totals.grantTrip += weight * (queuedNs - (cycle.decidedNs - createdNs));
  }

  /** The mean parts over all the packets of these flows. */
  summarise(flows: readonly { readonly id: number }[]): DelayParts {
    const total = (field: keyof Totals): number => sumOf(flows, ({ id }) => this.totals[id][field]);
    const meanMs = (part: keyof DelayParts): number | null => share(total(part) / NS_PER_MS, total('packets'));
    return {
      beforeRequest: meanMs('beforeRequest'),
      requestTrip: meanMs('requestTrip'),
      atScheduler: meanMs('atScheduler'),
      grantTrip: meanMs('grantTrip'),
      onAir: meanMs('onAir'),
    };
  }
}
