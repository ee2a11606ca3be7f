/** The contract between the simulator and a scheduler plugin. A slot is a timeslot, an OFDM symbol or a minislot. */

/** What one flow wants of this frame, as the controller knows it. The object is reused: copy what you keep. */
export interface Demand {
  /** The flow's number, counted from 0 and the same in every frame. */
  readonly id: number;
  readonly terminal: string;
  readonly flow: string;
  readonly class: string;
  /** The class's place in the standard's order; 0 is served first. */
  readonly classRank: number;
  /** The flow's weight. */
  readonly priority: number;
  /** Its terminal's service provider and that one's weight; '' and 1 if it has none. */
  readonly segment: string;
  readonly segmentPriority: number;
  /** '' on a link that has only one. */
  readonly carrierGroup: string;
  /** The most that it can be given, its guarantee included. */
  readonly wantedSlots: number;
  /** Starts at its guarantee, and rises with each `grant`. */
  readonly grantedSlots: number;
  /** Link bytes asked for and not yet granted; for a rate or a reservation, those due in this frame. */
  readonly backlogBytes: number;
  /** A running total of the link bytes asked for by volume. It includes those that a grant ahead has already carried. */
  readonly totalRequestedBytes: number;
  /** Link bytes that a slot is sure to carry in the terminal's mode. */
  readonly bytesPerSlot: number;
  readonly codingRate: number;
  readonly mode: string;
  /** The links that its packets cross: 1 unless there are relays on its path. */
  readonly hops: number;
  /** What each of its slots takes of `freeSlots`, with those in which relays pass it on: 1 if there are none. */
  readonly slotCost: number;
  /**
   * Why it wants slots: it has asked for a `volume` or a `rate`, it has them `reserved` without asking, or it is also `owed`
   * what a fade or a lost plan took from that reservation.
   */
  readonly kind: 'volume' | 'rate' | 'reserved' | 'owed';
  /** How long the controller has known of the oldest bytes that it has not granted. */
  readonly waitedMs: number;
  /** The flow's deadline, or Infinity. */
  readonly deadlineMs: number;
  /** Only with `oracle: true`: the link bytes in its real queue, and how long the first packet there has waited. */
  readonly queuedBytes?: number;
  readonly headAgeMs?: number;
}

/** The `grantedSlots` of the members, each times its cost, add up to `capacity` at most. */
export interface Limit {
  /** A `link` is a relay's own channel. Those after it are rate caps, and count IP bytes. */
  readonly kind: 'frame' | 'carrierGroup' | 'terminal' | 'link' | 'segment' | 'class' | 'relay' | 'core';
  readonly name: string;
  readonly capacity: number;
  /** Indices into `frame.demands`. */
  readonly members: readonly number[];
  /** In the order of `members`. Absent when all are 1. */
  readonly costs?: readonly number[];
}

/** How much of a limit its members take, if each demand has the slots that `slotsOf` gives for its index. */
export function loadOn(
  { members, costs }: Pick<Limit, 'members' | 'costs'>,
  slotsOf: (index: number) => number,
): number {
  let load = 0;
  for (let member = 0; member < members.length; member++) load += slotsOf(members[member]) * (costs?.[member] ?? 1);
  return load;
}

export interface Frame {
  /** The frame being planned, counted from 0. */
  readonly index: number;
  readonly durationMs: number;
  /** The time at the controller. The frame goes on the air at `index * durationMs`, which is no sooner. */
  readonly nowMs: number;
  /** One for each flow that wants something, in order of `id`. */
  readonly demands: readonly Demand[];
  /** Every flow, idle ones too, so that `flows[id]` is the flow of that `id`. One that wants something is also in `demands`. */
  readonly flows: readonly Demand[];
  /** The frame's limit, then those others that the demands could exceed. Preambles still to be paid come out of it. */
  readonly limits: readonly Limit[];
  /** Slots that nobody holds yet. */
  readonly freeSlots: number;
  /** What a terminal's first grant in a frame costs on top, in slots. */
  readonly preambleSlots: number;
  /** The fewest slots worth a burst of their own: 1 on a link with no preambles. */
  readonly minBurstSlots: number;
  /**
   * Only in a mesh with `priceRounds`, on the first frame of each schedule: how often prices go out and answers come back
   * for it, and the frames that it covers. Elsewhere the controller holds every request, and needs no messages.
   */
  readonly negotiation?: { readonly rounds: number; readonly frames: number };
  /** Gives the demand up to that many more slots, and returns how many fitted within every limit. */
  grant(demand: Demand, slots: number): number;
  /**
   * Gives one of `flows` up to that many slots that nobody has asked for, and returns how many fitted within every limit. They
   * come on top of `wantedSlots` and `grantedSlots`. Bytes that they carry are not granted again when their request arrives.
   */
  grantAhead(flow: Demand, slots: number): number;
}

/**
 * A frame's demands as arrays by their place, for a scheduler that reads every one of thousands. The arrays may be longer
 * than `count`, are reused in the next frame, and are not brought up to date by `grant`.
 */
export interface DemandColumns extends Pick<Frame, 'freeSlots' | 'preambleSlots' | 'minBurstSlots'> {
  readonly count: number;
  readonly id: Int32Array;
  readonly wantedSlots: Int32Array;
  readonly grantedSlots: Int32Array;
  readonly slotCost: Float64Array;
  readonly limits: readonly Limit[];
  grant(place: number, slots: number): number;
}

/** The same, as the controller shows them. Its `limits` leave out those of a terminal with one demand. */
export interface FrameColumns extends DemandColumns, Pick<Frame, 'index' | 'nowMs'> {
  readonly priority: Float64Array;
  /** The capacity of that limit, or -1 if it has none. Valid once `limits` has been read. */
  readonly aloneSlots: Int32Array;
  /** Another field of the demands, which is worked out only if it is asked for. */
  column(field: 'bytesPerSlot' | 'backlogBytes' | 'waitedMs' | 'deadlineMs' | 'classRank'): Float64Array;
}

/** What one frame's bursts brought of one flow. Bytes are link bytes, as in `backlogBytes`. */
export interface FlowFeedback {
  readonly id: number;
  /** All that it had: its guarantee, the scheduler's grants and grants ahead. */
  readonly slots: number;
  /** Received at the hub or base station, in its own slots or in room that it borrowed. */
  readonly usedBytes: number;
  /** Sent in bursts that could not be decoded. */
  readonly lostBytes: number;
  readonly deliveredPackets: number;
  /** Of those packets, end to end; null if there were none. */
  readonly meanDelayMs: number | null;
}

export interface Feedback {
  readonly frame: number;
  /** One for each flow that had slots or sent something, in order of `id`. */
  readonly flows: readonly FlowFeedback[];
}

export interface Scheduler {
  readonly name?: string;
  /** Called once a frame, after reservations are granted. Must not be async. */
  allocate(frame: Frame): void;
  /** Tried in place of `allocate` in a frame with no negotiation. Returns true if it has dealt with the frame. */
  allocateColumns?(columns: FrameColumns): boolean;
  /** A frame with no demands changes nothing for it. It is then not called for such a frame, which a link may skip. */
  readonly ignoresEmptyFrames?: boolean;
  /** Called for each frame in turn, before the first `allocate` after that frame's last burst has arrived. */
  feedback?(report: Feedback): void;
  /** Called once, when the run ends or fails. */
  finish?(): void;
}

export interface SchedulerContext {
  /** A seeded stream of numbers between 0 and 1, apart from the traffic's. */
  random(): number;
  /** Adds a sentence to the result's warnings, once however often it is given. */
  warn(message: string): void;
  /** Add to these, or set others of your own: they appear under `scheduler` in the result. */
  readonly counters: { iterations: number; messages: number; [name: string]: number };
}

/** A plugin's default export, called once a run. */
export type SchedulerFactory<Options = Readonly<Record<string, unknown>>> = (
  options: Options,
  context: SchedulerContext,
) => Scheduler;
