import type { Kernel } from '../kernel/kernel.ts';

/** A timer that is mostly put off. Putting it off costs no event: the one that is waiting finds that it came early. */
export class Timer {
  private dueNs = Infinity;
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
    if (this.dueNs < this.wakesNs) this.sleep();
  }

  stop(): void {
    this.dueNs = Infinity;
  }

  private sleep(): void {
    this.wakesNs = this.dueNs;
    if (this.running) this.kernel.schedule(this.dueNs, this.wake);
  }

  private readonly wake = (): void => {
    if (this.kernel.nowNs !== this.wakesNs) return;
    const expired = this.dueNs === this.wakesNs;
    if (expired) this.stop();
    this.sleep();
    if (expired) this.expire();
  };
}
