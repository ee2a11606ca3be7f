import type { Layout } from '../contracts/air-interface.ts';
import type { Burst, BurstById, LinkMeter as Contract, LinkUse, SlotUse } from '../contracts/controller.ts';
import type { Link } from '../contracts/protocol.ts';
import type { Terminal } from '../contracts/terminal.ts';
import { framesBefore, type Kernel, type Window } from '../kernel/kernel.ts';
import { share } from '../kernel/sums.ts';
import { bitsPerSecond, justAfter } from '../kernel/units.ts';
import { BurstRules, fits } from './burst-rules.ts';
import type { Journal } from './journal.ts';
import type { Timeline } from './timeline.ts';

interface World {
  readonly kernel: Kernel;
  readonly window: Window;
  readonly link: Link;
  blameLink(rule: string): never;
  readonly journal: Journal | undefined;
  readonly timeline: Timeline | undefined;
}

interface LayoutTally {
  readonly layout: Layout;
  frames: number;
  grantedSlots: number;
  unusedSlots: number;
}

/** The contract describes the members that a link uses. */
export class LinkMeter implements Contract {
  measuring = false;
  frames = 0;
  /** The used bytes of all granted bursts, those outside the measured time too. */
  countedBytes = 0;
  private planBits = 0;
  private requestBits = 0;
  private lostBursts = 0;
  /** By carrier group: a tally for every layout that it has had. */
  private readonly tallies: Map<Layout, LayoutTally>[];
  /** By carrier group: the tally of the layout that is on the air. */
  private readonly current: LayoutTally[] = [];
  /** By terminal. */
  private readonly groupOf: Int32Array;
  private readonly terminals: readonly Terminal[];
  private readonly burstLost: Uint8Array;
  private readonly rules: BurstRules;
  private readonly world: World;

  constructor(world: World, terminals: readonly Terminal[], burstLost: Uint8Array, collides: () => boolean) {
    this.groupOf = new Int32Array(terminals.map(({ setup }) => setup.group));
    this.terminals = terminals;
    this.burstLost = burstLost;
    this.world = world;
    this.rules = new BurstRules(world.link, world.blameLink, collides);
    this.tallies = world.link.groups.map(() => new Map());
  }

  beginFrame(frame: number, planBits: number, layouts?: readonly Layout[]): void {
    this.select(frame, this.world.kernel.nowNs, layouts);
    if (this.measuring) this.countFrames(1, planBits);
  }

  countRestAsEmpty(planBits: number, layouts: readonly Layout[]): number {
    const { link, window } = this.world;
    const first = framesBefore(window.startNs, link.frameNs);
    const count = framesBefore(justAfter(window.endNs), link.frameNs) - 1 - first - this.frames;
    if (count <= 0) return 0;
    this.returnTo(first, layouts);
    this.countFrames(count, planBits);
    return count;
  }

  private countFrames(count: number, planBits: number): void {
    this.frames += count;
    this.planBits += count * planBits;
    for (const tally of this.current) tally.frames += count;
  }

  returnTo(frame: number, layouts?: readonly Layout[]): void {
    this.select(frame, frame * this.world.link.frameNs, layouts);
  }

  private select(frame: number, startNs: number, layouts: readonly Layout[] | undefined): void {
    const { link, window } = this.world;
    this.rules.frame = frame;
    this.rules.layouts = layouts;
    this.measuring = startNs >= window.startNs && startNs + link.frameNs <= window.endNs;
    if (!this.measuring) return;
    for (let group = 0; group < this.tallies.length; group++) {
      const layout = layouts?.[group] ?? link.groups[group].layouts[0];
      if (this.current[group]?.layout === layout) continue;
      this.current[group] = this.tallies[group].get(layout) ?? { layout, frames: 0, grantedSlots: 0, unusedSlots: 0 };
      this.tallies[group].set(layout, this.current[group]);
    }
  }

  countRequest(bits: number): void {
    if (this.measuring) this.requestBits += bits;
  }

  readonly countBurst = (burst: Burst | BurstById): void => {
    const { link, journal, timeline } = this.world;
    const { terminal, mode, slots, usedBytes } = burst;
    const terminalId = typeof terminal === 'number' ? terminal : terminal.id;
    const capacityBytes = (slots - link.preambleSlots) * mode.roomBytes;
    const lost = usedBytes > 0 && this.burstLost[terminalId] === 1;
    const group = this.tallies.length > 1 ? this.groupOf[terminalId] : 0;
    if (!fits(burst, capacityBytes)) this.rules.refuseBytes(burst, this.terminals[terminalId], capacityBytes);
    this.rules.take(slots, group);
    this.countedBytes += usedBytes;
    if (journal || timeline) this.record(burst, this.terminals[terminalId], this.rules.frame ?? 0, lost, capacityBytes);
    if (!this.measuring) return;
    const tally = this.current[group];
    tally.grantedSlots += slots;
    tally.unusedSlots += usedBytes === 0 ? slots : (capacityBytes - usedBytes) / mode.roomBytes;
    if (lost) this.lostBursts++;
  };

  countCopy(burst: Burst, frame: number): void {
    const { kernel, window } = this.world;
    const lost = burst.terminal.burstLost;
    if (lost && kernel.nowNs >= window.startNs) this.lostBursts++;
    this.record(burst, burst.terminal, frame, lost);
  }

  /** With no `grantedBytes`, the burst is one of random access. */
  private record(
    burst: Burst | BurstById,
    terminal: Terminal,
    frame: number,
    lost: boolean,
    grantedBytes?: number,
  ): void {
    const { mode, carrier, firstSlot, slots, endNs, usedBytes } = burst;
    const { kernel, journal, timeline } = this.world;
    const capacityBytes = grantedBytes ?? mode.roomBytes;
    timeline?.noteBurst(
      { terminal, mode, carrier, firstSlot, slots, endNs, usedBytes },
      frame,
      kernel.nowNs,
      capacityBytes,
    );
    journal?.add('burst', {
      timeNs: kernel.nowNs,
      endNs,
      terminal: terminal.name,
      frame,
      carrier,
      firstSlot,
      slots,
      mode: mode.name,
      capacityBytes,
      usedBytes,
      lost,
      ...(grantedBytes === undefined && { randomAccess: true }),
    });
  }

  /** The layout that a group had for most of the window. */
  usualLayout(group: number): Layout {
    const [usual] = [...this.tallies[group]].sort(([, a], [, b]) => b.frames - a.frames);
    return usual?.[0] ?? this.world.link.groups[group].layouts[0];
  }

  /**
   * The use of these carrier groups' slots. Slots differ in size between groups and layouts, so each slot is weighted
   * by its share of the link.
   */
  slotUse(groups: readonly number[]): SlotUse {
    let all = 0;
    let granted = 0;
    let unused = 0;
    for (const group of groups) {
      const { weight } = this.world.link.groups[group];
      // A group whose carriers all go to random access has no slots to grant.
      if (weight === 0) continue;
      for (const [{ slots }, { frames, grantedSlots, unusedSlots }] of this.tallies[group]) {
        all += weight * frames;
        granted += (weight * grantedSlots) / slots;
        unused += (weight * unusedSlots) / slots;
      }
    }
    return {
      utilisation: share(granted - unused, all),
      grantedShare: share(granted, all),
      unusedGrantShare: share(unused, granted),
    };
  }

  summarise(): LinkUse {
    const measuredNs = Math.max(1, this.frames) * this.world.link.frameNs;
    return {
      ...this.slotUse([...this.tallies.keys()]),
      signallingBps: bitsPerSecond(this.planBits / 8, measuredNs),
      requestBps: bitsPerSecond(this.requestBits / 8, measuredNs),
      lostBursts: this.lostBursts,
    };
  }
}
