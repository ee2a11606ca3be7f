import type { Layout } from '../contracts/air-interface.ts';
import type { Burst } from '../contracts/controller.ts';
import type { Link } from '../contracts/protocol.ts';
import { formatNumber, plural } from '../kernel/format.ts';

/** A link may count fractions of bytes and of slots, and their sums may round up. */
const SLACK = 1e-6;

/** Checks that the bursts which a link counts fit in their slots, and those slots in their frames. @internal */
export class BurstRules {
  /**
   * By frame and then by carrier group: the slots that its bursts have left. A burst may start after the next frame has,
   * so a frame may also use what the one before it left.
   */
  private readonly leftSlots = new Map<number, number[]>();
  /** The frame that bursts count towards, if the link has named any. */
  private frame: number | undefined = undefined;
  private layouts: readonly Layout[] | undefined = undefined;
  private current: number[] | undefined = undefined;
  private readonly link: Link;
  private readonly blame: (rule: string) => never;

  constructor(link: Link, blame: (rule: string) => never) {
    this.link = link;
    this.blame = blame;
  }

  select(frame: number, layouts: readonly Layout[] | undefined): void {
    this.frame = frame;
    this.layouts = layouts;
    this.current = undefined;
  }

  forgetBefore(frame: number): void {
    for (const earlier of this.leftSlots.keys()) if (earlier < frame) this.leftSlots.delete(earlier);
  }

  check(burst: Burst, group: number, capacityBytes: number): void {
    const { slots, usedBytes } = burst;
    if (!(usedBytes >= 0 && usedBytes <= Math.max(0, capacityBytes) + SLACK && slots >= 0))
      this.refuseBytes(burst, capacityBytes);
    if (this.frame === undefined) return;
    this.current ??= this.open(this.frame);
    this.current[group] -= slots;
    if (this.current[group] >= -SLACK) return;
    const { slotName, frameName } = this.link;
    this.blame(
      `a ${frameName}'s bursts must fit in its ${plural(this.slotsOf(group), slotName)}, and those of ${frameName} ${this.frame} take more`,
    );
  }

  private open(frame: number): number[] {
    const before = this.leftSlots.get(frame - 1);
    const leftSlots =
      this.leftSlots.get(frame) ??
      this.link.groups.map(
        (_, group) => this.slotsOf(group) + Math.min(this.slotsOf(group), before?.[group] ?? Infinity),
      );
    this.leftSlots.set(frame, leftSlots);
    return leftSlots;
  }

  private slotsOf(group: number): number {
    return (this.layouts?.[group] ?? this.link.groups[group].layouts[0]).slots;
  }

  private refuseBytes({ terminal, slots, usedBytes, mode }: Burst, capacityBytes: number): never {
    const { slotName, preambleSlots } = this.link;
    const preamble = preambleSlots > 0 ? `, less ${preambleSlots} for the preamble,` : '';
    this.blame(
      `a burst's usedBytes must fit in its ${slotName}s. ${terminal.name} counted ${formatNumber(Number(usedBytes))} B, and ` +
        `${plural(Number(slots), slotName)}${preamble} in mode ${mode.name} can hold ${formatNumber(capacityBytes)} B`,
    );
  }
}
