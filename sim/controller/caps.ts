import type { Link } from '../contracts/protocol.ts';
import type { Limit } from '../contracts/scheduler.ts';
import { type FlowSetup, poolsOf } from '../contracts/setup.ts';
import type { Flow } from '../contracts/terminal.ts';
import { groupByEach } from '../kernel/group-by.ts';
import { RateCap } from './rate-cap.ts';
import type { ReportedModes } from './reported-modes.ts';
import type { Topology } from './topology.ts';

/** A cap on the IP rate of flows of several terminals. Their slots differ in size, so it counts each by its bytes. */
export class SharedCap extends RateCap {
  readonly kind: Limit['kind'];
  readonly name: string;
  readonly bps: number;
  /** The IP bytes that it allows in the frame being planned, and those granted so far. */
  allowedBytes = 0;
  private grantedBytes = 0;

  constructor(kind: Limit['kind'], name: string, bps: number, flows: readonly FlowSetup[], link: Link) {
    super(bps, flows, link);
    this.kind = kind;
    this.name = name;
    this.bps = bps;
  }

  open(frame: number): void {
    this.allowedBytes = this.allowanceBytes(frame);
    this.grantedBytes = 0;
  }

  /** The last of them may overdraw it. */
  slotsLeft(ipBytesPerSlot: number): number {
    return Math.ceil((this.allowedBytes - this.grantedBytes) / ipBytesPerSlot);
  }

  noteGranted(ipBytes: number): void {
    this.grantedBytes += ipBytes;
  }
}

const NONE: readonly SharedCap[] = [];

/** The `maxRate` of every flow, terminal, segment, class and relay, and the `coreRate`. */
export class Caps {
  /** By flow: 1 if it is under any cap. */
  readonly covers: Uint8Array;
  readonly ofFlow: readonly (RateCap | undefined)[];
  /** A relay's is a shared cap instead, since it covers the terminals behind it too. */
  readonly ofTerminal: readonly (RateCap | undefined)[];
  /** By flow. */
  readonly shared: (readonly SharedCap[])[];
  private frame = 0;
  private readonly allShared: SharedCap[] = [];
  private readonly topology: Topology;
  private readonly modes: ReportedModes;
  private bytes = new Map<RateCap, number>();
  private readonly senders = new Set<number>();
  private readonly auditedBytes: Float64Array;
  private readonly inFlight: { readonly arrivesNs: number; readonly bytes: Map<RateCap, number> }[] = [];

  constructor(topology: Topology, modes: ReportedModes, link: Link) {
    const { flows, terminals } = topology;
    this.topology = topology;
    this.modes = modes;
    this.ofFlow = flows.map(({ setup }) =>
      setup.maxBps < Infinity ? new RateCap(setup.maxBps, [setup], link) : undefined,
    );
    this.ofTerminal = terminals.map(({ setup, relay }) =>
      setup.maxBps < Infinity && !relay ? new RateCap(setup.maxBps, setup.flows, link) : undefined,
    );
    this.shared = flows.map(() => NONE);
    const share = (kind: Limit['kind'], name: string, bps: number, members: readonly Flow[]): void => {
      if (bps === Infinity) return;
      const cap = new SharedCap(kind, name, bps, [...new Set(members.map((flow) => flow.setup))], link);
      this.allShared.push(cap);
      for (const { id } of members) this.shared[id] = [...this.shared[id], cap];
    };
    for (const [relay, members] of groupByEach(flows, ({ terminal }) => terminal.path.filter(({ relay }) => relay)))
      share('relay', relay.name, relay.setup.maxBps, members);
    for (const [pool, members] of groupByEach(flows, ({ terminal, setup }) => poolsOf(terminal.setup, setup)))
      share(pool.kind, pool.name, pool.maxBps, members);
    share('core', 'core', link.coreBps ?? Infinity, flows);
    this.covers = Uint8Array.from(flows, ({ id, terminal }) =>
      Number(Boolean(this.ofFlow[id] ?? this.ofTerminal[terminal.id] ?? this.shared[id][0])),
    );
    this.auditedBytes = new Float64Array(flows.length);
  }

  open(frame: number): void {
    this.frame = frame;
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

  noteGranted(flow: number, slots: number): void {
    for (const cap of this.shared[flow]) cap.noteGranted(slots * this.ipBytesPerSlot(flow));
  }

  /** The flow's grant is final, and is expected to carry these IP bytes. */
  charge(flow: number, bytes: number): void {
    this.ofFlow[flow]?.charge(bytes);
    this.ofTerminal[this.topology.terminalOf[flow]]?.charge(bytes);
    for (const cap of this.shared[flow]) cap.charge(bytes);
  }

  /** The shared caps that are over all the terminal's flows. */
  overTerminal(terminal: number): SharedCap[] {
    return this.shared[this.topology.firstFlowOf[terminal]].filter(({ kind }) => kind !== 'class');
  }

  noteAired(flow: number, chargedBytes: number, free: boolean): void {
    const terminal = this.topology.terminalOf[flow];
    if (!this.ofTerminal[terminal] && this.topology.terminals[terminal].flows.every(({ id }) => !this.shared[id][0]))
      return;
    this.senders.add(terminal);
    this.correct(this.ofTerminal[terminal], free ? 0 : -chargedBytes);
    for (const cap of free ? this.overTerminal(terminal) : this.shared[flow]) this.correct(cap, -chargedBytes);
  }

  /** Corrects the caps by what was really sent, which is known at `arrivesNs`. */
  audit(nowNs: number, arrivesNs: number): void {
    for (const terminal of this.senders) {
      for (const { id, carriedBytes } of this.topology.terminals[terminal].flows) {
        const bytes = carriedBytes - this.auditedBytes[id];
        this.auditedBytes[id] = carriedBytes;
        this.correct(this.ofTerminal[terminal], bytes);
        for (const cap of this.shared[id]) this.correct(cap, bytes);
      }
    }
    if (this.senders.size > 0) {
      this.inFlight.push({ arrivesNs, bytes: this.bytes });
      this.bytes = new Map();
      this.senders.clear();
    }
    for (; this.inFlight.length > 0 && this.inFlight[0].arrivesNs <= nowNs; this.inFlight.shift()) {
      for (const [cap, bytes] of this.inFlight[0].bytes) cap.charge(bytes);
    }
  }

  private correct(cap: RateCap | undefined, bytes: number): void {
    if (cap) this.bytes.set(cap, (this.bytes.get(cap) ?? 0) + bytes);
  }
}
