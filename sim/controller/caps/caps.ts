import { groupByEach } from '../../containers/group-by.ts';
import { Reconciliation } from '../../containers/reconciliation.ts';
import type { ListedGrant } from '../../contracts/controller.ts';
import type { Link } from '../../contracts/protocol.ts';
import type { Limit } from '../../contracts/scheduler.ts';
import { type FlowSetup, poolsOf } from '../../contracts/setup.ts';
import type { Flow, FlowAllowance } from '../../contracts/terminal.ts';
import { bytesIn } from '../../kernel/units.ts';
import type { ReportedModes } from '../hear/reported-modes.ts';
import type { Topology } from '../hear/topology.ts';
import { RateCap, SharedCap } from './rate-cap.ts';

/** The IP bytes that a cap was charged for some bursts, and those that they brought. */
interface CapEntry {
  /** Charged for slots that were asked for or reserved. What they do not carry is refunded. */
  grantedBytes: number;
  /** Charged for free slots, grants ahead and permission to borrow. These are never refunded. */
  spareBytes: number;
  receivedBytes: number;
}

const NO_CAPS: readonly never[] = [];

/**
 * Every cap: the `maxRate` of flows, terminals, segments, classes and relays, and the `coreRate`. The controller alone
 * enforces them, by one rule for granted, lent and free slots. A cap is charged in advance for what the plan lets its
 * flows send, and the charge is corrected by what is then received.
 *
 * Slots that nobody asked for are never refunded. They are paid for with spare tokens only, which are those that the
 * bucket would lose by overflowing. The exception is a grant ahead, which may use all the tokens of its own flow's cap
 * and its own terminal's cap.
 */
export class Caps {
  /** By flow: 1 if it is under any cap. */
  readonly covers: Uint8Array;
  readonly any: boolean;
  /** By flow: the caps that it shares with the flows of other terminals. */
  readonly shared: (readonly SharedCap[])[];
  private readonly ofFlow: readonly (RateCap | undefined)[];
  /** Undefined for a relay, whose `maxRate` is a shared cap because it covers the terminals behind the relay too. */
  private readonly ofTerminal: readonly (RateCap | undefined)[];
  /** By flow: all the caps that cover it. */
  private readonly allOfFlow: readonly (readonly RateCap[])[];
  /** By terminal: the caps that cover all of its flows. */
  private readonly overTerminal: readonly (readonly RateCap[])[];
  private readonly allShared: SharedCap[] = [];
  /** By flow: the last frame in which it had a grant. */
  private readonly grantedFrames: Float64Array;
  private frame = 0;
  private readonly reconciliation: Reconciliation<RateCap, CapEntry>;
  private readonly topology: Topology;
  private readonly modes: ReportedModes;
  private readonly frameNs: number;

  constructor(topology: Topology, modes: ReportedModes, link: Link) {
    const { flows, terminals } = topology;
    const capOf = (bps: number, members: readonly FlowSetup[]): RateCap | undefined =>
      bps < Infinity ? new RateCap(bps, members, link) : undefined;
    const present = (...caps: (RateCap | undefined)[]): readonly RateCap[] =>
      caps.some(Boolean) ? caps.flatMap((cap) => cap ?? []) : NO_CAPS;
    this.topology = topology;
    this.modes = modes;
    this.frameNs = link.frameNs;
    this.ofFlow = flows.map(({ setup }) => capOf(setup.maxBps, [setup]));
    this.ofTerminal = terminals.map(({ setup, relay }) => (relay ? undefined : capOf(setup.maxBps, setup.flows)));
    this.shared = flows.map(() => NO_CAPS);
    this.addShared(link);
    this.allOfFlow = flows.map(({ id, terminal }) =>
      present(this.ofFlow[id], this.ofTerminal[terminal.id], ...this.shared[id]),
    );
    this.overTerminal = terminals.map(({ id, flows: [first] }) =>
      present(this.ofTerminal[id], ...(first ? this.shared[first.id] : []).filter(({ kind }) => kind !== 'class')),
    );
    this.covers = new Uint8Array(this.allOfFlow.map((caps) => Number(caps.length > 0)));
    this.any = this.covers.includes(1);
    this.grantedFrames = new Float64Array(this.any ? flows.length : 0).fill(-1);
    this.reconciliation = new Reconciliation(link.reportDelayNs, () => ({
      grantedBytes: 0,
      spareBytes: 0,
      receivedBytes: 0,
    }));
  }

  /** Whether a frame can change nothing here while no flow is active. */
  get isQuiet(): boolean {
    return !this.any || (this.reconciliation.isEmpty && this.allShared.every((cap) => cap.isFull));
  }

  open(frame: number, nowNs: number): void {
    if (!this.any) return;
    this.frame = frame;
    // Spare tokens are not refunded: the bucket would have lost them anyway.
    this.reconciliation.advance(nowNs, ({ grantedBytes, spareBytes, receivedBytes }, cap) =>
      cap.charge(Math.max(0, receivedBytes - spareBytes) - grantedBytes),
    );
    for (const cap of this.allShared) cap.open(frame);
  }

  ipBytesPerSlot(flow: number): number {
    const { flows, terminalOf } = this.topology;
    return this.modes.mode[terminalOf[flow]].bytesPerSlot / flows[flow].setup.packets.expansion;
  }

  /** The most slots that the flow's own `maxRate` allows in this frame. */
  flowSlots(flow: number): number {
    return this.ofFlow[flow]?.allowedSlots(this.frame, this.modes.mode[this.topology.terminalOf[flow]]) ?? Infinity;
  }

  /** The most data slots that the terminal's `maxRate` allows in this frame. */
  terminalSlots(terminal: number): number {
    return this.ofTerminal[terminal]?.allowedSlots(this.frame, this.modes.mode[terminal]) ?? Infinity;
  }

  /** The further slots that the shared caps allow the flow in this frame. */
  sharedSlotsLeft(flow: number): number {
    let slots = Infinity;
    for (const cap of this.shared[flow]) slots = Math.min(slots, cap.slotsLeft(this.ipBytesPerSlot(flow)));
    return slots;
  }

  /**
   * The slots that the shared caps allow the flow ahead of its requests, without taking from other flows' later
   * requests.
   */
  sharedSpareSlots(flow: number): number {
    let slots = Infinity;
    for (const cap of this.shared[flow])
      slots = Math.min(slots, cap.spareSlotsLeft(this.frame, this.ipBytesPerSlot(flow)));
    return slots;
  }

  noteGranted(flow: number, slots: number): void {
    for (const cap of this.shared[flow]) cap.noteGranted(slots * this.ipBytesPerSlot(flow));
  }

  /** The flow's grant is final, and is expected to carry these IP bytes. */
  charge(flow: number, bytes: number): void {
    for (const cap of this.allOfFlow[flow]) cap.charge(bytes);
  }

  allowsFreeSlot(terminal: number): boolean {
    return !this.any || this.overTerminal[terminal].every((cap) => cap.spareBytes(this.frame) > 0);
  }

  chargeFreeSlot(terminal: number): void {
    if (this.any) for (const cap of this.overTerminal[terminal]) cap.charge(this.freeSlotBytes(terminal));
  }

  /** The most IP bytes that any of the terminal's flows could put in a free slot. */
  freeSlotBytes(terminal: number): number {
    const { flows } = this.topology.terminals[terminal].setup;
    const expansion = flows.reduce((least, { packets }) => Math.min(least, packets.expansion), Infinity);
    return this.modes.mode[terminal].roomBytes / expansion;
  }

  /** Once the terminal's grants are final: what the plan allows each of its flows. Undefined if none is under a cap. */
  allow(terminal: number, grantedSlots: Int32Array): FlowAllowance[] | undefined {
    const { flows } = this.topology.terminals[terminal];
    if (!flows.some(({ id }) => this.covers[id])) return undefined;
    return flows.map(({ id, setup }) => {
      const overdrawn = this.allOfFlow[id].some((cap) => cap.isOverdrawn(this.frame));
      const sinceNs = (this.frame - this.grantedFrames[id]) * this.frameNs;
      if (grantedSlots[id] > 0) this.grantedFrames[id] = this.frame;
      // Unsolicited grants are made whatever the caps say, and their padding could carry more than the reserved rate.
      // So could the room that any reservation keeps for whole packets of the largest size. Under an overdrawn cap,
      // such a flow is held to its `minRate`.
      const padded = setup.serviceClass.unsolicited || (setup.packets.whole && setup.minBps > 0);
      const held = overdrawn && grantedSlots[id] > 0 && padded;
      return {
        ownBytes: held ? bytesIn(sinceNs, setup.minBps) : Infinity,
        borrowedBytes: overdrawn ? 0 : this.lendTo(id),
      };
    });
  }

  /** A grant's time on the air has come. */
  noteAired({ flow, free, charge }: ListedGrant): void {
    if (!this.any || !charge) return;
    const { reconciliation } = this;
    // Unused room ahead is not refunded. A refund would buy more room, until an idle flow was granted whole frames.
    const { spareBytes } = charge;
    for (const cap of free ? this.overTerminal[flow.terminal.id] : this.allOfFlow[flow.id]) {
      const entry = reconciliation.entryNow(cap);
      entry.spareBytes += spareBytes;
      entry.grantedBytes += charge.bytes - spareBytes;
    }
    charge.allowances?.forEach(({ borrowedBytes }, index) => {
      const cap = this.ofFlow[flow.terminal.flows[index].id];
      if (cap) reconciliation.entryNow(cap).spareBytes += borrowedBytes;
    });
  }

  /** These IP bytes, of a flow under a cap, have been received at the end of their first hop. */
  noteReceived(flow: number, bytes: number, sentNs: number): void {
    for (const cap of this.allOfFlow[flow]) this.reconciliation.entryAt(cap, sentNs).receivedBytes += bytes;
  }

  /**
   * The IP bytes that the flow may send in its terminal's other slots. A cap over the whole terminal has already been
   * charged for those slots, and the flow's own cap is charged here. A flow under a class's cap may borrow nothing,
   * because that cap has no way to share out its spare tokens.
   */
  private lendTo(flow: number): number {
    if (this.shared[flow].some(({ kind }) => kind === 'class')) return 0;
    const cap = this.ofFlow[flow];
    const bytes = cap?.spareBytes(this.frame) ?? Infinity;
    cap?.charge(bytes);
    return bytes;
  }

  private addShared(link: Link): void {
    const { flows } = this.topology;
    const add = (kind: Limit['kind'], name: string, bps: number, members: readonly Flow[]): void => {
      if (bps === Infinity) return;
      const cap = new SharedCap(kind, name, bps, [...new Set(members.map((flow) => flow.setup))], link);
      this.allShared.push(cap);
      for (const { id } of members) this.shared[id] = [...this.shared[id], cap];
    };
    const relayed = this.topology.hasRelays ? flows : [];
    for (const [relay, members] of groupByEach(relayed, ({ terminal }) => terminal.path.filter(({ relay }) => relay)))
      add('relay', relay.name, relay.setup.maxBps, members);
    for (const [pool, members] of groupByEach(flows, ({ terminal, setup }) => poolsOf(terminal.setup, setup)))
      add(pool.kind, pool.name, pool.maxBps, members);
    add('core', 'core', link.coreBps ?? Infinity, flows);
  }
}
