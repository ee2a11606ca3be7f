/** A terminal's side of random access: what it has to send, and what it does when a burst is lost. */

import { OUTAGE } from '../../../sim/contracts/channel.ts';
import type { Host } from '../../../sim/contracts/protocol.ts';
import type { Terminal } from '../../../sim/contracts/terminal.ts';
import type { Random } from '../../../sim/kernel/random.ts';
import { ContendingFlow, type Piece } from '../../../sim/terminal/contending-flow.ts';
import { RateLimit } from '../../../sim/terminal/send/rate-limit.ts';
import type { ChannelDesign } from './design.ts';

/** The backoff window doubles with each retry, this often at most. */
const MOST_DOUBLINGS = 5;

/** What a burst carries, from one try to the next: pieces of packets, or a terminal's first requests. */
export interface Payload {
  readonly usedBytes: number;
  readonly pieces: readonly Piece[];
  /** Only for requests. Called as the hub decodes them, with the time at which the terminal will know that. */
  readonly onHeard?: (knownNs: number) => void;
  failures: number;
}

export class Contender {
  /** Bursts that go ahead of any new data: requests, and those that are due to be sent again. */
  readonly due: Payload[] = [];
  /** The bursts that it has placed in a block. */
  bursts = 0;
  /** Those of which no copy found a free timeslot. */
  blockedBursts = 0;
  /** Load control has made it wait. */
  heldBack = false;
  readonly terminal: Terminal;
  readonly random: Random;
  /** By priority. Of equals, the one that has waited longest for a burst comes first. */
  private flows: readonly ContendingFlow[];
  /** What its `maxRate` leaves beside its reservations. The controller gives its other flows the rest. */
  private readonly limit: RateLimit;
  private readonly design: ChannelDesign;
  private readonly host: Host;

  constructor(terminal: Terminal, design: ChannelDesign, host: Host) {
    const { maxBps, flows } = terminal.setup;
    this.terminal = terminal;
    this.design = design;
    this.host = host;
    this.random = host.streams(terminal.name, '', 'random access');
    this.flows = terminal.inClassOrder.filter((flow) => flow instanceof ContendingFlow);
    this.limit = new RateLimit(flows.reduce((bps, { minBps }) => bps - minBps, maxBps));
  }

  /** Returns its bursts for the block that begins now and is decoded at `decodedNs`. Each is allowed with this probability. */
  takeBursts(roomBytes: number, decodedNs: number, probability: number): Payload[] {
    const payloads: Payload[] = [];
    if (this.terminal.channel?.sensed === OUTAGE) return payloads;
    for (let turn = 0; turn < this.design.settings.burstsPerBlock; turn++) {
      if (probability < 1 && this.random() >= probability) {
        this.heldBack = true;
        continue;
      }
      const payload = this.takeDue(decodedNs) ?? this.fill(roomBytes, decodedNs);
      if (!payload) break;
      payloads.push(payload);
    }
    return payloads;
  }

  /** The burst was not decoded. Returns how long the terminal waits once it knows that; undefined if it gives up. */
  backOffNs(payload: Payload): number | undefined {
    const { retries, backoff } = this.design.settings;
    // A request is never given up, since the packets that it is for are still queued.
    if (payload.failures++ >= retries && !payload.onHeard) return undefined;
    return Math.floor(this.random() * backoff * 2 ** Math.min(payload.failures - 1, MOST_DOUBLINGS));
  }

  /** The next burst that is due. It drops those whose packets would all be too late. */
  private takeDue(decodedNs: number): Payload | undefined {
    for (let payload = this.due.shift(); payload; payload = this.due.shift()) {
      const { onHeard, pieces } = payload;
      if (onHeard || !pieces.every(({ flow, packet }) => flow.isTooLate(packet, decodedNs))) return payload;
      for (const piece of pieces) piece.flow.lose(piece, 'late');
    }
    return undefined;
  }

  /** A burst of new data, if there is any and the caps allow it. */
  private fill(roomBytes: number, decodedNs: number): Payload | undefined {
    const { nowNs } = this.host.kernel;
    const { blockNs } = this.design;
    if (!this.limit.allows(nowNs)) return undefined;
    // A terminal can send only once a block, so its caps must be able to save up a block's worth of their rate.
    const savingNs = blockNs + this.host.link.frameNs;
    const pieces: Piece[] = [];
    let usedBytes = 0;
    for (const flow of this.flows)
      if (usedBytes < roomBytes) usedBytes += flow.contend(roomBytes - usedBytes, decodedNs, savingNs, pieces);
    if (pieces.length === 0) return undefined;
    for (const { bytes } of pieces) this.limit.spend(bytes, nowNs, savingNs);
    if (this.flows.length > 1) {
      const [{ flow: served }] = pieces;
      const inTurn = [...this.flows.filter((flow) => flow !== served), served];
      this.flows = inTurn.sort((a, b) => b.setup.priority - a.setup.priority);
    }
    return { usedBytes, pieces, failures: 0 };
  }
}
