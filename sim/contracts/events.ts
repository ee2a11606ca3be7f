import type TypedEmitter from 'typed-emitter';

export type DropCause = 'bufferFull' | 'fade' | 'noGrant' | 'relayFull' | 'late' | 'collision';

interface FlowEvent {
  readonly timeNs: number;
  readonly terminal: string;
  readonly flow: string;
  readonly class: string;
}

interface SizedEvent extends FlowEvent {
  readonly bytes: number;
}

/** A source made an IP packet. */
export interface ArrivalEvent extends SizedEvent {
  /** The IP bytes that it found in its flow's queue. */
  readonly aheadBytes: number;
}

/** The times at which a packet passed each step from its creation to the air, on its first hop. */
export interface PacketMoments {
  /** Undefined if it needed no request. */
  readonly cycle:
    | {
        readonly requestSentNs: number;
        readonly requestHeardNs: number;
        /** The controller made the plan under which its last byte was sent. */
        readonly decidedNs: number;
        readonly grantHeardNs: number;
      }
    | undefined;
  /** The start of the burst that carried its last byte. */
  readonly burstNs: number;
}

/** An IP packet reached the hub or base station. */
export interface PacketEvent extends SizedEvent {
  readonly createdNs: number;
  /** The start of the burst that carried its last byte, over its last hop. */
  readonly sentNs: number;
  /** The time that it spent in queues, on all its hops. */
  readonly queuedNs: number;
  /** Only in a run with `explain`. */
  readonly moments?: PacketMoments;
}

export interface DropEvent extends SizedEvent {
  readonly createdNs: number;
  readonly cause: DropCause;
}

/**
 * An incremental request adds to the earlier ones, an aggregate one replaces them, and a rate holds for a while.
 * `grantSize` sets the size of an ertPS flow's grants, and `slip` asks for a little more than a UGS flow's rate.
 */
export type RequestKind = 'incremental' | 'aggregate' | 'rate' | 'grantSize' | 'slip';

/** A terminal asked for capacity. */
export interface RequestEvent extends FlowEvent {
  readonly arrivesNs: number;
  readonly kind: RequestKind;
  /** Link bytes; link bit/s for a rate; a share of the reservation for a slip. */
  readonly amount: number;
  /** It will never arrive. */
  readonly lost: boolean;
  /** Present if it went by random access: when it was made. The event then comes as it is decoded. */
  readonly madeNs?: number;
}

/** The controller gave a flow slots in a frame to come. */
export interface GrantEvent extends FlowEvent {
  readonly arrivesNs: number;
  readonly frame: number;
  readonly slots: number;
  /** Those of `slots` that were due to its reservation, and were granted before the scheduler ran. */
  readonly reservedSlots: number;
  /** Those of `slots` that the scheduler gave with `grantAhead`. */
  readonly aheadSlots: number;
  readonly bytes: number;
  /** Free capacity, which any of the terminal's flows may use. It is entered under the first. */
  readonly free: boolean;
}

/** A terminal's turn on the air began, whether or not it had anything to send. */
export interface BurstEvent {
  readonly timeNs: number;
  readonly endNs: number;
  readonly terminal: string;
  readonly frame: number;
  readonly carrier: number;
  readonly firstSlot: number;
  readonly slots: number;
  readonly mode: string;
  readonly capacityBytes: number;
  readonly usedBytes: number;
  /** It held something, and was sent below its mode's threshold. */
  readonly lost: boolean;
  /** Present on a copy of a random-access burst. Whether it collides is not yet known. */
  readonly randomAccess?: true;
}

export interface ProgressEvent {
  readonly timeNs: number;
  readonly durationNs: number;
}

export interface Payloads {
  arrival: ArrivalEvent;
  packet: PacketEvent;
  drop: DropEvent;
  request: RequestEvent;
  grant: GrantEvent;
  burst: BurstEvent;
  progress: ProgressEvent;
}

export type SimulationEvents = { [Name in keyof Payloads]: (event: Payloads[Name]) => void };
/** @internal */
export type Emitter = TypedEmitter.default<SimulationEvents>;
