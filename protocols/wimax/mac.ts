/** The 802.16 MAC's protocol data units (PDUs). Link bytes are MAC bytes. */

import { type Encapsulation, type Keys, type Outbox, sumOf, type TerminalPlan } from '../../sim/link.ts';

const HEADER_BYTES = 6;
const CRC_BYTES = 4;
const MAX_PDU_BYTES = 2047;

/** The grant management subheader: a piggyback request, or the poll-me and slip bits. */
export const MANAGEMENT_BYTES = 2;
/** The most bytes that a piggyback request can state, in 16 bits. */
export const MAX_PIGGYBACK_REQUEST = 65_535;
export const REQUEST_HEADER_BYTES = 6;
/** The most bytes that a bandwidth request header can state, in 19 bits. */
export const MAX_HEADER_REQUEST = 524_287;

/** A burst is worth opening once its data is at least this many times as long as its preamble. */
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

interface PayloadFormat {
  /** The subheader of a whole packet that is alone in its PDU. */
  readonly uncutBytes: number;
  /** The subheader of a fragment that is alone in its PDU. */
  readonly fragmentBytes: number;
  /** The subheader of each packet or fragment in a PDU that packs several. */
  readonly packingBytes: number;
  /** A packet is cut only at a multiple of this; 0 if anywhere. */
  readonly blockBytes: number;
}

const PLAIN: PayloadFormat = { uncutBytes: 0, fragmentBytes: 1, packingBytes: 2, blockBytes: 0 };
/** Under ARQ every payload has a subheader, which is a byte longer because it holds the number of the first block. */
const NUMBERED = { uncutBytes: 2, fragmentBytes: 2, packingBytes: 3 };

const cutWithin = (bytes: number, { blockBytes }: PayloadFormat): number =>
  blockBytes > 0 ? bytes - (bytes % blockBytes) : bytes;

/**
 * Fills one PDU's payload and returns its size. A packet is fragmented to fill the burst's last PDU. In an earlier PDU
 * it is fragmented only if no PDU could hold it, since a new header costs little more than two fragmentation
 * subheaders. A packet that must stay whole waits for a later PDU or burst.
 */
function fillPayload(outbox: Outbox, roomBytes: number, lastInBurst: boolean, format: PayloadFormat): number {
  const { fragmentBytes, packingBytes } = format;
  const firstBytes = outbox.headBytes - outbox.headSentBytes;
  let payloadBytes = firstBytes + (outbox.headSentBytes > 0 ? fragmentBytes : format.uncutBytes);
  if (payloadBytes > roomBytes) {
    const cutBytes = cutWithin(roomBytes - fragmentBytes, format);
    if (cutBytes <= 0 || outbox.headStaysWhole) return 0;
    outbox.sendFragment(cutBytes);
    return fragmentBytes + cutBytes;
  }
  outbox.sendRest();

  // Once a second packet joins the PDU, every packet in it has a packing subheader, the first included.
  let packedBytes = packingBytes + firstBytes;
  while (outbox.ready()) {
    const leftBytes = roomBytes - packedBytes - packingBytes;
    if (outbox.headBytes > leftBytes) {
      const cutBytes = cutWithin(leftBytes, format);
      if (!lastInBurst || cutBytes <= 0 || outbox.headStaysWhole) break;
      outbox.sendFragment(cutBytes);
      return packedBytes + packingBytes + cutBytes;
    }
    packedBytes += packingBytes + outbox.headBytes;
    payloadBytes = packedBytes;
    outbox.sendRest();
  }
  return payloadBytes;
}

/**
 * Each grant spends `managementBytes` on a grant management subheader. In a mesh, each PDU spends `meshBytes` on a mesh
 * subheader. `blockBytes` is the ARQ block size, or 0 without ARQ.
 */
export function createMac(crc: boolean, managementBytes: number, meshBytes = 0, blockBytes = 0): Encapsulation {
  const format = blockBytes > 0 ? { ...NUMBERED, blockBytes } : PLAIN;
  const pduOverheadBytes = HEADER_BYTES + meshBytes + (crc ? CRC_BYTES : 0);
  const fragmentBytes = pduOverheadBytes + format.fragmentBytes;
  const uncutBytes = pduOverheadBytes + format.uncutBytes;
  const mostFragmentBytes = cutWithin(MAX_PDU_BYTES - fragmentBytes, format);
  return {
    costBytes: (ipBytes) =>
      ipBytes + uncutBytes <= MAX_PDU_BYTES
        ? ipBytes + uncutBytes
        : ipBytes + fragmentBytes * Math.ceil(ipBytes / mostFragmentBytes),
    packedBytes: (ipBytes) => ipBytes + format.packingBytes,
    grantOverheadBytes: managementBytes + format.fragmentBytes,
    standingOverheadBytes: managementBytes,
    // A cut between blocks can leave nearly a block of the grant empty.
    splitOverheadBytes: fragmentBytes + Math.max(0, blockBytes - 1),
    mostWholeBytes: MAX_PDU_BYTES - uncutBytes - managementBytes,
    requestBytes: managementBytes > 0 ? REQUEST_HEADER_BYTES : 0,
    keepsNoOutbox: true,
    pack(outbox, roomBytes, subheaderBytes) {
      let usedBytes = 0;
      while (outbox.ready()) {
        const leftBytes = roomBytes - usedBytes;
        const overheadBytes = pduOverheadBytes + (usedBytes === 0 ? subheaderBytes : 0);
        const payloadRoomBytes = Math.min(leftBytes, MAX_PDU_BYTES) - overheadBytes;
        const payloadBytes = fillPayload(outbox, payloadRoomBytes, leftBytes <= MAX_PDU_BYTES, format);
        if (payloadBytes === 0) break;
        usedBytes += overheadBytes + payloadBytes;
      }
      return usedBytes;
    },
  };
}

/** The slots of the station's own flows. */
export const grantedSlots = ({ grants }: TerminalPlan): number => sumOf(grants, ({ slots }) => slots);
