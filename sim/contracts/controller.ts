/** The hub's or base station's side of a run, as a protocol plugin sees it. */

import type { Layout, Mode } from './air-interface.ts';
import type { RequestKind } from './events.ts';
import type { Frame } from './scheduler.ts';
import type { Flow, FlowAllowance, HeldBurst, Terminal } from './terminal.ts';

/** What the controller has charged for a grant, and will correct once its bursts have arrived. @internal */
export interface GrantCharge {
  /** The IP bytes that it is expected to carry. */
  readonly bytes: number;
  /** Those of them that nobody asked for: free slots, or room ahead of any request. */
  readonly spareBytes: number;
  /** One for each of the terminal's flows, in order. Only the terminal's first grant of a frame has them. */
  readonly allowances: readonly FlowAllowance[] | undefined;
}

/** What a grant is expected to carry for a flow that is owed something, in link bytes. @internal */
export interface Repayment {
  /** For its reservation. */
  readonly dueBytes: number;
  /** On top of that, for what it is owed. */
  readonly makeUpBytes: number;
  /** All that the flow had ever been owed when this was granted. */
  readonly totalBytes: number;
}

/** What `--explain` needs to know of the plan that brought a terminal a grant. @internal */
export interface HeardPlan {
  readonly decidedNs: number;
  readonly heardNs: number;
  readonly firstFlow: number;
  /** For each of the terminal's flows: when the oldest volume request that the controller then held had arrived, or NaN. */
  readonly oldestRequestNs: readonly number[];
}

/** The slots that one flow has in one frame. */
export interface Grant {
  /** Free capacity is the whole terminal's, and is entered under its first flow. */
  readonly flow: Flow;
  readonly mode: Mode;
  readonly slots: number;
  /** Those of `slots` that an unsolicited flow has in every frame. */
  readonly steadySlots: number;
  /** The requested bytes that it answers. A terminal knows its requests and their delay, so it can work this out too. */
  readonly answeredBytes: number;
  /** It leaves some of what the flow asked for, or is owed, for a later grant. It may therefore end inside a packet. */
  readonly partial: boolean;
  /** It is free capacity (FCA), which nobody asked for. */
  readonly free: boolean;
}

/** A grant as the controller makes it. */
export interface ListedGrant extends Grant {
  /** Those of `flow` and its terminal, which a large run reads here and spares itself a trip to memory. */
  readonly flowId: number;
  readonly terminalId: number;
  /** It answers a request, and nothing in the controller's accounts ties it to the frame that is being planned. */
  readonly movable: boolean;
  /** The room in it that was granted ahead of any request, in link bytes. @internal */
  readonly aheadBytes: number;
  /** Present if its terminal is under a cap. @internal */
  readonly charge: GrantCharge | undefined;
  /** Present if its flow is owed something after a fade or a lost plan. @internal */
  readonly repayment: Repayment | undefined;
  /** Present if its terminal's packets are followed through the cycle. @internal */
  readonly plan: HeardPlan | undefined;
}

/** One terminal's part of a frame's plan: its entries in the burst time plan (TBTP) or the UL-MAP. */
export interface TerminalPlan {
  readonly terminal: Terminal;
  readonly mode: Mode;
  /** Slots set aside for its signalling. */
  controlSlots: number;
  /** Slots for the packets that it relays. */
  relaySlots: number;
  grants: readonly Grant[];
}

/** What a flow would take of a frame, in link bytes, as the controller knows it. */
export interface Need {
  readonly flow: Flow;
  readonly modeIndex: number;
  readonly bytes: number;
  /** The part of `bytes` that is reserved. */
  readonly reservedBytes: number;
}

/**
 * The network control centre (NCC) or base station, which runs DAMA. For each frame in turn a link calls `open`, `schedule`
 * and `close`, and may set slots aside between them.
 */
export interface Controller {
  /** Slots of the frame being planned that nobody holds yet. */
  get freeSlots(): number;
  request(flowId: number, kind: RequestKind, amount: number, arrivesNs: number, lost: boolean): void;
  /** A flow, or the flow of this id, sends a request now. The controller learns of it at `arrivesNs`, unless it is lost. */
  request(flow: Flow, kind: RequestKind, amount: number, arrivesNs: number, lost: boolean): void;
  /** As `request`, where the time of arrival is not yet known. The link calls what this returns when it arrives. */
  holdRequest(flow: Flow, kind: RequestKind, amount: number, lost: boolean): () => void;
  /** A grant's time has come, and its terminal, which has the plan, is about to use it. */
  use(grant: Grant): void;
  /** A grant's time has come, and its terminal never had the plan. The controller sees the silence at `noticedNs`. */
  miss(grant: Grant, noticedNs: number): void;
  /** The requested bytes of this flow that the controller knows of and has not granted. */
  backlogBytes(flow: Flow): number;
  /** Whether the flow's unsolicited grants go on, as far as the controller has heard. */
  hasStandingGrants(flow: Flow): boolean;
  /** Whether the flow has `calls` and is not on one, as far as the controller has heard. */
  isBetweenCalls(flow: Flow): boolean;
  /** The flows whose calls begin with the frame being planned. */
  get admittedCalls(): readonly Flow[];
  /** A terminal's mode in the frame being planned; undefined in an outage. */
  modeOf(terminal: Terminal): Mode | undefined;
  /** What the flows need of the next frame, for a link that designs its frames to suit them. */
  needs(): Need[];
  /** Before this time every plan would be empty, and making it would change nothing. -Infinity if that is not so now. */
  get quietUntilNs(): number;
  /** The link has skipped that many such plans, which were due a frame apart from `firstNs` on. */
  skipPlans(firstNs: number, count: number): void;
  /**
   * Reads the messages that have arrived, and grants the reservations. `layouts` is by carrier group. A terminal that a
   * handover cuts off from the frame or from its plan counts as in outage.
   */
  open(frame: number, layouts?: readonly Layout[]): void;
  /** The flow's reservation, if it has one, has fallen this far behind its source and is to be made up. */
  owe(flow: Flow, lostNs: number): void;
  /** Gives a terminal slots for its signalling, if they fit. */
  setAside(terminal: Terminal, slots: number): boolean;
  /** Gives a relay as many of `slots` as fit, for packets that it already holds, and returns how many. */
  extend(relay: Terminal, slots: number): number;
  /** Grants the guarantees of segments and classes, and lets the scheduler share out what is left. */
  schedule(negotiation?: Frame['negotiation']): void;
  /** Returns the plan, which reaches each terminal at the time that `arrival` gives. */
  close(arrival: (terminal: Terminal) => number): readonly TerminalPlan[];
  /**
   * As `close`, with all the grants in one list and a terminal's together. It writes over the objects in `grants`, so a link
   * that hands back the list of a frame that is over makes no garbage. `frameOf` is shown each grant once, and may
   * put it in an earlier frame.
   */
  closeInto(
    grants: ListedGrant[],
    arrival: (terminal: Terminal) => number,
    frameOf?: (grant: ListedGrant) => number,
  ): void;
}

/** Sends bursts, by the ids of terminals and flows. `Terminal` and `Flow` have the same methods for one, and describe them. */
export interface Transmitters {
  reaches(terminal: number, mode: Mode): boolean;
  /** `grant` tells `--explain` which plan the burst follows, where a terminal has taken up grants of several. */
  beginBurst(terminal: number, mode: Mode, receivedNs: number, grant?: ListedGrant): void;
  send(flow: number, roomBytes: number, subheaderBytes?: number, whole?: boolean): number;
  lend(terminal: number, roomBytes: number, whole?: boolean): number;
  /**
   * Fills a burst that nobody has granted, from the terminal's flows whose class `contends`. Their caps and the terminal's
   * may save up `savingNs` of their rates for it. Undefined if there is nothing that they may send.
   */
  contend(terminal: number, roomBytes: number, receivedNs: number, savingNs: number): HeldBurst | undefined;
}

/** A terminal's turn on the air. */
export interface Burst {
  readonly terminal: Terminal;
  readonly mode: Mode;
  readonly carrier: number;
  readonly firstSlot: number;
  /** With the preamble. */
  readonly slots: number;
  readonly endNs: number;
  readonly usedBytes: number;
}

/** Naming the terminal by its id spares a large run a trip to memory. */
export type BurstById = Omit<Burst, 'terminal'> & { readonly terminal: number };

/** Measures the use of the link over the frames that lie wholly within the measured time. */
export interface LinkMeter {
  /** Whether the frame now on the air counts. */
  measuring: boolean;
  frames: number;
  /** A frame starts now; its plan took `planBits` on the forward link. `layouts` are as given to the controller. */
  beginFrame(frame: number, planBits: number, layouts?: readonly Layout[]): void;
  /** At the end of the run: the measured frames that were never begun had no burst. Returns how many there were. */
  countRestAsEmpty(planBits: number, layouts: readonly Layout[]): number;
  /** What follows belongs to this frame, on a link whose terminals are in different frames at one time. */
  returnTo(frame: number, layouts?: readonly Layout[]): void;
  countRequest(bits: number): void;
  countBurst(burst: BurstById): void;
  /** A burst starts now. */
  countBurst(burst: Burst): void;
  /** A copy of a random-access burst starts now, in that frame. It takes no granted slot. */
  countCopy(burst: Burst, frame: number): void;
}

export interface SlotUse {
  readonly utilisation: number | null;
  readonly grantedShare: number | null;
  readonly unusedGrantShare: number | null;
}

export interface LinkUse extends SlotUse {
  readonly signallingBps: number;
  readonly requestBps: number;
  readonly lostBursts: number;
}
