/** Random access on a running return link: a channel for each carrier group that has one, and what they add to the result. */

import {
  type Flow,
  formatRate,
  formatShare,
  formatTime,
  type Host,
  type LinkReport,
  patienceNs,
  plural,
} from '../../../sim/link.ts';
import type { Group } from '../design.ts';
import { RandomAccessChannel } from './channel.ts';
import { FirstRequests } from './first-requests.ts';
import { summariseBlocks } from './tally.ts';
import { type Surroundings, Timeslots } from './timeslots.ts';

/** Some loss is the price of random access. More than this gets a warning. */
const WARNED_LOSS_SHARE = 0.01;

export class RandomAccess {
  /** Only with `requests: true`. */
  readonly firstRequests: FirstRequests | undefined;
  /** By carrier group. */
  private readonly channels: readonly (RandomAccessChannel | undefined)[];
  private readonly host: Host;

  constructor(host: Host, groups: readonly Group[], link: Surroundings) {
    this.host = host;
    this.channels = groups.map(({ randomAccess: design }, group) => {
      const terminals = host.terminals.filter(({ setup }) => setup.group === group);
      return design && new RandomAccessChannel(host, design, new Timeslots(group, design.layout, link), terminals);
    });
    this.firstRequests = link.settings.randomAccess?.requests ? new FirstRequests(host, this.channels) : undefined;
  }

  addTo({ fields, groupFields, warnings }: LinkReport): LinkReport {
    const randomAccess = summariseBlocks(this.channels.flatMap((channel) => channel?.tally ?? []));
    const ofGroup = (channel: RandomAccessChannel | undefined): Record<string, number> => {
      const { load, throughput } = summariseBlocks(channel ? [channel.tally] : []);
      return load === null || throughput === null ? {} : { randomAccessLoad: load, randomAccessThroughput: throughput };
    };
    return {
      fields: { ...fields, randomAccess },
      groupFields: this.channels.map((channel, group) => ({ ...groupFields?.[group], ...ofGroup(channel) })),
      warnings: [...warnings, ...this.lossWarnings()],
      hindrance: (flow) => this.hindrance(flow),
    };
  }

  /** The losses are added up over all of an entry's terminals, since each of them may send only a packet or two. */
  private lossWarnings(): string[] {
    const totals = new Map<Flow['setup'], { who: string; offered: number; collided: number }>();
    for (const flow of this.host.flows) {
      if (!flow.setup.serviceClass.contends) continue;
      const { setup, terminal, tally } = flow;
      const total = totals.get(setup) ?? { who: `${terminal.setup.entry}/${setup.name}`, offered: 0, collided: 0 };
      total.offered += tally.offered;
      total.collided += tally.drops.collision;
      totals.set(setup, total);
    }
    return [...totals.values()].flatMap(({ who, offered, collided }) =>
      collided > WARNED_LOSS_SHARE * offered
        ? `${who}: collisions destroyed ${formatShare(collided / offered)} of packets, which the delays leave out.`
        : [],
    );
  }

  /** Why random access has kept this flow waiting, in words for a warning; undefined if it has not. */
  private hindrance(flow: Flow): string | undefined {
    const { link, window } = this.host;
    const { terminal, queue, setup } = flow;
    const channel = this.channels[terminal.setup.group];
    const contender = channel?.contenders[terminal.id];
    if (!channel || !contender) return undefined;
    const { blockNs, settings } = channel.design;
    const usualWaitNs = patienceNs(link) + 2 * blockNs;
    if (!flow.setup.serviceClass.contends) {
      const waiting = setup.serviceClass.requests && (this.firstRequests?.waitedNs(terminal) ?? 0) > usualWaitNs;
      return waiting ? 'its first request has not got through on the random-access carriers' : undefined;
    }
    const waitedNs = queue.length > 0 ? window.endNs - queue.createdNsAt(0) : 0;
    if (waitedNs <= usualWaitNs && flow.tally.drops.bufferFull === 0) return undefined;
    if (contender.blockedBursts > contender.bursts / 4)
      return "its terminal's granted slots leave it no time to contend";
    if (contender.heldBack) return 'load control holds it back, since the random-access carriers are overloaded';
    const capBps = Math.min(setup.maxBps, terminal.setup.maxBps);
    const capped = capBps < Infinity ? `, within a maxRate of ${formatRate(capBps)}` : '';
    return `a terminal sends at most ${plural(settings.burstsPerBlock, 'burst')} in each random-access block of ${formatTime(blockNs)}${capped}`;
  }
}
