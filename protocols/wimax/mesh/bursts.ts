import type { Host, Relay, TerminalPlan } from '../../../sim/link.ts';
import { type AirMeter, NOTHING_SENT } from '../air-meter.ts';
import type { Signalling } from '../signalling.ts';
import type { MeshFrame, Round } from './frame.ts';

/** How the nodes share the data subframe. */
export interface DataChannels {
  /** A relay sends its request message now, and it will not be lost. The message also states what the relay holds. */
  hear?(relay: Relay): void;
  /** Plans a frame that the controller has opened. It must call `schedule`, and may grant relays slots before and after that. */
  plan(frame: number, schedule: () => void): void;
  /** The frame's plan is final. */
  notePlan?(terminalPlans: readonly TerminalPlan[]): void;
  /** The frame's data subframe starts now. */
  transmit(frame: number, terminalPlans: readonly TerminalPlan[]): void;
}

/** Puts bursts on the air. */
export class Bursts {
  private readonly host: Host;
  private readonly air: AirMeter;
  private readonly signalling: Signalling;
  private readonly frame: MeshFrame;
  private readonly round: Round;

  constructor(host: Host, air: AirMeter, signalling: Signalling, frame: MeshFrame, round: Round) {
    this.host = host;
    this.air = air;
    this.signalling = signalling;
    this.frame = frame;
    this.round = round;
  }

  /** A guard starts at `firstSlot`, and `fill` fills the `dataSlots` after it and returns the bytes used. */
  schedule(
    frame: number,
    terminalPlan: TerminalPlan,
    carrier: number,
    firstSlot: number,
    dataSlots: number,
    fill: () => number,
  ): void {
    const { kernel, controller, link } = this.host;
    const { guardSlots, minislotNs } = this.frame;
    const { terminal, mode, grants } = terminalPlan;
    const endNs = frame * link.frameNs + minislotNs(firstSlot + guardSlots + dataSlots);
    kernel.schedule(frame * link.frameNs + minislotNs(firstSlot), () => {
      let bytes = NOTHING_SENT;
      if (this.signalling.missesMap(terminal, Math.floor(frame / this.round.frames))) {
        for (const grant of grants) controller.miss(grant, endNs);
        this.air.countLostPlan();
      } else {
        const sentBefore = terminal.sentBytes;
        for (const grant of grants) controller.use(grant);
        terminal.beginBurst(mode, endNs);
        bytes = { usedBytes: fill(), ipBytes: terminal.sentBytes - sentBefore, requestBytes: 0 };
      }
      const burst = {
        terminal,
        mode,
        carrier,
        firstSlot,
        slots: link.preambleSlots + dataSlots,
        endNs,
        usedBytes: bytes.usedBytes,
      };
      this.air.countBurst(burst, guardSlots, 0, dataSlots, bytes);
    });
  }
}
