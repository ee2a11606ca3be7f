/** The contract between the simulator and a requester: the algorithm by which a terminal decides what a flow asks for. */

import type { Keys, Values } from './keys.ts';

/** RBDC and ertPS ask for a rate. VBDC, rtPS, nrtPS and BE ask for a volume. */
export type RequesterKind = 'rate' | 'volume';

/** A flow's queue at a chance to ask. Sizes are link bytes: IP packets with their encapsulation. */
export interface RequesterQueue {
  readonly kind: RequesterKind;
  /** What it would take to empty the queue. */
  readonly bytes: number;
  /** What the source has made since the last call, dropped packets included. */
  readonly arrivedBytes: number;
  /** Asked for and not yet granted. For RBDC, what the rates of the last latency will carry; for ertPS, one grant. */
  readonly requestedBytes: number;
  /** How long the first packet has waited; 0 if the queue is empty. */
  readonly headAgeMs: number;
  /** The time over which `arrivedBytes` came. It is never 0. */
  readonly sinceMs: number;
  /** From a request to the first grant that can answer it, at the terminal's present delay. */
  readonly latencyMs: number;
  /** Since the start of the run. */
  readonly timeMs: number;
  /** For RBDC, the most that the terminal can send in its present mode, and 0 in an outage. Otherwise Infinity. */
  readonly maxBps: number;
}

export interface Requester {
  /** Returns bit/s for a rate, or the further bytes to ask for. The link rounds and sends that. Must not be async. */
  request(queue: RequesterQueue): number;
  /**
   * While this is true the link may skip calls for an empty queue, so idle flows cost no time. It is read when the
   * requester is made, and after each call.
   */
  readonly idle?: boolean;
}

export interface RequesterContext {
  readonly kind: RequesterKind;
  readonly terminal: string;
  readonly flow: string;
  readonly class: string;
  /** The flow's own seeded stream of numbers between 0 and 1, apart from its traffic's. */
  random(): number;
  /** The values of the link's keys, with times in nanoseconds. */
  readonly link: Values;
  readonly frameMs: number;
  /** The queue's `latencyMs` at the start of the run. */
  readonly latencyMs: number;
  /** The link's `requestPeriod`, a cell's frame or a mesh's round; for ertPS, the time between its grants. */
  readonly periodMs: number;
  /** For RBDC, the least rate that a request can state. Otherwise 0. */
  readonly rateStepBps: number;
  /** For RBDC, the queue's `maxBps` under a clear sky. Otherwise Infinity. */
  readonly clearSkyBps: number;
  /** For ertPS, the rate that asks for the whole of its reservation. Otherwise 0. */
  readonly reservedBps: number;
}

/** A plugin's default export, called once for each flow as a run starts. */
export type RequesterFactory<Options = Readonly<Record<string, unknown>>> = (
  options: Options,
  context: RequesterContext,
) => Requester;

export interface BuiltInRequester {
  readonly name: string;
  readonly about: string;
  readonly keys: Keys;
  /** It suits every class that asks in one of these ways, as well as any class whose default it is. */
  readonly kinds: readonly RequesterKind[];
  /** Takes the values of `keys`. A class's default must also work with no options. */
  readonly create: RequesterFactory<never>;
}

/** How the flows of a service class ask, and with which requester if they name none. */
export interface ClassRequests {
  readonly kind: RequesterKind;
  readonly byDefault: BuiltInRequester;
}

/** The requester that a flow names. */
export interface RequesterSetup {
  readonly name: string;
  readonly builtIn?: boolean;
  readonly create: RequesterFactory;
  readonly options: Values;
}
