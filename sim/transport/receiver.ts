import type { Kernel } from '../kernel/kernel.ts';
import { SYN } from './sender.ts';
import { Timer } from './timer.ts';

/** One connection's receiving end. It acknowledges every second segment, and at once if one is out of order (RFC 5681, 4.2). */
export class Receiver {
  /** The next segment that it expects (RCV.NXT). All before it have arrived. */
  due = 0;
  private readonly outOfOrder = new Set<number>();
  /** For a delayed acknowledgement. */
  private readonly timer: Timer;
  private readonly segments: number;
  private readonly delayNs: number;
  private readonly acknowledge: (due: number, cause: number) => void;

  constructor(kernel: Kernel, segments: number, delayNs: number, acknowledge: (due: number, cause: number) => void) {
    this.segments = segments;
    this.delayNs = delayNs;
    this.acknowledge = acknowledge;
    this.timer = new Timer(kernel, () => acknowledge(this.due, this.due - 1));
  }

  receive(segment: number): void {
    if (segment === SYN) {
      this.acknowledge(SYN, SYN);
      return;
    }
    const inOrder = segment === this.due && this.outOfOrder.size === 0;
    if (segment > this.due) this.outOfOrder.add(segment);
    if (segment === this.due)
      do this.due++;
      while (this.outOfOrder.delete(this.due));
    // The last segment closes the connection, and is not kept waiting.
    if (inOrder && this.delayNs > 0 && !this.timer.running && this.due < this.segments) {
      this.timer.start(this.delayNs);
    } else {
      this.timer.stop();
      this.acknowledge(this.due, segment);
    }
  }
}
