/** The contract between the simulator and a protocol plugin. */

import type { Kernel, Window } from '../kernel/kernel.ts';
import type { Streams } from '../kernel/random.ts';
import { sum } from '../kernel/sums.ts';
import type { CarrierGroup, Encapsulation, Layout, Mode, ServiceClass } from './air-interface.ts';
import type { Controller, LinkMeter, Transmitters } from './controller.ts';
import type { TerminalTiming } from './delay.ts';
import type { Keys, Reject, Values } from './keys.ts';
import type { ArqSetup, TerminalSetup } from './setup.ts';
import type { Flow, FlowTable, Terminal } from './terminal.ts';

/** What a running link works with. */
export interface Host {
  readonly link: Link;
  readonly kernel: Kernel;
  readonly terminals: readonly Terminal[];
  /** In order of `id`. */
  readonly flows: readonly Flow[];
  /** The same flows and terminals by id, for a link that has thousands. */
  readonly flowTable: FlowTable;
  readonly transmitters: Transmitters;
  readonly controller: Controller;
  readonly meter: LinkMeter;
  readonly streams: Streams;
  readonly window: Window;
}

/** What a link adds to the result. */
export interface LinkReport {
  readonly fields: Readonly<Record<string, number | null | Readonly<Record<string, number | null>>>>;
  /** By carrier group. */
  readonly groupFields?: readonly Readonly<Record<string, number>>[];
  readonly warnings: readonly string[];
  /** What kept a flow's requests from the controller, in words, if the link knows. */
  hindrance?(flow: Flow): string | undefined;
}

/** What `damasim check` prints of how a link will fare with its traffic. */
export interface Forecast {
  readonly lines: readonly string[];
  readonly warnings: readonly string[];
}

/** Reports that an entry of `terminals` cannot be used, because of this key. */
export type RejectTerminal = (terminal: TerminalSetup, key: string, cause: string) => void;

/** A protocol with its keys filled in. It holds no state: each run calls `start`. */
export interface Link {
  readonly frameNs: number;
  readonly groups: readonly CarrierGroup[];
  /** The slots that each terminal with a grant takes in a frame, on top of its data. */
  readonly preambleSlots: number;
  /** The fewest data slots that are worth a preamble. */
  readonly minBurstSlots: number;
  /** The link's own words for a slot and a frame. */
  readonly slotName: string;
  readonly frameName: string;
  /** From a request to the first grant that can answer it. */
  readonly schedulingLatencyNs: number;
  /** From a change of channel being measured to the controller hearing of it. */
  readonly reportDelayNs: number;
  /** From the hub or base station to a terminal, over each hop: what TCP's acknowledgements take. Without it, a frame. */
  readonly forwardDelayNs?: number;
  /**
   * Present where delays differ between terminals or change with time. `schedulingLatencyNs` and `reportDelayNs` are then the
   * longest on the link, and `forwardDelayNs` is the shortest.
   */
  timingOf?(terminal: TerminalSetup): TerminalTiming;
  /** It stays right beyond 104 days, where times are rounded to 2 or 4 ns, if its frame is a multiple of 4 ns. */
  readonly runsForAYear?: boolean;
  /** It never calls `loseBurst`. The first fragments of a packet then need not be followed on their way, which is quicker. */
  readonly neverLosesBursts?: boolean;
  /** How long a request for a rate holds. Without it, until it is replaced. */
  readonly rateLifetimeNs?: number;
  /** Whether slots that nobody asked for are handed out. */
  readonly freeCapacity?: boolean;
  /** A cap on the IP rate of all flows together. */
  readonly coreBps?: number;
  /** IP bytes of each class that a relay can hold. Without it, any number. */
  readonly relayBufferBytes?: number;
  readonly encapsulation: Encapsulation;
  /** Slots of each frame that reservations must leave free when some flow has to ask for capacity. */
  readonly requestSlots: number;
  /** Lines for `damasim check`. */
  readonly summary: readonly string[];
  /** The time between a flow's chances to ask, if that is more than a frame and no part of the latency. */
  readonly requestPeriodNs?: number;
  /** The most, in link bits a second, that a flow of this class can keep asking for. Without it, any rate. */
  mostRequestedBps?(serviceClass: ServiceClass): number;
  /** Called by `damasim check` alone, so a run never waits for it. */
  forecast?(terminals: readonly TerminalSetup[], durationNs: number): Forecast;
  /** The fixed period of an unsolicited flow's grants, if its keys set one. */
  grantIntervalNs?(classValues: Values): number | undefined;
  /** For a link whose classes have the key `arq`: reads the values of a flow that has it on. */
  configureArq?(values: Values, reject: Reject): ArqSetup | undefined;
  /**
   * For a link whose figures depend on its terminals: returns the link to run in its place, with the same modes and
   * encapsulation.
   */
  withTerminals?(terminals: readonly TerminalSetup[], reject: RejectTerminal): Link;
  /** Schedules the link's first events. The function that it returns is called when the run is over. */
  start(host: Host): () => LinkReport;
}

/** The longest that this entry's scheduling latency ever is. @internal */
export function longestLatencyNs(link: Link, terminal: TerminalSetup): number {
  return link.timingOf?.(terminal).mostLatencyNs ?? link.schedulingLatencyNs;
}

/** A time that is longer than any packet waits on a link with room for it. */
export function patienceNs(link: Link): number {
  return 2 * link.schedulingLatencyNs + 10 * link.frameNs;
}

/**
 * The slots that a grant takes of the one frame in which all its hops are booked. `modes` has each hop's mode. Hops on
 * one shared channel add up; with several channels, the longest hop counts.
 */
export function slotsOnPath(slots: number, modes: readonly Mode[], layout: Layout, link: Link): number {
  const hopSlots = modes.map(
    ({ bytesPerSlot }) => link.preambleSlots + Math.ceil((slots * modes[0].bytesPerSlot) / bytesPerSlot),
  );
  return layout.slotsPerTerminal < layout.slots ? Math.max(...hopSlots) : sum(hopSlots);
}

export interface Protocol {
  readonly name: string;
  readonly about: string;
  /** The keys of `link`, besides `protocol`. */
  readonly keys: Keys;
  /** Keys that terminals take on this link only. */
  readonly terminalKeys?: Keys;
  /** Its `keys` and `terminalKeys` include `delayKeys`. Each `propagation` may then be a series, and each terminal has a `delay`. */
  readonly takesDelays?: boolean;
  /** Whether a terminal may name a `parent` that relays for it. */
  readonly multiHop?: boolean;
  /** In the order in which the standard serves them. */
  readonly classes: readonly ServiceClass[];
  /** The names of its modes, for each set that it offers. */
  readonly modeSets: Readonly<Record<string, readonly string[]>>;
  /** A link with a rejected key is never started, but its modes still serve to check the rest of the scenario. */
  configure(values: Values, reject: Reject): Link;
}
