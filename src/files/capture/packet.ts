/** Reads the headers of the IP packets in a captured frame. */

import { findOnWire, type IpStart, TOO_SHORT } from './link-layers.ts';
import type { CaptureRecord, Direction } from './records.ts';
import { WIFI_LINK_TYPES, WifiReader } from './wifi.ts';

const MALFORMED = 'with a malformed IP header';

const PROTOCOL = { icmp: 1, tcp: 6, udp: 17 };
const TCP_SYN = 2;
/** TCP, UDP, DCCP, SCTP and UDP-Lite. */
const WITH_PORTS = [6, 17, 33, 132, 136];
const IPV6 = { headerBytes: 40, fragment: 44, authentication: 51, extensions: [0, 43, 44, 51, 60] };
/**
 * How much of the transport header and payload is hashed. It covers TCP's timestamps or an RTP header, and is short
 * enough to be captured on any interface.
 */
const COMPARED_BYTES = 32;

export interface Fragment {
  /** The same for all the fragments of a packet that were seen at one place. */
  readonly datagram: string;
  readonly offset: number;
}

/** What is needed to tell a second sighting of a packet from a different packet. */
export interface Identity {
  /** A hash of the bytes that a router leaves unchanged. */
  readonly content: number;
  /** This and `to` are hashes of the address and port at each end. */
  readonly from: number;
  readonly to: number;
  /** Its sender gave it an IPv4 identification. */
  readonly numbered: boolean;
  readonly hopLimit: number;
  /** The interface and direction. */
  readonly place: string;
}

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
  readonly direction?: Direction;
  /** What the interface is called: its name if it has one, and its number. */
  readonly interface?: readonly string[];
  readonly fragment?: Fragment;
  readonly identity?: Identity;
}

interface Transport {
  readonly protocol: number | undefined;
  readonly at: number;
  /** The identification of a fragmented packet, and where in it this part lies. */
  readonly fragment?: { readonly id: number; readonly offset: number };
}

function ipv4Transport(ip: Buffer): Transport {
  const flags = ip.length < 10 ? 0 : ip.readUInt16BE(6);
  const fragment = flags & 0x3fff ? { id: ip.readUInt16BE(4), offset: 8 * (flags & 0x1fff) } : undefined;
  return { protocol: ip.at(9), at: 4 * (ip[0] & 0xf), fragment };
}

function ipv6Transport(ip: Buffer): Transport {
  let protocol = ip.at(6);
  let at = IPV6.headerBytes;
  let fragment: Transport['fragment'];
  while (protocol !== undefined && IPV6.extensions.includes(protocol) && !fragment?.offset) {
    if (at + 8 > ip.length) return { protocol: undefined, at, fragment };
    if (protocol === IPV6.fragment) fragment = { id: ip.readUInt32BE(at + 4), offset: ip.readUInt16BE(at + 2) & ~7 };
    const length =
      protocol === IPV6.fragment ? 8 : protocol === IPV6.authentication ? 4 * (ip[at + 1] + 2) : 8 * (ip[at + 1] + 1);
    protocol = ip[at];
    at += length;
  }
  return { protocol, at, fragment };
}

function portsOf(ip: Buffer, { protocol, at, fragment }: Transport): Packet['ports'] {
  if (protocol === undefined) return undefined;
  if (!WITH_PORTS.includes(protocol) || fragment?.offset) return [];
  return at + 4 > ip.length ? undefined : [ip.readUInt16BE(at), ip.readUInt16BE(at + 2)];
}

/** FNV-1a, continued from `seed`, over as much of the range as was captured. */
function hash(seed: number, bytes: Buffer, from: number, to: number): number {
  let value = seed;
  for (let at = from; at < to && at < bytes.length; at++) value = Math.imul(value ^ bytes[at], 0x01000193);
  return value;
}

/** Leaves out what NAT, checksum offloading and the clamping of a SYN's segment size rewrite. */
function hashTransport(seed: number, ip: Buffer, { protocol, at, fragment }: Transport): number {
  const end = at + COMPARED_BYTES;
  if (fragment?.offset) return hash(seed, ip, at, end);
  if (protocol === PROTOCOL.tcp)
    return hash(hash(seed, ip, at + 4, at + 16), ip, at + 18, ip[at + 13] & TCP_SYN ? 0 : end);
  return hash(seed, ip, at + (protocol === PROTOCOL.udp ? 8 : protocol === PROTOCOL.icmp ? 6 : 0), end);
}

function identify(ip: Buffer, bytes: number, transport: Transport, ports: Packet['ports'], place: string): Identity {
  const v6 = ip[0] >> 4 === 6;
  const [addressAt, addressBytes] = v6 ? [8, 16] : [12, 4];
  const id = v6 ? 0 : ip.readUInt16BE(4);
  const lengthAndProtocol = Math.imul((bytes << 8) | (transport.protocol ?? 0), 0x9e3779b1);
  // IPv4's identification and fragment offset, or all of IPv6's extension headers.
  const header = v6 ? hash(lengthAndProtocol, ip, IPV6.headerBytes, transport.at) : hash(lengthAndProtocol, ip, 4, 8);
  return {
    content: hashTransport(header, ip, transport),
    from: hash((ports?.[0] ?? 0) << 8, ip, addressAt, addressAt + addressBytes),
    to: hash((ports?.[1] ?? 0) << 8, ip, addressAt + addressBytes, addressAt + 2 * addressBytes),
    numbered: id > 0,
    hopLimit: ip[v6 ? 7 : 8],
    place,
  };
}

function readPacket(record: CaptureRecord, link: IpStart): Packet | string {
  const { at: start, partial, stage } = link;
  const rest = record.frame.subarray(start);
  if (rest.length < 6) return TOO_SHORT;
  const v6 = rest[0] >> 4 === 6;
  if (!v6 && (rest[0] >> 4 !== 4 || (rest[0] & 0xf) < 5)) return MALFORMED;
  const wireBytes = Math.max(record.wireBytes, record.frame.length) - start;
  const stated = rest.readUInt16BE(v6 ? 4 : 2);
  // No length is stated in a packet that the network card has yet to split, or in a jumbogram.
  const unstated = stated === 0 && !(v6 && rest[6] === 59);
  const bytes = unstated ? wireBytes : stated + (v6 ? IPV6.headerBytes : 0);
  if (bytes < 20 || (bytes > wireBytes && !partial)) return MALFORMED;
  // Without the link's padding and checksum, which differ from one interface to the next.
  const ip = rest.length > bytes ? rest.subarray(0, bytes) : rest;
  const [addressAt, addressBytes] = v6 ? [8, 16] : [12, 4];
  const [source, destination] = [addressAt, addressAt + addressBytes].map((at) =>
    at + addressBytes > ip.length ? undefined : ip.subarray(at, at + addressBytes),
  );
  const transport = v6 ? ipv6Transport(ip) : ipv4Transport(ip);
  const { protocol, fragment } = transport;
  const ports = portsOf(ip, transport);
  const direction = link.direction ?? record.direction;
  const interfaces = link.interfaces?.length ? link.interfaces : record.interface;
  const place = direction || interfaces || stage ? `${record.interface} ${link.interfaces} ${direction} ${stage}` : '';
  const identity = destination && identify(ip, bytes, transport, ports, place);
  return {
    bytes,
    source,
    destination,
    protocol,
    dscp: v6 ? (ip.readUInt16BE(0) >> 6) & 0x3f : ip[1] >> 2,
    ports,
    direction,
    interface: interfaces,
    fragment: fragment && {
      // In IPv6, only the first fragment is sure to name the protocol.
      datagram: [
        source?.toString('hex'),
        destination?.toString('hex'),
        v6 || protocol,
        fragment.id,
        place,
        identity?.hopLimit,
      ].join(),
      offset: fragment.offset,
    },
    identity,
  };
}

/** For each packet in a record, it gives the packet, or why it cannot be used. */
export function createDissector(): (record: CaptureRecord) => (Packet | string)[] {
  const wifi = new WifiReader();
  return (record) => {
    if (Number.isNaN(record.seconds)) return ['with no time'];
    const all = WIFI_LINK_TYPES.includes(record.linkType) ? wifi.find(record) : [findOnWire(record)];
    return all.map((start) => (typeof start === 'string' ? start : readPacket(record, start)));
  };
}
