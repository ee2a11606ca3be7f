/**
 * Finds where the IP packet in a captured frame starts. If there is none, the functions here return the reason as text.
 */

import { type CaptureRecord, type Direction, directionOfType } from './records.ts';

export const NOT_IP = 'not IP';
export const TOO_SHORT = 'cut off inside the headers';

const ETHER_TYPE = { ipv4: 0x0800, ipv6: 0x86dd, mpls: 0x8847, pppoe: 0x8864 };
const VLAN_TYPES = [0x8100, 0x88a8, 0x9100];
const PPP = { ipv4: 0x21, ipv6: 0x57, mpls: 0x281 };
const PPPOE_BYTES = 6;
const CISCO_ADDRESSES = [0x0f, 0x8f];
/** IPv4, and IPv6 as Linux, Windows and the BSDs number it. */
const IP_FAMILIES = [2, 10, 23, 24, 28, 30];
const NFLOG = { header: 1, inInterface: 4, outInterface: 5, payload: 9, firstOutgoingHook: 2 };

/** An IP packet in a frame, with what the link layer says of it. */
export interface IpStart {
  readonly at: number;
  /** The link layer may hold only a part of the packet, so the frame's length says nothing of the packet's. */
  readonly partial?: boolean;
  readonly direction?: Direction;
  readonly interfaces?: readonly string[];
  /** Tells apart two places on one interface: netfilter's hook, or the station that sent a radio frame. */
  readonly stage?: string;
}

export type IpStartOrReason = IpStart | string;

/** `at` is an offset, or why there is none. */
export function ipStartAt(at: number | string, details?: Omit<IpStart, 'at'>): IpStartOrReason {
  return typeof at === 'string' ? at : { at, ...details };
}

/** Skips labels, down to the one that is marked as the last. */
function afterMpls(frame: Buffer, at: number): number {
  let next = at + 4;
  while (next < frame.length && !(frame[next - 2] & 1)) next += 4;
  return next;
}

/** The address and control bytes may be left out, and so may the protocol's first byte. */
function afterPpp(frame: Buffer, start: number): number | string {
  if (CISCO_ADDRESSES.includes(frame[start])) return afterEtherType(frame, start + 2);
  const at = frame[start] === 0xff ? start + 2 : start;
  if (at + 2 > frame.length) return TOO_SHORT;
  const [protocol, next] = frame[at] & 1 ? [frame[at], at + 1] : [frame.readUInt16BE(at), at + 2];
  if (protocol === PPP.mpls) return afterMpls(frame, next);
  return protocol === PPP.ipv4 || protocol === PPP.ipv6 ? next : NOT_IP;
}

export function afterEtherType(frame: Buffer, typeAt: number, payloadAt = typeAt + 2): number | string {
  let [at, next] = [typeAt, payloadAt];
  for (; next <= frame.length && VLAN_TYPES.includes(frame.readUInt16BE(at)); next += 4) at = next + 2;
  if (next > frame.length) return TOO_SHORT;
  const type = frame.readUInt16BE(at);
  if (type === ETHER_TYPE.pppoe)
    return CISCO_ADDRESSES.includes(frame[next + PPPOE_BYTES]) ? NOT_IP : afterPpp(frame, next + PPPOE_BYTES);
  if (type === ETHER_TYPE.mpls) return afterMpls(frame, next);
  return type === ETHER_TYPE.ipv4 || type === ETHER_TYPE.ipv6 ? next : NOT_IP;
}

function cookedV2(frame: Buffer): IpStartOrReason {
  if (frame.length < 20) return TOO_SHORT;
  const interfaces = [String(frame.readUInt32BE(4))];
  return ipStartAt(afterEtherType(frame, 0, 20), { direction: directionOfType(frame[10]), interfaces });
}

/** After four bytes come attributes, each with a length and a type in the byte order of the file. */
function nflog({ frame, littleEndian }: CaptureRecord): IpStartOrReason {
  if (frame.length >= 4 && !IP_FAMILIES.includes(frame[0])) return NOT_IP;
  const u16 = (at: number): number => (littleEndian ? frame.readUInt16LE(at) : frame.readUInt16BE(at));
  const interfaces: string[] = [];
  let hook: number | undefined;
  for (let at = 4; at + 8 <= frame.length && u16(at) >= 4; at += 4 * Math.ceil(u16(at) / 4)) {
    const type = u16(at + 2);
    if (type === NFLOG.header) hook = frame[at + 6];
    if (type === NFLOG.inInterface || type === NFLOG.outInterface) interfaces.push(String(frame.readUInt32BE(at + 4)));
    if (type !== NFLOG.payload) continue;
    const direction = hook === undefined ? undefined : hook < NFLOG.firstOutgoingHook ? 'in' : 'out';
    // A rule may log only the start of each packet.
    return { at: at + 4, partial: true, direction, interfaces, stage: String(hook) };
  }
  return TOO_SHORT;
}

/** For every link type but those of 802.11. */
export function findOnWire(record: CaptureRecord): IpStartOrReason {
  const { linkType, frame } = record;
  switch (linkType) {
    case 1:
      return ipStartAt(afterEtherType(frame, 12));
    // PPP: plain or in HDLC framing, after a PPPoE header, and after a byte that gives the direction.
    case 9:
    case 50:
      return ipStartAt(afterPpp(frame, 0));
    case 51:
      return ipStartAt(afterPpp(frame, PPPOE_BYTES));
    case 204:
      return ipStartAt(afterPpp(frame, 1), { direction: frame[0] ? 'out' : 'in' });
    // Cisco HDLC.
    case 104:
      return ipStartAt(afterEtherType(frame, 2));
    // Linux cooked captures, versions 1 and 2.
    case 113:
      return ipStartAt(afterEtherType(frame, 14), { direction: directionOfType(frame[1]) });
    case 276:
      return cookedV2(frame);
    case 239:
      return nflog(record);
    // Loopback: an address family, in either byte order.
    case 0:
    case 108:
      return frame.length < 4 ? TOO_SHORT : IP_FAMILIES.includes(frame[0] || frame[3]) ? { at: 4 } : NOT_IP;
    // Raw IP.
    case 12:
    case 14:
    case 101:
    case 228:
    case 229:
      return { at: 0 };
    default:
      return `of link type ${linkType}, which is not Ethernet, raw IP, loopback, Linux cooked, PPP, Cisco HDLC, 802.11 or NFLOG`;
  }
}
