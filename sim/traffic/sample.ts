/** A source's packets as it would make them with a link to itself, for estimates that are made before a run. */

import { Kernel } from '../kernel/kernel.ts';
import type { Random } from '../kernel/random.ts';
import { bitsPerSecond } from '../kernel/units.ts';
import type { Source, Traffic } from './source.ts';

/** It sends the packets in turn at `bps`, and each then takes `delayNs`, as does its acknowledgement. */
export interface IdealLink {
  readonly bps: number;
  readonly delayNs: number;
  readonly bufferBytes: number;
}

/** When each packet is made, until `durationNs` or until there are `mostPackets`. */
export function samplePacketTimesNs(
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
    timesNs.push(createdNs);
    source.advance();
    kernel.schedule(Math.max(kernel.nowNs, createdNs) + Math.ceil(bitsPerSecond(nextBytes, 1) / bps), () => {
      source.dequeued?.();
      source.delivered?.(createdNs, kernel.nowNs + delayNs);
      sendNext();
    });
  };
  const wake = (): void => {
    if (!sending) kernel.schedule(Math.max(0, kernel.nowNs), sendNext);
    sending = true;
  };
  const window = { startNs: 0, endNs: durationNs };
  const socket = { name: 'sample', kernel, window, bufferBytes, forwardDelayNs: delayNs, stream: () => random, wake };
  source = traffic.open(random, socket);
  wake();
  kernel.run(durationNs);
  return timesNs;
}
