import type { World } from './flow.ts';
import type { Mode } from './protocol.ts';
import { bitsPerSecond } from './setup.ts';
import { share } from './statistics.ts';
import type { Terminal } from './terminal.ts';

export interface LinkUse {
  readonly utilisation: number | null;
  readonly grantedShare: number | null;
  readonly unusedGrantShare: number | null;
  readonly signallingBps: number;
  readonly requestBps: number;
}

/** A terminal's turn on the air. A link may fill in one object again and again. */
export interface Burst {
  terminal: Terminal;
  mode: Mode;
  carrier: number;
  firstSlot: number;
  /** With the preamble. */
  slots: number;
  endNs: number;
  usedBytes: number;
}

/** Measures the use of the link over the frames that lie wholly within the window. */
export class LinkMeter {
  /** Whether the frame now on the air counts. */
  measuring = false;
  frames = 0;
  private frame = 0;
  private slots = 0;
  private grantedSlots = 0;
  private unusedSlots = 0;
  private planBits = 0;
  private requestBits = 0;
  private readonly world: World;

  constructor(world: World) {
    this.world = world;
  }

  /** A frame starts now; its plan took `planBits` on the forward link. */
  beginFrame(frame: number, planBits: number): void {
    const { kernel, link, window } = this.world;
    this.frame = frame;
    this.measuring = kernel.nowNs >= window.startNs && kernel.nowNs + link.frameNs <= window.endNs;
    if (!this.measuring) return;
    this.frames++;
    this.slots += link.slotsPerFrame;
    this.planBits += planBits;
  }

  countRequest(bits: number): void {
    if (this.measuring) this.requestBits += bits;
  }

  /** A burst starts now. */
  countBurst({ terminal, mode, carrier, firstSlot, slots, endNs, usedBytes }: Readonly<Burst>): void {
    const { kernel, link, journal } = this.world;
    const capacityBytes = (slots - link.preambleSlots) * mode.bytesPerSlot;
    if (this.measuring) {
      this.grantedSlots += slots;
      this.unusedSlots += usedBytes === 0 ? slots : (capacityBytes - usedBytes) / mode.bytesPerSlot;
    }
    journal?.add('burst', {
      timeNs: kernel.nowNs,
      endNs,
      terminal: terminal.name,
      frame: this.frame,
      carrier,
      firstSlot,
      slots,
      mode: mode.name,
      capacityBytes,
      usedBytes,
    });
  }

  summarise(): LinkUse {
    const measuredNs = Math.max(1, this.frames) * this.world.link.frameNs;
    return {
      utilisation: share(this.grantedSlots - this.unusedSlots, this.slots),
      grantedShare: share(this.grantedSlots, this.slots),
      unusedGrantShare: share(this.unusedSlots, this.grantedSlots),
      signallingBps: bitsPerSecond(this.planBits / 8, measuredNs),
      requestBps: bitsPerSecond(this.requestBits / 8, measuredNs),
    };
  }
}
