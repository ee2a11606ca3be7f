/** The packets that a source would make if it had a link to itself. Estimates that are made before a run use them. */

import { blankPacket } from '../contracts/packet.ts';
import type { FlowSetup } from '../contracts/setup.ts';
import type { Source, Traffic } from '../contracts/traffic.ts';
import { Kernel } from '../kernel/kernel.ts';
import type { Random } from '../kernel/random.ts';
import { bitsPerSecond } from '../kernel/units.ts';

/** A link that sends packets one after another at `bps`. A packet and its acknowledgement each take `delayNs`. */
export interface IdealLink {
  readonly bps: number;
  readonly delayNs: number;
  readonly bufferBytes: number;
}

/** When each of the flow's packets is made, until `durationNs` or until there are `mostPackets`. */
export function samplePacketTimesNs(
  flow: FlowSetup,
  link: IdealLink,
  durationNs: number,
  mostPackets: number,
  random: Random,
): number[] {
  const timesNs = flow.streams.flatMap(({ traffic }) => sampleStream(traffic, link, durationNs, mostPackets, random));
  return timesNs.sort((a, b) => a - b).slice(0, mostPackets);
}

function sampleStream(
  traffic: Traffic,
  { bps, delayNs, bufferBytes }: IdealLink,
  durationNs: number,
  mostPackets: number,
  random: Random,
): number[] {
  const kernel = new Kernel();
  const timesNs: number[] = [];
  let source: Source;
  let sending = false;
  const sendNext = (): void => {
    const { nextNs: createdNs, nextBytes } = source;
    sending = createdNs < durationNs && timesNs.length < mostPackets;
    if (!sending) return;
    const packet = { ...blankPacket(), createdNs, number: timesNs.push(createdNs) - 1 };
    source.advance();
    kernel.schedule(Math.max(kernel.nowNs, createdNs) + Math.ceil(bitsPerSecond(nextBytes, 1) / bps), () => {
      source.dequeued?.();
      source.delivered?.(packet, kernel.nowNs + delayNs);
      sendNext();
    });
  };
  const wake = (): void => {
    if (!sending) kernel.schedule(Math.max(0, kernel.nowNs), sendNext);
    sending = true;
  };
  const window = { startNs: 0, endNs: durationNs };
  const socket = { name: 'sample', kernel, window, bufferBytes, forwardDelayNs: delayNs, random: () => random, wake };
  source = traffic.open(random, socket);
  wake();
  kernel.run(durationNs);
  return timesNs;
}
