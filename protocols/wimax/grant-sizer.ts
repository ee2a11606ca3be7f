import type { Link } from '../../sim/contracts/protocol.ts';
import type { Flow } from '../../sim/contracts/terminal.ts';
import { ReservedRate } from '../../sim/controller/reservation.ts';

/** How an ertPS station chooses the size of its grants. The standard leaves this to the vendor. */
export class GrantSizer {
  /** The size of a grant at the flow's whole reservation. */
  readonly fullBytes: number;
  /** Link bytes that arrived in the last two spans, each a grant interval or more. One empty span may be only jitter. */
  private lastBytes: number;
  private earlierBytes: number;
  private spanStart = { frame: 0, arrivedBytes: 0 };
  private readonly intervalFrames: number;
  private readonly flow: Flow;

  constructor(flow: Flow, link: Link) {
    const { grantBytes, lotsPerFrame } = new ReservedRate(flow.setup, link);
    this.flow = flow;
    this.fullBytes = grantBytes;
    this.intervalFrames = Math.max(1, Math.round(1 / lotsPerFrame));
    this.lastBytes = grantBytes;
    this.earlierBytes = grantBytes;
  }

  /** The size to ask for: what has been arriving, within the reservation, or all that waits if that is more. */
  sizeBytes(frame: number): number {
    const { flow, spanStart } = this;
    flow.catchUp();
    const arrivedBytes = flow.arrivedBytes - spanStart.arrivedBytes;
    if (frame - spanStart.frame >= this.intervalFrames) {
      this.earlierBytes = this.lastBytes;
      this.lastBytes = arrivedBytes;
      spanStart.frame = frame;
      spanStart.arrivedBytes = flow.arrivedBytes;
    }
    const recentBytes = Math.max(arrivedBytes, this.lastBytes, this.earlierBytes);
    return Math.max(Math.min(this.fullBytes, recentBytes), flow.queue.backlogBytes);
  }
}

/** By flow, for those that have one. */
export function createSizers(flows: readonly Flow[], link: Link): (GrantSizer | undefined)[] {
  return flows.map((flow) => (flow.setup.serviceClass.resizable ? new GrantSizer(flow, link) : undefined));
}
