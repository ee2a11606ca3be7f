/**
 * Filters and sorts the packets of a capture or a table, and warns if they include both directions of a conversation.
 */

import type { ValuesOf } from '../../../sim/contracts/keys.ts';
import { formatTime, listOf, plural } from '../../../sim/kernel/format.ts';
import { NS_PER_S } from '../../../sim/kernel/units.ts';
import { periodOf, type Trace } from '../../../sim/traffic/trace.ts';
import type { Notes } from '../inputs.ts';
import type { selectionKeys } from '../keys.ts';
import type { TraceBuilder } from '../trace-builder.ts';
import { DuplicateFinder } from './copies.ts';
import { parseFilter, showAddress, type Test } from './filter.ts';
import { FragmentMatcher } from './fragments.ts';
import type { Packet } from './packet.ts';

export const FILTERED = 'filtered out';
/**
 * Several cores or interfaces put a capture a little out of order. A larger step back means that the clock was reset.
 */
export const MOST_DISORDER_NS = NS_PER_S;
const MOST_PAIRS = 1000;
const MOST_INTERFACES = 8;
const COPY = 'already seen on another interface or before being forwarded';

/**
 * Finds two addresses that send to each other. An uplink carries one side of a conversation, and a capture usually
 * holds both.
 */
class TwoWayFinder {
  bothWays: string | undefined;
  private readonly pairs = new Set<string>();

  note({ source, destination }: Packet): void {
    if (this.bothWays || !source || !destination) return;
    const [from, to] = [source.toString('latin1'), destination.toString('latin1')];
    if (from !== to && this.pairs.has(to + from))
      this.bothWays = `${showAddress(destination)} and ${showAddress(source)}`;
    if (this.pairs.size < MOST_PAIRS) this.pairs.add(from + to);
  }
}

/** Takes a file's packets in the file's order, and gives `builder` those that the filters let through. */
export class PacketSelection {
  /**
   * The trace's start and period are taken from all the file's packets, filtered out or not, so that flows which share
   * a file keep in step.
   */
  private packets = 0;
  private earliestNs = Infinity;
  private latestNs = -Infinity;
  private disordered = 0;
  private readonly twoWay = new TwoWayFinder();
  /** The interfaces of the packets that are kept. */
  private readonly interfaces = new Set<string>();
  /** Duplicates are removed after filtering, since a filter may keep only a later sighting of a packet. */
  private readonly copies = new DuplicateFinder();
  /** With a filter, this finds the duplicates of the whole file, which `packets` must not count. */
  private readonly copiesInFile: DuplicateFinder | undefined;
  private readonly fragments: FragmentMatcher | undefined;
  private readonly wanted: Test | undefined;
  private readonly unwanted: Test | undefined;
  private readonly builder: TraceBuilder;
  private readonly undecided: string;

  /** `undecided` is the reason given for skipping a packet that lacks a field which a filter needs. */
  constructor(
    { filter, exclude }: ValuesOf<typeof selectionKeys>,
    builder: TraceBuilder,
    undecided: string,
    fail: (cause: string) => never,
  ) {
    this.wanted = filter && parseFilter('filter', filter, fail);
    this.unwanted = exclude && parseFilter('exclude', exclude, fail);
    this.copiesInFile = (filter ?? exclude) && new DuplicateFinder();
    if ([filter, exclude].some((keys) => keys?.port ?? keys?.sourcePort ?? keys?.destinationPort ?? keys?.protocol))
      this.fragments = new FragmentMatcher((timeNs, packet) => this.select(timeNs, packet));
    this.builder = builder;
    this.undecided = undecided;
  }

  /** Returns the cause of an error if the packet is too far out of order. The caller knows the place. */
  add(timeNs: number, packet: Packet): string | undefined {
    if (timeNs < this.latestNs - MOST_DISORDER_NS)
      return `time runs backwards by ${formatTime(this.latestNs - timeNs)}`;
    if (timeNs < this.latestNs) this.disordered++;
    if (!(packet.identity && this.copiesInFile?.isCopy(timeNs, packet.identity))) this.packets++;
    this.earliestNs = Math.min(this.earliestNs, timeNs);
    this.latestNs = Math.max(this.latestNs, timeNs);
    if (packet.fragment && this.fragments) this.fragments.add(timeNs, packet, packet.fragment);
    else this.select(timeNs, packet);
    return undefined;
  }

  private select(timeNs: number, packet: Packet): void {
    const included = this.wanted ? this.wanted(packet) : true;
    const excluded = this.unwanted ? this.unwanted(packet) : false;
    if (included === false || excluded === true) {
      this.builder.skip(FILTERED);
    } else if (included === undefined || excluded === undefined) {
      this.builder.skip(this.undecided);
    } else if (packet.identity && this.copies.isCopy(timeNs, packet.identity)) {
      this.builder.skip(COPY);
      if (!this.copiesInFile) this.packets--;
    } else {
      this.builder.add(timeNs, packet.bytes);
      if (packet.interface?.length && this.interfaces.size < MOST_INTERFACES) this.interfaces.add(packet.interface[0]);
      this.twoWay.note(packet);
    }
  }

  /**
   * Adds its warnings to `notes`. The trace may be empty. Its times count from `originNs`, or from the earliest
   * packet if that is earlier.
   */
  finish({ warnings }: Notes, originNs = Infinity): Trace {
    this.fragments?.release(Infinity);
    if (this.fragments?.orphans)
      warnings.push(`found no first fragment, and so no ports, for ${plural(this.fragments.orphans, 'fragment')}.`);
    if (this.copies.repeats > 0)
      warnings.push(
        `kept ${plural(this.copies.repeats, 'packet')} with the same IP identification and contents as an earlier one; if the capture saw packets twice, remove the copies, as editcap -d does.`,
      );
    if (this.interfaces.size > 1)
      warnings.push(
        `packets of the interfaces ${listOf([...this.interfaces])} are all sent up the link; filter by interface to keep one.`,
      );
    if (this.disordered > 0) warnings.push(`put ${plural(this.disordered, 'record')} back in order of time.`);
    if (this.twoWay.bothWays)
      warnings.push(
        `packets both ways between ${this.twoWay.bothWays} are all sent up the link; filter by source to keep one side.`,
      );
    const fromNs = Math.min(originNs, this.earliestNs);
    const spanNs = this.packets === 0 ? 0 : this.latestNs - fromNs;
    return { ...this.builder.build(fromNs), spanNs, periodNs: periodOf(spanNs, Math.max(2, this.packets)) };
  }
}
