import type { Reject } from '../contracts/keys.ts';
import type { Traffic } from '../contracts/traffic.ts';
import { formatSize } from '../kernel/format.ts';
import { exponential, type Random } from '../kernel/random.ts';
import { sum } from '../kernel/sums.ts';
import { type Objects, sampleObjects, wholeBytes } from '../traffic/bursts.ts';
import { Lognormal } from '../traffic/lognormal.ts';
import { countSizes } from '../traffic/source.ts';
import { drawPage } from '../traffic/transfers.ts';
import { Connections } from './connections.ts';
import { HEADER_BYTES, type TcpValues } from './keys.ts';

function sizeDrawer({ size, variation }: TcpValues): (random: Random) => number {
  if (size === undefined) return () => Infinity;
  if (size === 'web') return (random) => sum(drawPage(random));
  const scatter = Lognormal.withMoments(1, variation);
  return (random) => wholeBytes(size * scatter.draw(random));
}

/** The traffic type `tcp`. The scenario's `load` divides the pauses between its transfers. */
export function createTcp(values: TcpValues, load: number, reject: Reject): Traffic | undefined {
  const { size, variation, pause, transfers, mss, receiveWindow, start, stop = Infinity } = values;
  if (receiveWindow < mss) reject('receiveWindow', `this cannot hold a segment of ${formatSize(mss)}`);
  if (size === undefined && transfers !== undefined) reject('transfers', 'transfers need a size');
  if (typeof size !== 'number' && variation > 0) reject('variation', 'this needs a size in bytes');
  const drawBytes = sizeDrawer(values);
  function* open(random: Random): Objects {
    for (;;) yield [exponential(random, pause / load), drawBytes(random)];
  }
  const payloads = countSizes(size === undefined ? [mss] : sampleObjects({ open }), mss);
  return {
    meanBps: undefined,
    followsLoad: size !== undefined && pause > 0,
    sizeCounts: new Map(Array.from(payloads, ([bytes, count]) => [HEADER_BYTES + bytes, count])),
    open: (random, socket) => new Connections(values, open(random), socket).sendBetween(start, stop),
    openForCalls: (random, socket) => new Connections(values, open(random), socket),
  };
}
