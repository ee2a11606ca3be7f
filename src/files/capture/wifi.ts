/** Finds the IP packets in an 802.11 frame, with or without a radio header before it. */

import { afterEtherType, type IpStart, type IpStartOrReason, ipStartAt, NOT_IP, TOO_SHORT } from './link-layers.ts';
import type { CaptureRecord } from './records.ts';

const LINK_TYPE = { plain: 105, prism: 119, radiotap: 127 };
export const WIFI_LINK_TYPES = Object.values(LINK_TYPE);

const RADIOTAP = { padded: 0x20, badChecksum: 0x40 };
/** Bits of the two frame control bytes, and of the first QoS control byte. */
const KIND = { mask: 0x4f, data: 0x08, qos: 0x80 };
const FLAG = { fourAddresses: 0x03, moreFragments: 0x04, retry: 0x08, encrypted: 0x40, htControl: 0x80 };
const QOS = { trafficId: 0x0f, aggregate: 0x80 };
const HEADER_BYTES = 24;
const SUBFRAME_HEADER_BYTES = 14;
const CHECKSUM_BYTES = 4;
const SNAP = 0xaaaa03;
/** Half the range of sequence numbers, so that a number is forgotten before its station uses it again. */
const MOST_REMEMBERED = 2048;

/** The flags are radiotap's second field. They follow the words that list the fields, and an aligned 8 B timer. */
function radiotapFlags(header: Buffer): number {
  if (!(header[4] & 2)) return 0;
  let at = 8;
  while (header[at - 1] & 0x80) at += 4;
  return header[header[4] & 1 ? 8 * Math.ceil(at / 8) + 8 : at] ?? 0;
}

function radioHeaderBytes({ linkType, frame }: CaptureRecord): number {
  if (linkType === LINK_TYPE.plain || frame.length < 8) return 0;
  if (linkType === LINK_TYPE.radiotap) return frame.readUInt16LE(2);
  // A Prism header states its length in either byte order.
  return Math.min(frame.readUInt32LE(4), frame.readUInt32BE(4));
}

function afterSnap(frame: Buffer, at: number): number | string {
  if (at + 8 > frame.length) return TOO_SHORT;
  return frame.readUIntBE(at, 3) === SNAP ? afterEtherType(frame, at + 6) : NOT_IP;
}

/** An A-MSDU: subframes of two addresses, a length and a packet, each padded to a multiple of 4 B. */
function subframes(
  { frame, wireBytes }: CaptureRecord,
  start: number,
  details: Omit<IpStart, 'at'>,
): IpStartOrReason[] {
  const packets: IpStartOrReason[] = [];
  let at = start;
  do {
    if (at + SUBFRAME_HEADER_BYTES > frame.length) return [...packets, TOO_SHORT];
    packets.push(ipStartAt(afterSnap(frame, at + SUBFRAME_HEADER_BYTES), details));
    at += 4 * Math.ceil((SUBFRAME_HEADER_BYTES + frame.readUInt16BE(at + 12)) / 4);
  } while (at + SUBFRAME_HEADER_BYTES + CHECKSUM_BYTES < wireBytes);
  return packets;
}

/** Remembers recent frames in order to skip retries, since the radio sends a frame again until it is acknowledged. */
export class WifiReader {
  private readonly recent = new Set<string>();

  find(record: CaptureRecord): IpStartOrReason[] {
    const { frame, linkType } = record;
    const start = radioHeaderBytes(record);
    const radio = linkType === LINK_TYPE.radiotap ? radiotapFlags(frame.subarray(0, start)) : 0;
    if (radio & RADIOTAP.badChecksum) return ['damaged on the air'];
    if (start < frame.length && (frame[start] & KIND.mask) !== KIND.data) return [NOT_IP];
    if (start + HEADER_BYTES > frame.length) return [TOO_SHORT];
    const [hasQos, flags] = [frame[start] & KIND.qos, frame[start + 1]];
    const qosAt = start + HEADER_BYTES + ((flags & FLAG.fourAddresses) === FLAG.fourAddresses ? 6 : 0);
    const qos = hasQos ? frame[qosAt] : 0;
    const headerBytes = qosAt - start + (hasQos ? (flags & FLAG.htControl ? 6 : 2) : 0);
    const body = start + (radio & RADIOTAP.padded ? 4 * Math.ceil(headerBytes / 4) : headerBytes);

    if (flags & FLAG.encrypted) return ['encrypted by 802.11'];
    const sequence = frame.readUInt16LE(start + 22);
    // The first fragment stands for the whole packet.
    if (sequence & 0xf) return ['later fragments of an 802.11 frame'];
    const receiverAndSender = frame.toString('hex', start + 4, start + 16);
    if (this.wasSeen(`${receiverAndSender} ${qos & QOS.trafficId} ${sequence}`) && flags & FLAG.retry)
      return ['sent again by the radio'];
    const details = { stage: receiverAndSender, partial: (flags & FLAG.moreFragments) > 0 };
    return qos & QOS.aggregate ? subframes(record, body, details) : [ipStartAt(afterSnap(frame, body), details)];
  }

  private wasSeen(key: string): boolean {
    if (this.recent.has(key)) return true;
    if (this.recent.add(key).size > MOST_REMEMBERED) this.recent.delete(this.recent.keys().next().value ?? '');
    return false;
  }
}
