import type { Layout } from '../contracts/air-interface.ts';
import type { Burst } from '../contracts/controller.ts';
import type { Link } from '../contracts/protocol.ts';
import { formatNumber, plural } from '../kernel/format.ts';

/** A link may count fractions of bytes and of slots, and their sums may round up. */
export const SLACK = 1e-6;

/** Far more than the frames by which a link's terminals are ever apart. A power of two. */
const KEPT_FRAMES = 1024;

export const fits = ({ slots, usedBytes }: Omit<Burst, 'terminal'>, capacityBytes: number): boolean =>
  usedBytes >= 0 && usedBytes <= Math.max(0, capacityBytes) + SLACK && slots >= 0;

/** Checks that the bursts which a link counts fit in their slots, and those slots in their frames. */
export class BurstRules {
  /** The frame that bursts count towards, if the link has named any, and its layouts. */
  frame: number | undefined = undefined;
  layouts: readonly Layout[] | undefined = undefined;
  /** Rings of the latest frames, each with a place for every carrier group: the frame, and the slots that its bursts have left. */
  private readonly frames: Float64Array;
  private readonly leftSlots: Float64Array;
  private readonly link: Link;
  private readonly blame: (rule: string) => never;
  private readonly collides: () => boolean;

  /** `collides` says whether the link has destroyed a burst on its way. Its bursts may then share slots. */
  constructor(link: Link, blame: (rule: string) => never, collides: () => boolean) {
    this.collides = collides;
    this.link = link;
    this.blame = blame;
    this.frames = new Float64Array(KEPT_FRAMES * link.groups.length).fill(-Infinity);
    this.leftSlots = new Float64Array(this.frames.length);
  }

  take(slots: number, group: number): void {
    if (this.frame === undefined) return;
    const at = KEPT_FRAMES * group + (this.frame & (KEPT_FRAMES - 1));
    if (this.frames[at] !== this.frame) this.open(at, this.frame, group);
    this.leftSlots[at] -= slots;
    if (this.leftSlots[at] < -SLACK && !this.collides()) this.refuseSlots(group);
  }

  /** A burst may start after the next frame has, so a frame may also use what the one before it left. */
  private open(at: number, frame: number, group: number): void {
    const before = KEPT_FRAMES * group + ((frame - 1) & (KEPT_FRAMES - 1));
    const slots = this.slotsOf(group);
    this.leftSlots[at] = slots + (this.frames[before] === frame - 1 ? Math.min(slots, this.leftSlots[before]) : slots);
    this.frames[at] = frame;
  }

  private refuseSlots(group: number): never {
    const { slotName, frameName } = this.link;
    this.blame(
      `a ${frameName}'s bursts must fit in its ${plural(this.slotsOf(group), slotName)}, and those of ${frameName} ${this.frame} take more`,
    );
  }

  private slotsOf(group: number): number {
    return (this.layouts?.[group] ?? this.link.groups[group].layouts[0]).slots;
  }

  refuseBytes(
    { slots, usedBytes, mode }: Omit<Burst, 'terminal'>,
    terminal: Burst['terminal'],
    capacityBytes: number,
  ): never {
    const { slotName, preambleSlots } = this.link;
    const preamble = preambleSlots > 0 ? `, less ${preambleSlots} for the preamble,` : '';
    this.blame(
      `a burst's usedBytes must fit in its ${slotName}s. ${terminal.name} counted ${formatNumber(Number(usedBytes))} B, and ` +
        `${plural(Number(slots), slotName)}${preamble} in mode ${mode.name} can hold ${formatNumber(capacityBytes)} B`,
    );
  }
}
