/** The three ways to carry IP on the return link. Link bytes are the payload of cells, of MPEG packets or of a burst. */

import type { Encapsulation } from '../../sim/link.ts';
import { RCS_REQUESTS, RCS2_REQUESTS, type RequestFormat } from './sac.ts';

export interface Framing {
  readonly encapsulation: Encapsulation;
  readonly requests: RequestFormat;
  /** A burst holds whole containers of this size: ATM cells, MPEG packets or, under RLE, single bytes. */
  readonly containerBytes: number;
  /** The payload of one container. */
  readonly payloadBytes: number;
  /** Payload that is lost once in each burst. */
  readonly burstOverheadBytes: number;
  /** The most payload that is lost to extra headers when a packet is fragmented at the end of a burst. */
  readonly cutBytes: number;
  /** The step by which a timeslot's content grows in the search for its length. */
  readonly stepBytes: number;
}

/** Packets follow each other in a stream of payload, which the end of a slot may cut anywhere at no cost. */
function stream(containerBytes: number, payloadBytes: number, costBytes: (ipBytes: number) => number): Framing {
  const encapsulation: Encapsulation = {
    costBytes,
    packedBytes: costBytes,
    grantOverheadBytes: 0,
    splitOverheadBytes: 0,
    keepsNoOutbox: true,
    pack(outbox, roomBytes) {
      let usedBytes = 0;
      while (usedBytes < roomBytes && outbox.ready()) {
        const leftBytes = costBytes(outbox.headBytes) - outbox.headSentBytes;
        if (usedBytes + leftBytes > roomBytes) {
          outbox.sendFragment(roomBytes - usedBytes);
          return roomBytes;
        }
        outbox.sendRest();
        usedBytes += leftBytes;
      }
      return usedBytes;
    },
  };
  const requests = { ...RCS_REQUESTS, volumeUnitBytes: payloadBytes };
  return {
    encapsulation,
    requests,
    containerBytes,
    payloadBytes,
    burstOverheadBytes: 0,
    cutBytes: 0,
    stepBytes: containerBytes,
  };
}

const AAL5_TRAILER_BYTES = 8;

/** IP over AAL5: each packet is padded to whole cells. */
export const atm: Framing = stream(53, 48, (ipBytes) => Math.ceil((ipBytes + AAL5_TRAILER_BYTES) / 48) * 48);

/** Multiprotocol encapsulation in MPEG-2 transport packets, with sections packed end to end. */
export function mpeg(sectionOverheadBytes: number): Framing {
  return stream(188, 184, (ipBytes) => ipBytes + sectionOverheadBytes);
}

const RLE_HEADER_BYTES = 2;
const RLE_FIRST_FRAGMENT_BYTES = 4;
const RLE_TRAILER_BYTES = { sequence: 1, crc: 4, none: 0 };

/**
 * DVB-RCS2's return link encapsulation (RLE). Only a fragmented packet has a trailer, but it is not known in advance
 * which packets will be fragmented, so the cost of every packet allows for one.
 */
export function rle(trailer: keyof typeof RLE_TRAILER_BYTES): Framing {
  const trailerBytes = RLE_TRAILER_BYTES[trailer];
  const costBytes = (ipBytes: number): number => RLE_HEADER_BYTES + ipBytes + trailerBytes;
  const encapsulation: Encapsulation = {
    costBytes,
    packedBytes: costBytes,
    grantOverheadBytes: 0,
    splitOverheadBytes: 0,
    keepsNoOutbox: true,
    pack(outbox, roomBytes) {
      let usedBytes = 0;
      while (outbox.ready()) {
        const { headBytes, headSentBytes } = outbox;
        const restBytes = headSentBytes > 0 ? costBytes(headBytes) - headSentBytes : RLE_HEADER_BYTES + headBytes;
        if (usedBytes + restBytes > roomBytes) {
          const fragmentBytes =
            roomBytes - usedBytes - (headSentBytes > 0 ? RLE_HEADER_BYTES : RLE_FIRST_FRAGMENT_BYTES);
          if (fragmentBytes <= 0) break;
          outbox.sendFragment(fragmentBytes);
          return roomBytes;
        }
        outbox.sendRest();
        usedBytes += restBytes;
      }
      return usedBytes;
    },
  };
  return {
    encapsulation,
    requests: RCS2_REQUESTS,
    containerBytes: 1,
    payloadBytes: 1,
    burstOverheadBytes: 1,
    // Fragmenting a packet adds a first-fragment header. The rest of the packet keeps the plain header.
    cutBytes: RLE_FIRST_FRAGMENT_BYTES,
    stepBytes: 53,
  };
}
