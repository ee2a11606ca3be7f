/** A user's module as a traffic source. */

import type { Values } from '../contracts/keys.ts';
import { TrafficError } from '../contracts/plugin-errors.ts';
import type { Source, Traffic } from '../contracts/traffic.ts';
import { isStrayPromise, messageOf } from '../kernel/plugin-guard.ts';
import { fixedStream, type Random } from '../kernel/random.ts';
import { sum } from '../kernel/sums.ts';
import { bitsPerSecond, NS_PER_MS, NS_PER_S } from '../kernel/units.ts';
import { countSizes, MAX_PACKET_BYTES, MAX_PACKETS_PER_SECOND, until } from './source.ts';

const SAMPLED_PACKETS = 5000;
const SAMPLED_SOURCES = 20;

/** An IP packet, and the time since the one before it, or since the source's start. */
export interface TrafficPacket {
  readonly gapMs: number;
  readonly bytes: number;
}

export interface TrafficContext {
  /** The flow's own seeded stream of numbers between 0 and 1. */
  random(): number;
}

/** A traffic plugin's default export, usually a generator. It is called once for each flow, and before the run too. */
export type TrafficFactory<Options = Readonly<Record<string, unknown>>> = (
  options: Options,
  context: TrafficContext,
) => Iterable<TrafficPacket>;

export interface TrafficPlugin {
  readonly name: string;
  readonly create: TrafficFactory;
  readonly options: Values;
  readonly startNs: number;
  readonly stopNs: number;
  readonly load: number;
}

function faultOf(packet: Partial<TrafficPacket> | undefined): string | undefined {
  const { gapMs, bytes } = packet ?? {};
  if (typeof gapMs !== 'number' || !(gapMs >= 0)) return `gapMs must be a number, 0 or more, and is ${gapMs}`;
  const fits = Number.isInteger(bytes) && Number(bytes) >= 1 && Number(bytes) <= MAX_PACKET_BYTES;
  return fits ? undefined : `bytes must be a whole number from 1 to 65,535, and is ${bytes}`;
}

class PluginSource implements Source {
  nextNs = 0;
  nextBytes = 0;
  private count = 0;
  private exactNs: number;
  /** When the last whole million of its packets was made. */
  private millionNs: number;
  private packets: Iterator<TrafficPacket> | undefined;
  private readonly plugin: TrafficPlugin;
  private readonly random: Random;
  private readonly flowName: string | undefined;

  constructor(plugin: TrafficPlugin, random: Random, flowName?: string) {
    this.plugin = plugin;
    this.random = random;
    this.flowName = flowName;
    this.exactNs = plugin.startNs;
    this.millionNs = plugin.startNs;
    this.advance();
  }

  advance(): void {
    try {
      this.take();
    } catch (cause) {
      const place = `${this.flowName ? ` for ${this.flowName}` : ''} at packet ${this.count + 1}`;
      throw new TrafficError(`traffic "${this.plugin.name}" failed${place}: ${messageOf(cause)}`, { cause });
    }
  }

  private take(): void {
    const { load, stopNs } = this.plugin;
    this.packets ??= this.begin();
    const { done, value } = this.packets.next();
    const fault = done ? undefined : faultOf(value);
    if (fault) throw new RangeError(fault);
    this.exactNs += done ? Infinity : (value.gapMs * NS_PER_MS) / load;
    this.nextNs = until(stopNs, this.exactNs);
    this.nextBytes = done ? 0 : value.bytes;
    if (++this.count % MAX_PACKETS_PER_SECOND > 0) return;
    if (Math.round(this.exactNs - this.millionNs) < NS_PER_S)
      throw new RangeError('the limit is a million packets a second');
    this.millionNs = this.exactNs;
  }

  private begin(): Iterator<TrafficPacket> {
    const made = this.plugin.create(structuredClone(this.plugin.options), { random: this.random });
    if (!isStrayPromise(made) && typeof made?.[Symbol.iterator] === 'function') return made[Symbol.iterator]();
    throw new TypeError('it must be a generator, or return a list of packets, and must not be async');
  }
}

/** Its mean rate and its sizes are those of its first packets. Throws a TrafficError if it cannot make them. @internal */
export function createPluginTraffic(plugin: TrafficPlugin): Traffic {
  const random = fixedStream();
  const sizes: number[] = [];
  let sampledNs = 0;
  for (let sources = 0; sources < SAMPLED_SOURCES && sizes.length < SAMPLED_PACKETS; sources++) {
    const source = new PluginSource({ ...plugin, startNs: 0, stopNs: Infinity }, random);
    let lastNs = 0;
    for (; source.nextNs < Infinity && sizes.length < SAMPLED_PACKETS; source.advance()) {
      sizes.push(source.nextBytes);
      lastNs = source.nextNs;
    }
    sampledNs += lastNs || NS_PER_S;
  }
  if (sizes.length === 0) throw new TrafficError(`traffic "${plugin.name}" made no packet`);
  return {
    meanBps: bitsPerSecond(sum(sizes), sampledNs),
    followsLoad: true,
    sizeCounts: countSizes(sizes, MAX_PACKET_BYTES),
    open: (own, socket) => new PluginSource(plugin, own, socket.name),
  };
}
