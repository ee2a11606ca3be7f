/** The terminals and flows of a checked scenario, in numbers. */

import { sumOf } from '../kernel/sums.ts';
import { bitsPerSecond } from '../kernel/units.ts';
import type { Encapsulation, Layout, Mode, ServiceClass } from './air-interface.ts';
import type { ChannelSetup } from './channel.ts';
import type { Delay } from './delay.ts';
import type { Values } from './keys.ts';
import type { RequesterSetup } from './requester.ts';
import type { CallPattern, Traffic, TrafficProfile } from './traffic.ts';

/** A flow's packet sizes, by which its IP rates become link rates. */
export interface PacketProfile {
  readonly meanBytes: number;
  /** The link bytes of a packet, on average. If packets stay whole it is that of the largest, which every grant must fit. */
  readonly meanCostBytes: number;
  readonly maxBytes: number;
  /** Link bytes for each IP byte, in full grants. */
  readonly expansion: number;
  /** Fragmentation is off: no packet is ever cut. */
  readonly whole?: boolean;
}

/** Selective-repeat ARQ for one flow, over one hop. */
export interface ArqSetup {
  readonly blockBytes: number;
  readonly windowBlocks: number;
  /** From the end of a burst until its terminal knows what became of it. */
  readonly feedbackDelayNs: number;
  readonly lifetimeNs: number;
  /** Infinity when only the lifetime limits them. */
  readonly retries: number;
  /** Used in place of the link's encapsulation. It must cut packets only between blocks. */
  readonly encapsulation: Encapsulation;
}

/** Traffic that a flow carries. A lone stream has its flow's name. @internal */
export interface StreamSetup {
  readonly name: string;
  readonly traffic: Traffic;
}

export interface FlowSetup {
  readonly name: string;
  readonly serviceClass: ServiceClass;
  readonly classRank: number;
  /** The values of the class's own keys. */
  readonly classValues: Values;
  /** Its class's entry of `classLimits`. */
  readonly classLimit: PoolSetup | undefined;
  readonly priority: number;
  readonly bufferBytes: number;
  /** Infinity when there is none. */
  readonly deadlineNs: number;
  /** A packet that can no longer meet the deadline is dropped. */
  readonly dropLate?: boolean;
  readonly minBps: number;
  /** Infinity when there is none. */
  readonly maxBps: number;
  /** What its streams offer together. With `calls`, that is during a call. */
  readonly traffic: TrafficProfile;
  /** One or more. @internal */
  readonly streams: readonly StreamSetup[];
  /** Present if its traffic and its reservation come and go. */
  readonly calls?: CallPattern;
  /** Without it, the flow uses its class's default. @internal */
  readonly requester?: RequesterSetup;
  readonly arq?: ArqSetup;
  readonly packets: PacketProfile;
}

/** A segment or a class. Its `minBps` and `maxBps` apply to all its flows together. */
export interface PoolSetup {
  readonly kind: 'segment' | 'class';
  readonly name: string;
  readonly priority: number;
  readonly minBps: number;
  readonly maxBps: number;
}

/** One entry of `terminals`: as many like terminals as it has names. */
export interface TerminalSetup {
  /** The entry's name. */
  readonly entry: string;
  readonly names: readonly string[];
  /** The index of its carrier group. */
  readonly group: number;
  /** Its fixed mode; or, with a channel, its mode under a clear sky, and the most robust if it has none. */
  readonly modeIndex: number;
  readonly channel: ChannelSetup | undefined;
  /** Its own propagation delay or the link's, if the protocol takes delays. */
  readonly delay?: Delay;
  readonly segment: PoolSetup | undefined;
  /** For a relay, it covers what it forwards too. */
  readonly maxBps: number;
  readonly flows: readonly FlowSetup[];
  /** The values of the protocol's `terminalKeys`. */
  readonly linkValues: Values;
  /** Its parent, that one's parent, and so on. Empty if it reaches the hub or base station itself. */
  readonly relays: readonly RelaySetup[];
}

/** A terminal that others name as their parent. There is one object for each. */
export interface RelaySetup {
  readonly name: string;
  readonly setup: TerminalSetup;
}

/** @internal */
export function profilePackets(traffic: TrafficProfile, encapsulation: Encapsulation, whole = false): PacketProfile {
  let packets = 0;
  let bytes = 0;
  let costBytes = 0;
  let packedBytes = 0;
  let maxBytes = 0;
  for (const [size, count] of traffic.sizeCounts) {
    packets += count;
    bytes += count * size;
    costBytes += count * encapsulation.costBytes(size);
    packedBytes += count * encapsulation.packedBytes(size);
    maxBytes = Math.max(maxBytes, size);
  }
  const meanCostBytes = whole ? encapsulation.costBytes(maxBytes) : costBytes / packets;
  return { meanBytes: bytes / packets, meanCostBytes, maxBytes, expansion: packedBytes / bytes, whole };
}

/** @internal */
export function encapsulationOf({ arq }: FlowSetup, link: { readonly encapsulation: Encapsulation }): Encapsulation {
  return arq?.encapsulation ?? link.encapsulation;
}

/** Whether the flow is granted just its reservation, whatever it has to send, as CRA and UGS are. */
export function hasFixedGrants({ serviceClass }: FlowSetup): boolean {
  return serviceClass.unsolicited === true && !serviceClass.resizable;
}

/** Whether a fade, a handover or a jump of its delay can put the terminal in outage. @internal */
export function mayBeCutOff({ channel, delay }: TerminalSetup): boolean {
  return channel !== undefined || delay?.breaks === true;
}

/** The flow's segment and class limit, where it has them. */
export function poolsOf({ segment }: TerminalSetup, { classLimit }: FlowSetup): PoolSetup[] {
  return [segment, classLimit].flatMap((pool) => pool ?? []);
}

/** A terminal's mode under a clear sky. */
export function nominalMode(terminal: TerminalSetup, layout: Layout): Mode {
  return layout.modes[terminal.modeIndex];
}

/** The modes of the hops from a terminal to the base station, its own first, under a clear sky. @internal */
export function nominalPathModes(terminal: TerminalSetup, layout: Layout): Mode[] {
  return [terminal, ...terminal.relays.map(({ setup }) => setup)].map((hop) => nominalMode(hop, layout));
}

/**
 * A terminal's slot cost is the slots that one of its own takes on all its hops together: that slot itself, and then as many
 * of its parent's as carry the same bytes, each at the parent's cost.
 * @internal
 */
export function slotCostVia(mode: Mode, parentMode: Mode, parentSlotCost: number): number {
  return 1 + (parentSlotCost * mode.bytesPerSlot) / parentMode.bytesPerSlot;
}

/** The slot cost of a path whose hops have these modes, the terminal's own first. @internal */
export function pathSlotCost(modes: readonly Mode[]): number {
  let slotCost = 1;
  for (let hop = modes.length - 2; hop >= 0; hop--) slotCost = slotCostVia(modes[hop], modes[hop + 1], slotCost);
  return slotCost;
}

/** A terminal's slot cost under a clear sky. */
export function nominalSlotCost(terminal: TerminalSetup, layout: Layout): number {
  return pathSlotCost(nominalPathModes(terminal, layout));
}

/** What the flow has reserved for the whole run. A call's reservation is made when the call is. @internal */
export function standingBps({ minBps, calls }: FlowSetup): number {
  return calls ? 0 : minBps;
}

export function reservedBps(terminal: TerminalSetup): number {
  return sumOf(terminal.flows, standingBps);
}

/** The IP rate that one slot in every frame gives a flow. */
export function bpsPerSlot(flow: FlowSetup, bytesPerSlot: number, link: { readonly frameNs: number }): number {
  return bitsPerSecond(bytesPerSlot / flow.packets.expansion, link.frameNs);
}
