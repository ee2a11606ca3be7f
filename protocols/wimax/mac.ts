/** The 802.16 MAC's protocol data units (PDUs). Link bytes are MAC bytes. */

import type { Encapsulation, Outbox } from '../../sim/contracts/air-interface.ts';
import type { Keys } from '../../sim/contracts/keys.ts';

const HEADER_BYTES = 6;
const FRAGMENT_SUBHEADER_BYTES = 1;
const PACKING_SUBHEADER_BYTES = 2;
const CRC_BYTES = 4;
const MAX_PDU_BYTES = 2047;

/** The grant management subheader: a piggyback request, or the poll-me and slip bits. */
export const MANAGEMENT_BYTES = 2;
export const MAX_PIGGYBACK_REQUEST = 65_535;
export const REQUEST_HEADER_BYTES = 6;
export const MAX_HEADER_REQUEST = 524_287;

/** A burst is worth opening once what opens it is no more than a sixteenth of its data. */
export const DATA_PER_PREAMBLE = 16;

export const macKeys = {
  crc: { type: 'boolean', default: false, about: 'Adds a 4 B check to every PDU.' },
  mapEntry: { type: 'size', default: '6 B', about: 'What a burst adds to the uplink map or the schedule.' },
  signallingLoss: {
    type: 'number',
    min: 0,
    max: 1,
    default: 0,
    about: "The probability that a station's requests, or its copy of a map or a schedule, are lost.",
  },
} as const satisfies Keys;

/**
 * Fills one PDU's payload and returns its size. A packet is cut to fill the burst's last PDU. In an earlier one it is
 * cut only if no PDU could hold it, since a new header costs little more than the two subheaders of a cut. A packet
 * that stays whole waits for a later PDU or burst.
 */
function fillPayload(outbox: Outbox, roomBytes: number, lastInBurst: boolean): number {
  const firstBytes = outbox.headBytes - outbox.headSentBytes;
  let payloadBytes = firstBytes + (outbox.headSentBytes > 0 ? FRAGMENT_SUBHEADER_BYTES : 0);
  if (payloadBytes > roomBytes) {
    if (roomBytes <= FRAGMENT_SUBHEADER_BYTES || outbox.headStaysWhole) return 0;
    outbox.sendFragment(roomBytes - FRAGMENT_SUBHEADER_BYTES);
    return roomBytes;
  }
  outbox.sendRest();

  // From the second packet on, each has a packing subheader, the first included.
  let packedBytes = PACKING_SUBHEADER_BYTES + firstBytes;
  while (outbox.ready()) {
    const leftBytes = roomBytes - packedBytes - PACKING_SUBHEADER_BYTES;
    if (outbox.headBytes > leftBytes) {
      if (!lastInBurst || leftBytes <= 0 || outbox.headStaysWhole) break;
      outbox.sendFragment(leftBytes);
      return roomBytes;
    }
    packedBytes += PACKING_SUBHEADER_BYTES + outbox.headBytes;
    payloadBytes = packedBytes;
    outbox.sendRest();
  }
  return payloadBytes;
}

/** Each grant spends `managementBytes` on a subheader, and in a mesh each PDU spends `meshBytes` on another. */
export function createMac(crc: boolean, managementBytes: number, meshBytes = 0): Encapsulation {
  const frameBytes = HEADER_BYTES + meshBytes + (crc ? CRC_BYTES : 0);
  const fragmentBytes = frameBytes + FRAGMENT_SUBHEADER_BYTES;
  return {
    costBytes: (ipBytes) =>
      ipBytes + frameBytes <= MAX_PDU_BYTES
        ? ipBytes + frameBytes
        : ipBytes + fragmentBytes * Math.ceil(ipBytes / (MAX_PDU_BYTES - fragmentBytes)),
    packedBytes: (ipBytes) => ipBytes + PACKING_SUBHEADER_BYTES,
    grantOverheadBytes: managementBytes + FRAGMENT_SUBHEADER_BYTES,
    standingOverheadBytes: managementBytes,
    splitOverheadBytes: fragmentBytes,
    mostWholeBytes: MAX_PDU_BYTES - frameBytes - managementBytes,
    requestBytes: managementBytes > 0 ? REQUEST_HEADER_BYTES : 0,
    pack(outbox, roomBytes, subheaderBytes) {
      let usedBytes = 0;
      while (outbox.ready()) {
        const leftBytes = roomBytes - usedBytes;
        const overheadBytes = frameBytes + (usedBytes === 0 ? subheaderBytes : 0);
        const payloadRoomBytes = Math.min(leftBytes, MAX_PDU_BYTES) - overheadBytes;
        const payloadBytes = fillPayload(outbox, payloadRoomBytes, leftBytes <= MAX_PDU_BYTES);
        if (payloadBytes === 0) break;
        usedBytes += overheadBytes + payloadBytes;
      }
      return usedBytes;
    },
  };
}
