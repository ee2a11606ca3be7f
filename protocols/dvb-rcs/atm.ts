import type { Encapsulation } from '../../sim/protocol.ts';

export const CELL_BYTES = 53;
export const CELL_PAYLOAD_BYTES = 48;
const AAL5_TRAILER_BYTES = 8;

function costBytes(ipBytes: number): number {
  return Math.ceil((ipBytes + AAL5_TRAILER_BYTES) / CELL_PAYLOAD_BYTES) * CELL_PAYLOAD_BYTES;
}

/** IP over AAL5: a packet is padded to whole cells, and its cells may go in different slots. Link bytes are cell payload. */
export const atm: Encapsulation = {
  costBytes,
  packedBytes: costBytes,
  grantOverheadBytes: 0,
  splitOverheadBytes: 0,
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
