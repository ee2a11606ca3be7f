/** The cycle of request and grant, as a report stores and draws it. */

import { NS_PER_MS } from '../../../sim/kernel/units.ts';
import type { ClassCycle } from '../../../sim/statistics/cycle-sample.ts';
import type { DelayParts } from '../../../sim/statistics/delay-parts.ts';

/** One packet. Its times count from when it joined its queue. */
export interface PacketPlotData {
  readonly terminal: string;
  readonly hops: number;
  /** Absent if the packet was sent without a request. */
  readonly request?: {
    readonly sentMs: number;
    readonly heardMs: number;
    readonly decidedMs: number;
    readonly grantHeardMs: number;
  };
  readonly burstMs: number;
  readonly receivedMs: number;
}

export interface CyclePlotData {
  readonly partsMs: DelayParts;
  /** The share of the class's packets that needed a request. */
  readonly askedShare: number;
  readonly packet: PacketPlotData;
}

export function cycleData({ partsMs, askedShare, packet }: ClassCycle): CyclePlotData {
  const { terminal, createdNs, cycle, burstNs, receivedNs } = packet;
  const ageMs = (timeNs: number): number => (timeNs - createdNs) / NS_PER_MS;
  const request = cycle && {
    sentMs: ageMs(cycle.requestSentNs),
    heardMs: ageMs(cycle.requestHeardNs),
    decidedMs: ageMs(cycle.decidedNs),
    grantHeardMs: ageMs(cycle.grantHeardNs),
  };
  return {
    partsMs,
    askedShare,
    packet: {
      terminal: terminal.name,
      hops: terminal.path.length,
      ...(request && { request }),
      burstMs: ageMs(burstNs),
      receivedMs: ageMs(receivedNs),
    },
  };
}
