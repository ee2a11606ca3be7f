import type { Layout, Mode } from '../../contracts/air-interface.ts';
import { OUTAGE } from '../../contracts/channel.ts';
import { isFrameBroken, type TerminalTiming } from '../../contracts/delay.ts';
import type { Link } from '../../contracts/protocol.ts';
import { nominalMode, slotCostVia, type TerminalSetup } from '../../contracts/setup.ts';
import { HUB, type Topology } from './topology.ts';

/**
 * Adaptive coding and modulation (ACM) at the controller: each terminal's mode (MODCOD or burst profile) in the frame being
 * planned, by the last channel report that has arrived. Call `refresh` for a terminal before reading its entries.
 */
export class ReportedModes {
  /** By carrier group. */
  readonly layouts: Layout[];
  /** By terminal. In an outage, the mode before it. */
  readonly mode: Mode[];
  /** By terminal: 1 if its own link, or one further up its path, is in outage. */
  readonly outage: Uint8Array;
  /** By terminal: the slots that one of its own takes on all its hops together. */
  readonly slotCost: Float64Array;
  /** Rises with every change to any of these, so that what is worked out from them can be kept until then. */
  changes = 0;
  /** How many frames have been opened. */
  private frames = 0;
  /** The value of `frames` when a layout last changed, or a report of a new mode may have come. */
  private changedAt = 1;
  private openedNs = -Infinity;
  /** By terminal: 1 if it has no relay and no handovers, so that only a new layout or a report can change its entries. */
  private readonly direct: Uint8Array;
  /** By terminal: the value of `frames` when its entries were last brought up to date. */
  private readonly refreshedAt: Float64Array;
  private frame = 0;
  /** By timing, for those that have been asked about: whether the frame being planned is out of their reach. */
  private readonly cutOff = new Map<TerminalTiming, boolean>();
  private readonly link: Link;
  private readonly topology: Topology;

  constructor(topology: Topology, link: Link) {
    const { terminals } = topology;
    this.topology = topology;
    this.link = link;
    this.layouts = link.groups.map(({ layouts }) => layouts[0]);
    this.mode = terminals.map(({ setup }) => nominalMode(setup, this.layouts[setup.group]));
    this.outage = new Uint8Array(terminals.length);
    this.slotCost = new Float64Array(terminals.length).fill(1);
    this.direct = new Uint8Array(terminals.map(({ setup, parent }) => Number(!setup.delay?.breaks && !parent)));
    this.refreshedAt = new Float64Array(terminals.length);
  }

  /** A new frame is planned, with these layouts if they are given. No report that has been sent arrives after `lastReportNs`. */
  open(frame: number, layouts: readonly Layout[] | undefined, nowNs: number, lastReportNs: number): void {
    this.frames++;
    this.frame = frame;
    if (this.cutOff.size > 0) this.cutOff.clear();
    if (lastReportNs > this.openedNs) this.changedAt = this.frames;
    this.openedNs = nowNs;
    for (let group = 0; layouts && group < this.layouts.length; group++) {
      if (!layouts[group] || layouts[group] === this.layouts[group]) continue;
      this.layouts[group] = layouts[group];
      this.changedAt = this.frames;
      this.changes++;
    }
  }

  /** Brings a terminal's entries up to date. It is called only for those with something to send, so idle ones cost nothing. */
  refresh(terminal: number): void {
    if (this.refreshedAt[terminal] < (this.direct[terminal] ? this.changedAt : this.frames)) this.read(terminal);
  }

  layoutOf(terminal: number): Layout {
    return this.layouts[this.topology.groupOf[terminal]];
  }

  /** The controller knows the delays ahead, so it grants nothing that a handover or a jump would cut off. */
  private isCutOff(terminal: TerminalSetup): boolean {
    const { cutOff, frame } = this;
    const timing = terminal.delay?.breaks && this.link.timingOf?.(terminal);
    if (!timing) return false;
    if (!cutOff.has(timing))
      cutOff.set(
        timing,
        timing.delay.arrivalNs(this.openedNs) > timing.frameStartNs(frame) || isFrameBroken(timing, frame),
      );
    return cutOff.get(timing) === true;
  }

  private read(terminal: number): void {
    const { terminals, parentOf } = this.topology;
    const modeIndex = terminals[terminal].reportedModeIndex;
    const mode = modeIndex === OUTAGE ? this.mode[terminal] : this.layoutOf(terminal).modes[modeIndex];
    const parent = parentOf[terminal];
    let outage = Number(modeIndex === OUTAGE || this.isCutOff(terminals[terminal].setup));
    if (parent !== HUB) {
      this.refresh(parent);
      outage |= this.outage[parent];
      this.slotCost[terminal] = slotCostVia(mode, this.mode[parent], this.slotCost[parent]);
    }
    if (mode !== this.mode[terminal] || outage !== this.outage[terminal]) this.changes++;
    this.mode[terminal] = mode;
    this.outage[terminal] = outage;
    this.refreshedAt[terminal] = this.frames;
  }
}
