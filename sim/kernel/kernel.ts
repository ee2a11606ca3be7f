import FastPriorityQueue from 'fastpriorityqueue';

/** The part of a run that is measured: all but the warm-up. */
export interface Window {
  readonly startNs: number;
  readonly endNs: number;
}

interface Scheduled {
  timeNs: number;
  priority: number;
  sequence: number;
  action: () => void;
}

function runsBefore(a: Scheduled, b: Scheduled): boolean {
  if (a.timeNs !== b.timeNs) return a.timeNs < b.timeNs;
  if (a.priority !== b.priority) return a.priority < b.priority;
  return a.sequence < b.sequence;
}

/** The clock and its event queue. Time is whole nanoseconds. Events run by time, then priority, then first come. */
export class Kernel {
  /** Before the first event there is no past, so a link may start its controller ahead of time zero. */
  nowNs = -Infinity;
  private sequence = 0;
  private readonly queue = new FastPriorityQueue<Scheduled>(runsBefore);
  private readonly spare: Scheduled[] = [];

  /** Runs `action` at `timeNs`. Of two events at one time, the lower `priority` runs first. */
  schedule(timeNs: number, action: () => void, priority = 0): void {
    if (!Number.isInteger(timeNs) || timeNs < this.nowNs) {
      throw new RangeError(`cannot schedule an event at ${timeNs} ns when the time is ${this.nowNs} ns`);
    }
    const event = this.spare.pop() ?? { timeNs, priority, sequence: 0, action };
    event.timeNs = timeNs;
    event.priority = priority;
    event.sequence = this.sequence++;
    event.action = action;
    this.queue.add(event);
  }

  /** Runs `action` at the start of every frame from `firstFrame` on. Times come from the index, so they never drift. */
  everyFrame(frameNs: number, firstFrame: number, action: (frame: number) => void): void {
    let frame = firstFrame;
    const tick = (): void => {
      action(frame++);
      this.schedule(frame * frameNs, tick);
    };
    this.schedule(frame * frameNs, tick);
  }

  /** Runs every event before `endNs` and leaves the clock there. @internal */
  run(endNs: number): void {
    for (let event = this.queue.peek(); event !== undefined && event.timeNs < endNs; event = this.queue.peek()) {
      this.queue.poll();
      this.nowNs = event.timeNs;
      this.spare.push(event);
      event.action();
    }
    this.nowNs = endNs;
  }
}
