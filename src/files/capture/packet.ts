/** Finds the IP packet in a captured frame. Where there is none to be had, it says why in a few words. */

import type { CaptureRecord } from './records.ts';

export const NOT_IP = 'not IP';
export const TOO_SHORT = 'cut off inside the headers';
const MALFORMED = 'with a malformed IP header';

const ETHER_TYPE = { ipv4: 0x0800, ipv6: 0x86dd, mpls: 0x8847, pppoe: 0x8864 };
const VLAN_TYPES = [0x8100, 0x88a8, 0x9100];
const PPP_IP_TYPES = [0x21, 0x57];
/** IPv4, and IPv6 as Linux, Windows and the BSDs number it. */
const IP_FAMILIES = [2, 10, 23, 24, 28, 30];
/** TCP, UDP, DCCP, SCTP and UDP-Lite. */
const WITH_PORTS = [6, 17, 33, 132, 136];
const IPV6 = { headerBytes: 40, fragment: 44, authentication: 51, extensions: [0, 43, 44, 51, 60] };
const MOST_FRAGMENTED = 4096;

/** A field is undefined if the file does not hold it, or the capture was cut before it. */
export interface Packet {
  readonly bytes: number;
  /** Addresses are valid only as long as the frame is. */
  readonly source?: Buffer;
  readonly destination?: Buffer;
  readonly protocol?: number;
  readonly dscp?: number;
  /** Source and destination; empty if it has none. */
  readonly ports?: readonly number[];
  /** Into or out of the machine that captured it. */
  readonly direction?: 'in' | 'out';
  /** What the interface is called: its name if it has one, and its number. */
  readonly interface?: readonly string[];
}

function afterEtherType(frame: Buffer, typeAt: number, payloadAt: number): number | string {
  let [at, next] = [typeAt, payloadAt];
  for (; next <= frame.length && VLAN_TYPES.includes(frame.readUInt16BE(at)); next += 4) at = next + 2;
  if (next > frame.length) return TOO_SHORT;
  const type = frame.readUInt16BE(at);
  if (type === ETHER_TYPE.pppoe)
    return next + 8 > frame.length
      ? TOO_SHORT
      : PPP_IP_TYPES.includes(frame.readUInt16BE(next + 6))
        ? next + 8
        : NOT_IP;
  if (type !== ETHER_TYPE.mpls) return type === ETHER_TYPE.ipv4 || type === ETHER_TYPE.ipv6 ? next : NOT_IP;
  // Labels, down to the one that is marked as the last.
  do next += 4;
  while (next < frame.length && !(frame[next - 2] & 1));
  return next;
}

/** Where the IP header starts. */
function skipLinkLayer({ linkType, frame }: CaptureRecord): number | string {
  switch (linkType) {
    case 1:
      return afterEtherType(frame, 12, 14);
    // Linux cooked captures, versions 1 and 2.
    case 113:
      return afterEtherType(frame, 14, 16);
    case 276:
      return afterEtherType(frame, 0, 20);
    // Loopback: an address family, in either byte order.
    case 0:
    case 108:
      return frame.length < 4 ? TOO_SHORT : IP_FAMILIES.includes(frame[0] || frame[3]) ? 4 : NOT_IP;
    // Raw IP.
    case 12:
    case 14:
    case 101:
    case 228:
    case 229:
      return 0;
    default:
      return `of link type ${linkType}, which is not Ethernet, raw IP, loopback or Linux cooked`;
  }
}

interface Transport {
  readonly protocol: number | undefined;
  readonly at: number;
  /** The identification of a fragmented packet, and whether this is its first part. */
  readonly fragment?: { readonly id: number; readonly first: boolean };
}

function ipv4Transport(ip: Buffer): Transport {
  const flags = ip.length < 10 ? 0 : ip.readUInt16BE(6);
  const fragment = flags & 0x3fff ? { id: ip.readUInt16BE(4), first: (flags & 0x1fff) === 0 } : undefined;
  return { protocol: ip.at(9), at: 4 * (ip[0] & 0xf), fragment };
}

function ipv6Transport(ip: Buffer): Transport {
  let protocol = ip.at(6);
  let at = IPV6.headerBytes;
  let fragment: Transport['fragment'];
  while (protocol !== undefined && IPV6.extensions.includes(protocol) && fragment?.first !== false) {
    if (at + 8 > ip.length) return { protocol: undefined, at };
    if (protocol === IPV6.fragment)
      fragment = { id: ip.readUInt32BE(at + 4), first: ip.readUInt16BE(at + 2) >> 3 === 0 };
    const length =
      protocol === IPV6.fragment ? 8 : protocol === IPV6.authentication ? 4 * (ip[at + 1] + 2) : 8 * (ip[at + 1] + 1);
    protocol = ip[at];
    at += length;
  }
  return { protocol, at, fragment };
}

/** It remembers the ports of fragmented packets, since only the first fragment has them. */
export function createDissector(): (record: CaptureRecord) => Packet | string {
  const fragmented = new Map<string, readonly number[] | undefined>();
  const portsOf = (ip: Buffer, { protocol, at, fragment }: Transport, source: Buffer | undefined): Packet['ports'] => {
    if (protocol === undefined) return undefined;
    if (!WITH_PORTS.includes(protocol)) return [];
    const key = fragment && `${source?.toString('hex')} ${protocol} ${fragment.id}`;
    if (key && !fragment.first) return fragmented.get(key) ?? [];
    const ports = at + 4 > ip.length ? undefined : [ip.readUInt16BE(at), ip.readUInt16BE(at + 2)];
    if (key && fragmented.size >= MOST_FRAGMENTED) fragmented.delete(fragmented.keys().next().value ?? '');
    if (key) fragmented.set(key, ports);
    return ports;
  };
  return (record) => {
    const start = Number.isNaN(record.seconds) ? 'with no time' : skipLinkLayer(record);
    if (typeof start === 'string') return start;
    const ip = record.frame.subarray(start);
    if (ip.length < 6) return TOO_SHORT;
    const v6 = ip[0] >> 4 === 6;
    if (!v6 && (ip[0] >> 4 !== 4 || (ip[0] & 0xf) < 5)) return MALFORMED;
    const wireBytes = Math.max(record.wireBytes, record.frame.length) - start;
    const stated = ip.readUInt16BE(v6 ? 4 : 2);
    // No length is stated in a packet that the network card has yet to split, or in a jumbogram.
    const unstated = stated === 0 && !(v6 && ip[6] === 59);
    const bytes = unstated ? wireBytes : stated + (v6 ? IPV6.headerBytes : 0);
    if (bytes < 20 || bytes > wireBytes) return MALFORMED;
    const [addressAt, addressBytes] = v6 ? [8, 16] : [12, 4];
    const [source, destination] = [addressAt, addressAt + addressBytes].map((at) =>
      at + addressBytes > ip.length ? undefined : ip.subarray(at, at + addressBytes),
    );
    const transport = v6 ? ipv6Transport(ip) : ipv4Transport(ip);
    const dscp = v6 ? (ip.readUInt16BE(0) >> 6) & 0x3f : ip[1] >> 2;
    return { bytes, source, destination, protocol: transport.protocol, dscp, ports: portsOf(ip, transport, source) };
  };
}
