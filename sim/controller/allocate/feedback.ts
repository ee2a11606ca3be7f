/** Tells a scheduler what each frame's grants achieved. It is used only if the scheduler has a `feedback` method. */

import type { Grant } from '../../contracts/controller.ts';
import type { Arrival, Fragment, Packet } from '../../contracts/packet.ts';
import type { Link } from '../../contracts/protocol.ts';
import type { Feedback, FlowFeedback } from '../../contracts/scheduler.ts';
import { NS_PER_MS } from '../../kernel/units.ts';
import { HUB, type Topology } from '../hear/topology.ts';
import type { Allocation } from '../slots/allocation.ts';

interface Sums {
  slots: number;
  usedBytes: number;
  lostBytes: number;
  deliveredPackets: number;
  delayNs: number;
}

function toFeedback([id, { delayNs, ...sums }]: [number, Sums]): FlowFeedback {
  return { id, ...sums, meanDelayMs: sums.deliveredPackets > 0 ? delayNs / sums.deliveredPackets / NS_PER_MS : null };
}

export class FeedbackLog {
  /** The frames that have been planned and not yet reported, oldest first. */
  private readonly planned: number[] = [];
  /** By frame, and then by flow. */
  private readonly sums = new Map<number, Map<number, Sums>>();
  private firstUnreported = -Infinity;
  private readonly topology: Topology;
  private readonly link: Link;

  constructor(topology: Topology, link: Link) {
    this.topology = topology;
    this.link = link;
  }

  /** The frame's grants are final. */
  notePlan({ frame, grantedSlots, aheadSlots }: Allocation, active: Int32Array): void {
    this.planned.push(frame);
    for (const flow of active) {
      const slots = grantedSlots[flow] + aheadSlots[flow];
      if (slots > 0) this.sumsOf(frame, flow).slots = slots;
    }
  }

  /** The link has moved a grant from frame `from` to frame `to`, which may be the same frame. */
  noteMoved({ flow, slots }: Grant, from: number, to: number): void {
    if (to === from) return;
    this.sumsOf(to, flow.id).slots += slots;
    this.sums.get(from)?.delete(flow.id);
  }

  /** A fragment has come to the end of a hop. */
  noteFragment(fragment: Readonly<Fragment>): void {
    const { packet, senderId, lostTo, linkBytes } = fragment;
    const lastHop = this.topology.parentOf[senderId] === HUB;
    if (!lastHop && !lostTo) return;
    // The base station hears of a loss further down a mesh only from the next round of messages.
    const frame = this.frameOf(fragment, lastHop ? 0 : this.link.schedulingLatencyNs);
    this.sumsOf(frame, packet.flow)[lostTo ? 'lostBytes' : 'usedBytes'] += linkBytes;
  }

  /** Packets that may go by random access are no scheduler's doing, and are left out. */
  noteDelivery({ flow, createdNs }: Readonly<Packet>, arrival: Readonly<Arrival>): void {
    if (this.topology.flows[flow].setup.serviceClass.contends) return;
    const sums = this.sumsOf(this.frameOf(arrival, 0), flow);
    sums.deliveredPackets++;
    sums.delayNs += arrival.receivedNs - createdNs;
  }

  /** The frame of a burst, or the first that has not been reported if that is later. */
  private frameOf({ senderId, sentNs, receivedNs }: Readonly<Arrival>, laterNs: number): number {
    const { link, topology } = this;
    const frame = link.timingOf?.(topology.terminals[senderId].setup).frameReceivedAt(receivedNs);
    return Math.max(frame ?? Math.floor((sentNs + laterNs) / link.frameNs), this.firstUnreported);
  }

  /** The report on the oldest unreported frame, if its last burst has had time to arrive by `nowNs`. */
  take(nowNs: number): Feedback | undefined {
    const { frameNs, forwardDelayNs = 0 } = this.link;
    const [frame] = this.planned;
    if (frame === undefined || (frame + 1) * frameNs + forwardDelayNs > nowNs) return undefined;
    const byFlow = [...(this.sums.get(frame) ?? [])].sort(([a], [b]) => a - b);
    this.planned.shift();
    this.sums.delete(frame);
    this.firstUnreported = frame + 1;
    return { frame, flows: byFlow.map(toFeedback) };
  }

  private sumsOf(frame: number, flow: number): Sums {
    const byFlow = this.sums.get(frame) ?? new Map<number, Sums>();
    const sums = byFlow.get(flow) ?? { slots: 0, usedBytes: 0, lostBytes: 0, deliveredPackets: 0, delayNs: 0 };
    this.sums.set(frame, byFlow.set(flow, sums));
    return sums;
  }
}
