import { PriorityQueue } from '../containers/priority-queue.ts';

/** The part of a run that is measured: all but the warm-up. */
export interface Window {
  readonly startNs: number;
  readonly endNs: number;
}

/** How many frames start before `timeNs`, which is also the index of the first frame that starts at or after it. */
export function framesBefore(timeNs: number, frameNs: number): number {
  const frames = Math.ceil(timeNs / frameNs);
  // Late in a long run, the division can round away a nanosecond.
  return frames * frameNs < timeNs ? frames + 1 : frames;
}

/** The clock and its event queue. Time is whole nanoseconds. Events run by time, then priority, then first come. */
export class Kernel {
  /** Starts at -Infinity, so that a link may start its controller before time zero. */
  nowNs = -Infinity;
  /** Where the present call of `run` will stop. */
  private pauseNs = -Infinity;
  private readonly queue = new PriorityQueue<() => void>();

  /** Runs `action` at `timeNs`. Of two events at one time, the lower `priority` runs first. */
  schedule(timeNs: number, action: () => void, priority = 0): void {
    if (!Number.isInteger(timeNs) || timeNs < this.nowNs) {
      throw new RangeError(`cannot schedule an event at ${timeNs} ns when the time is ${this.nowNs} ns`);
    }
    this.queue.add(timeNs, action, priority);
  }

  /** Runs `action` at the start of every frame from `firstFrame` on. Times come from the index, so they never drift. */
  everyFrame(frameNs: number, firstFrame: number, action: (frame: number) => void): void {
    this.inFrames(frameNs, firstFrame, (frame) => {
      action(frame);
      return frame + 1;
    });
  }

  /** As `everyFrame`, for an action that returns the next frame in which it has work, or Infinity. */
  inFrames(frameNs: number, firstFrame: number, action: (frame: number) => number): void {
    let frame = firstFrame;
    const tick = (): void => {
      do frame = action(frame);
      while (this.skipTo(frame * frameNs));
      if (frame < Infinity) this.schedule(frame * frameNs, tick);
    };
    this.schedule(frame * frameNs, tick);
  }

  /**
   * When the next event is due, or the run pauses if that is sooner. Until then, only the present event can change
   * anything.
   */
  get nextEventNs(): number {
    return Math.min(this.queue.firstKey, this.pauseNs);
  }

  /**
   * Moves the clock on to `timeNs` if nothing else happens up to then, which saves the caller from scheduling an event.
   * Returns whether it did.
   */
  skipTo(timeNs: number): boolean {
    if (timeNs >= this.nextEventNs || timeNs < this.nowNs) return false;
    this.nowNs = timeNs;
    return true;
  }

  /** Runs every event before `endNs` and leaves the clock there. @internal */
  run(endNs: number): void {
    const { queue } = this;
    this.pauseNs = endNs;
    while (queue.firstKey < endNs) {
      this.nowNs = queue.firstKey;
      queue.takeFirst()();
    }
    this.nowNs = endNs;
  }
}
