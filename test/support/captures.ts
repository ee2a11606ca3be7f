/** Writes captures, byte by byte from the formats' descriptions. */

import { writeFileSync } from 'node:fs';
import { readTraceFile } from '../../src/files/trace-file.ts';
import { folder } from './helpers.ts';

const u8 = (...bytes) => Buffer.from(bytes);
const join = (...parts) => Buffer.concat(parts.flat());

function number(bytes, value, little = false) {
  const big = Buffer.from(
    BigInt(value)
      .toString(16)
      .padStart(2 * bytes, '0'),
    'hex',
  );
  return little ? big.reverse() : big;
}

const u16 = (value) => number(2, value);

function transport(bytes, [sourcePort, destinationPort]) {
  return join(u16(sourcePort), u16(destinationPort), Buffer.alloc(bytes - 4));
}

/** Addresses end in `from` and `to`, in 10.0.0.0/24 or 2001:db8::/32. */
export function ipv4(
  bytes,
  { from = 1, to = 2, protocol = 17, ports = [5000, 6000], dscp = 0, flags = 0, stated = bytes, id = 0, ttl = 64 } = {},
) {
  const addresses = u8(10, 0, 0, from, 10, 0, 0, to);
  return join(
    u8(0x45, dscp << 2),
    u16(stated),
    u16(id),
    u16(flags),
    u8(ttl, protocol, 0, 0),
    addresses,
    transport(bytes - 20, ports),
  );
}

/** With a hop-by-hop header before the ports. */
export function ipv6(bytes, { from = 1, to = 2, protocol = 17, ports = [5000, 6000], dscp = 0 } = {}) {
  const address = (last) => join(u16(0x2001), u16(0xdb8), Buffer.alloc(11), u8(last));
  const head = join(u16(0x6000 | (dscp << 6)), u16(0), u16(bytes - 40), u8(0, 64), address(from), address(to));
  return join(head, u8(protocol, 0, 0, 0, 0, 0, 0, 0), transport(bytes - 48, ports));
}

/** A fragment of an IPv6 packet. Destination options lie between its fragment header and its ports. */
export function ipv6Fragment(bytes, { id, offset, more, ports = [5000, 6000] }) {
  const head = ipv6(bytes).subarray(0, 40).fill(44, 6, 7);
  const options = u8(17, 0, 1, 4, 0, 0, 0, 0);
  return join(head, u8(60, 0), u16(offset | more), number(4, id), options, transport(bytes - 56, ports));
}

const typeOf = (ip) => u16(ip[0] >> 4 === 6 ? 0x86dd : 0x0800);
const MACS = Buffer.alloc(12, 2);
export const ARP = join(MACS, u16(0x0806), Buffer.alloc(46));

const pppTypeOf = (ip) => u16(ip[0] >> 4 === 6 ? 0x57 : 0x21);

/** Linux's packet types are 0 for a packet to this host, and 4 for one that it sends. */
export const cooked = (ip, type = 0) => join(u16(type), u16(1), u16(6), Buffer.alloc(8), typeOf(ip), ip);
export const cooked2 = (ip, type = 0, index = 2) =>
  join(typeOf(ip), u16(0), number(4, index), u16(1), u8(type, 6), Buffer.alloc(8), ip);

export const llc = (ip) => join(u8(0xaa, 0xaa, 3, 0, 0, 0), typeOf(ip), ip);

/** An 802.11 frame, of data unless `kind` says otherwise. `more` is what its header has after the sequence number. */
export function wifi(body, { kind = 0x08, flags = 1, sequence = 0, sender = 2, more = [] } = {}) {
  const addresses = [4, sender, 6].map((byte) => Buffer.alloc(6, byte));
  return join(u8(kind, flags, 0, 0), addresses, number(2, sequence << 4, true), u8(...more), body);
}

/** The body of an A-MSDU. */
export function aggregate(...packets) {
  const subframes = packets.map((ip) => join(MACS, u16(ip.length + 8), llc(ip)));
  return join(subframes.map((part, at) => join(part, Buffer.alloc(at + 1 < packets.length ? -part.length & 3 : 0))));
}

/** With two words that list its fields, so that the timer needs padding before it, and then the flags. */
export const radiotap = (frame, flags = 0) => join(u8(0, 0, 25, 0, 3, 0, 0, 0x80), Buffer.alloc(16), u8(flags), frame);

/** With a prefix of odd length before the packet. Hook 0 is PREROUTING, and 4 is POSTROUTING. */
export function nflog(ip, { little = true, hook = 4, index = 3 } = {}) {
  const attribute = (type, value) =>
    join(number(2, value.length + 4, little), number(2, type, little), value, Buffer.alloc(-value.length & 3));
  return join(
    u8(ip[0] >> 4 === 6 ? 10 : 2, 0, 0, 1),
    attribute(1, join(typeOf(ip), u8(hook, 0))),
    attribute(10, u8(65, 66, 0)),
    attribute(hook < 2 ? 4 : 5, number(4, index)),
    attribute(9, ip),
  );
}

/** The link type, and how it wraps an IP packet. */
export const LINKS = {
  ethernet: [1, (ip) => join(MACS, typeOf(ip), ip, Buffer.alloc(Math.max(0, 46 - ip.length)))],
  'two VLAN tags': [1, (ip) => join(MACS, u16(0x88a8), u16(5), u16(0x8100), u16(6), typeOf(ip), ip)],
  MPLS: [1, (ip) => join(MACS, u16(0x8847), u8(0, 1, 0, 64, 0, 2, 1, 64), ip)],
  PPPoE: [
    1,
    (ip) => join(MACS, u16(0x8864), u8(0x11, 0, 0, 1), u16(ip.length + 2), u16(ip[0] >> 4 === 6 ? 0x57 : 0x21), ip),
  ],
  raw: [101, (ip) => ip],
  loopback: [0, (ip) => join(number(4, ip[0] >> 4 === 6 ? 30 : 2, true), ip)],
  'OpenBSD loopback': [108, (ip) => join(number(4, ip[0] >> 4 === 6 ? 24 : 2), ip)],
  cooked: [113, (ip) => cooked(ip)],
  'cooked, version 2': [276, (ip) => cooked2(ip)],
  'PPP, as ns-3 writes it': [9, (ip) => join(pppTypeOf(ip), ip)],
  'PPP with a short protocol': [9, (ip) => join(pppTypeOf(ip).subarray(1), ip)],
  'PPP in HDLC framing': [50, (ip) => join(u8(0xff, 3), pppTypeOf(ip), ip)],
  'PPP with a direction': [204, (ip) => join(u8(1, 0xff, 3), pppTypeOf(ip), ip)],
  'PPPoE alone': [51, (ip) => join(u8(0x11, 0, 0, 1), u16(ip.length + 2), pppTypeOf(ip), ip)],
  'Cisco HDLC': [104, (ip) => join(u8(0x0f, 0), typeOf(ip), ip)],
  'Cisco HDLC as serial PPP': [50, (ip) => join(u8(0x0f, 0), typeOf(ip), ip)],
  802.11: [105, (ip) => wifi(llc(ip))],
};

/** Those whose headers are too long for the shortest snapshots. */
export const LONG_LINKS = {
  '802.11 with four addresses, QoS and HT control': [
    105,
    (ip) => wifi(llc(ip), { kind: 0x88, flags: 0x83, more: new Array(12).fill(0) }),
  ],
  'radiotap with padding': [127, (ip) => radiotap(wifi(llc(ip), { kind: 0x88, more: [0, 0, 0, 0] }), 0x20)],
  Prism: [119, (ip) => join(number(4, 0x44, true), number(4, 144, true), Buffer.alloc(136), wifi(llc(ip)))],
  NFLOG: [239, nflog],
};

const EPOCH_NS = 1_711_846_799_900_000_000n;

/**
 * Both writers take [nanoseconds, frame] pairs, and return the file's head and then each record. For pcapng and modified
 * pcap, a third item may give the interface's `index` and whether the frame went `out`.
 */
export function pcap(frames, { linkType = 1, little = true, nano = false, snap = 65_535, modified = false } = {}) {
  const u32 = (value) => number(4, value, little);
  const head = join(
    u32(modified ? 0xa1b2cd34 : nano ? 0xa1b23c4d : 0xa1b2c3d4),
    number(2, 2, little),
    number(2, 4, little),
    u32(0),
    u32(0),
    u32(snap),
    u32(linkType),
  );
  const records = frames.map(([timeNs, frame, { index = 0, out } = {}]) => {
    const time = EPOCH_NS + BigInt(timeNs);
    const kept = frame.subarray(0, snap);
    return join(
      u32(time / 10n ** 9n),
      u32((time % 10n ** 9n) / (nano ? 1n : 1000n)),
      u32(kept.length),
      u32(frame.length),
      modified ? [u32(index), u8(8, 0, out ? 4 : 0, 0)] : [],
      kept,
    );
  });
  return [head, ...records];
}

export function pcapng(frames, { linkType = 1, little = true, nano = false, snap = 65_535 } = {}) {
  const [short, u32] = [2, 4].map((bytes) => (value) => number(bytes, value, little));
  const block = (type, ...parts) => {
    const body = join(parts);
    const padded = join(body, Buffer.alloc(-body.length & 3));
    return join(u32(type), u32(padded.length + 12), padded, u32(padded.length + 12));
  };
  const resolution = nano ? [short(9), short(1), u8(9, 0, 0, 0), u32(0)] : [];
  const head = join(
    block(0x0a0d0d0a, u32(0x1a2b3c4d), short(1), short(0), Buffer.alloc(8, 0xff)),
    // An interface that is not used, and a block of a kind that says nothing of packets.
    block(1, short(147), short(0), u32(0)),
    block(4, u32(0)),
    block(1, short(linkType), short(0), u32(snap), ...resolution),
    block(1, short(linkType), short(0), u32(snap), short(2), short(4), Buffer.from('wan0'), ...resolution),
  );
  const records = frames.map(([timeNs, frame, { index = 1, out } = {}]) => {
    const ticks = (EPOCH_NS + BigInt(timeNs)) / (nano ? 1n : 1000n);
    const kept = frame.subarray(0, snap);
    const flags = out === undefined ? [] : [Buffer.alloc(-kept.length & 3), short(2), short(4), u32(out ? 2 : 1)];
    const time = [u32(ticks >> 32n), u32(ticks & 0xffffffffn)];
    return block(6, u32(index), ...time, u32(kept.length), u32(frame.length), kept, ...flags);
  });
  return [head, ...records];
}

/** What the reader makes of a file with this content. */
export async function read(content, keys = {}, dir = folder()) {
  writeFileSync(`${dir}/c`, content);
  const notes = { warnings: [], summary: '' };
  const { timesNs, sizesBytes, periodNs } = await readTraceFile(`${dir}/c`, { file: 'c', ...keys }, notes);
  return { times: [...timesNs], sizes: [...sizesBytes], periodNs, ...notes };
}
