/** A terminal's side of random access: what it has to send, and what it does when a burst is lost. */

import { type HeldBurst, type Host, OUTAGE, type Random, type Terminal } from '../../../sim/link.ts';
import type { ChannelDesign } from './design.ts';

/** The backoff window doubles with each retry, this often at most. */
const MOST_DOUBLINGS = 5;

/** What a burst carries, from one try to the next: data, or a terminal's first requests. */
export interface Payload {
  readonly usedBytes: number;
  readonly data?: HeldBurst;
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
  private readonly design: ChannelDesign;
  private readonly host: Host;

  constructor(terminal: Terminal, design: ChannelDesign, host: Host) {
    this.terminal = terminal;
    this.design = design;
    this.host = host;
    this.random = host.streams(terminal.name, '', 'random access');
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
      if (!payload.data?.isTooLate(decodedNs)) return payload;
      payload.data.lose('late');
    }
    return undefined;
  }

  /** A burst of new data, if there is any and the caps allow it. */
  private fill(roomBytes: number, decodedNs: number): Payload | undefined {
    const { link, transmitters } = this.host;
    // A terminal can send only once a block, so its caps must be able to save up a block's worth of their rate.
    const data = transmitters.contend(this.terminal.id, roomBytes, decodedNs, this.design.blockNs + link.frameNs);
    return data && { usedBytes: data.usedBytes, data, failures: 0 };
  }
}
