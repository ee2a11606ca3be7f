import type { Kernel } from '../kernel/kernel.ts';

/**
 * A timer that is cheap to restart, as TCP does for every acknowledgement. A restart schedules no event. The event that is
 * already waiting finds that the timer is not yet due, and schedules the next.
 */
export class Timer {
  private dueNs = Infinity;
  /** The time of the waiting event. Any other that fires is out of date. */
  private wakesNs = Infinity;
  private readonly kernel: Kernel;
  private readonly expire: () => void;

  constructor(kernel: Kernel, expire: () => void) {
    this.kernel = kernel;
    this.expire = expire;
  }

  get running(): boolean {
    return this.dueNs < Infinity;
  }

  start(afterNs: number): void {
    this.dueNs = this.kernel.nowNs + Math.round(afterNs);
    if (this.dueNs < this.wakesNs) this.scheduleWake();
  }

  stop(): void {
    this.dueNs = Infinity;
  }

  private scheduleWake(): void {
    this.wakesNs = this.dueNs;
    if (this.running) this.kernel.schedule(this.dueNs, this.wake);
  }

  private readonly wake = (): void => {
    if (this.kernel.nowNs !== this.wakesNs) return;
    const expired = this.dueNs === this.wakesNs;
    if (expired) this.stop();
    this.scheduleWake();
    if (expired) this.expire();
  };
}
