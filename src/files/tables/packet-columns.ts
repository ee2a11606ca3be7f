/** The columns of a table that say more of a packet than its size, so that it can be filtered as in a capture. */

import type { ValuesOf } from '../../../sim/contracts/keys.ts';
import { PROTOCOLS, parseAddress } from '../capture/filter.ts';
import type { Packet } from '../capture/packet.ts';
import type { filterKeys, selectionKeys } from '../keys.ts';
import type { Layout } from './layout.ts';
import { isPacketList } from './wireshark.ts';

/** Headers, in lower case and without their punctuation: tshark's fields, Wireshark's columns and everyday names. */
const HEADERS = {
  source: /^(ip|ipv6|wscol|wscoldef)?(src|source|saddr)(ip|addr|address)?$/,
  destination: /^(ip|ipv6|wscol|wscoldef)?(dst|dest|destination|daddr)(ip|addr|address)?$/,
  protocol: /^(ipproto|ipv6nxt|proto|(wscol)?protocol)$/,
  sourcePort: /^(tcp|udp|sctp)?(s|src|source)port$/,
  destinationPort: /^(tcp|udp|sctp)?(d|dst|dest|destination)port$/,
  dscp: /^(ipdsfield|ipv6tclass)?dscp$/,
  direction: /^(dir|direction)$/,
  interface: /^(frame)?interface(name|id)?$/,
} as const;
type Field = keyof typeof HEADERS;

/** The columns that each filter needs, and their names in tshark. */
const NEEDS: Record<keyof typeof filterKeys, readonly [readonly Field[], string]> = {
  address: [['source', 'destination'], 'ip.src and ip.dst'],
  source: [['source'], 'ip.src'],
  destination: [['destination'], 'ip.dst'],
  protocol: [['protocol'], 'ip.proto'],
  port: [['sourcePort', 'destinationPort'], 'udp.srcport and udp.dstport'],
  sourcePort: [['sourcePort'], 'udp.srcport'],
  destinationPort: [['destinationPort'], 'udp.dstport'],
  dscp: [['dscp'], 'ip.dsfield.dscp'],
  direction: [[], 'direction'],
  interface: [['interface'], 'frame.interface_name'],
};

/** Wireshark's Protocol column names the highest protocol that it found. These have one usual transport. */
const OVER_TCP = /^(TLS|SSL|SSH|HTTP2?(\/|$)|FTP|SMTP|IMAP)/i;
const OVER_UDP = /^(G?QUIC|HTTP3|RTC?P$|DTLS|NTP|DHCP|MDNS|SSDP)/i;
const WITH_PORTS = [PROTOCOLS.tcp, PROTOCOLS.udp, PROTOCOLS.sctp];
/** Hop-by-hop, routing, fragment and destination options: ipv6.nxt then does not tell the transport. */
const IPV6_EXTENSIONS = [0, 43, 44, 60];
/** As Wireshark's Info column has them for TCP and UDP. */
const PORTS_IN_INFO = /^(?:\[.*?\] *)*(\d+) *(?:→|>|->) *(\d+)\b/;
const OUTWARD = /^(out(going|bound)?|up(link)?|ul|tx|sent|send|\+?1)$/i;
const INWARD = /^(in(coming|bound)?|down(link)?|dl|rx|received|recv|-1)$/i;
const MOST_CACHED_ADDRESSES = 10_000;

const wholeNumber = (text: string | undefined): number | undefined =>
  /^\d+$/.test(text ?? '') ? Number(text) : undefined;

function protocolNamed(text: string): number | undefined {
  const number = wholeNumber(text);
  if (number !== undefined) return IPV6_EXTENSIONS.includes(number) ? undefined : number;
  const name = text.toLowerCase().replace(/^igmpv\d$/, 'igmp');
  if (Object.hasOwn(PROTOCOLS, name)) return PROTOCOLS[name];
  return OVER_TCP.test(text) ? PROTOCOLS.tcp : OVER_UDP.test(text) ? PROTOCOLS.udp : undefined;
}

export class PacketColumns {
  /** Whether the table has none of these columns. */
  readonly none: boolean;
  /** Whether the sign of a size is its direction: a filter asks for one, and no column has it. */
  readonly signed: boolean;
  private readonly at: Record<Field, number[]>;
  private readonly infoAt: number;
  private readonly header: readonly string[];
  private readonly filtered: boolean;
  private readonly addresses = new Map<string, Buffer | undefined>();
  /**
   * What was seen of packets that have no source address. The usual warning of two-way traffic needs addresses, and
   * misses these.
   */
  private readonly unaddressed = { directions: new Set<string>(), names: new Set<string>() };

  constructor({ header }: Layout, { filter, exclude }: ValuesOf<typeof selectionKeys>, fail: (cause: string) => never) {
    const plain = header.map((name) => name.toLowerCase().replace(/[^a-z\d]/g, ''));
    const find = (pattern: RegExp): number[] => plain.flatMap((name, index) => (pattern.test(name) ? index : []));
    this.at = Object.fromEntries(Object.entries(HEADERS).map(([field, pattern]) => [field, find(pattern)])) as Record<
      Field,
      number[]
    >;
    this.header = header;
    this.infoAt = isPacketList(header) ? plain.indexOf('info') : -1;
    this.none = Object.values(this.at).every((columns) => columns.length === 0);
    this.filtered = Boolean(filter ?? exclude);
    this.signed = this.at.direction.length === 0 && (filter?.direction ?? exclude?.direction) !== undefined;
    if (this.signed && this.at.source.length > 0 && header.some((name) => /^(length|(frame|ip)\.len)$/i.test(name)))
      fail('the filter by direction needs a column of that name, or signed sizes; filter by source instead');
    for (const [name, keys] of Object.entries({ filter, exclude })) {
      for (const [key, [fields, example]] of Object.entries(NEEDS)) {
        if (keys?.[key as keyof typeof NEEDS] !== undefined && !fields.every((field) => this.has(field)))
          fail(`${name}.${key}: this table has no column for it, such as ${example}`);
      }
    }
  }

  read(cells: readonly string[], bytes: number, negative: boolean): Packet {
    const sign = this.signed ? (negative ? 'in' : 'out') : undefined;
    if (this.none) return { bytes, direction: sign };
    const protocol = this.protocol(cells);
    const [from, way] = [this.cell(cells, 'source'), this.cell(cells, 'direction') ?? ''];
    const source = this.address(from);
    const direction = sign ?? (OUTWARD.test(way) ? 'out' : INWARD.test(way) ? 'in' : undefined);
    if (!source && direction) this.unaddressed.directions.add(direction);
    if (!source && from && this.unaddressed.names.size < 2) this.unaddressed.names.add(from);
    const interfaces = this.at.interface.flatMap((index) => cells[index] || []);
    return {
      bytes,
      source,
      destination: this.address(this.cell(cells, 'destination')),
      protocol,
      dscp: wholeNumber(this.cell(cells, 'dscp')),
      ports: this.ports(cells, protocol),
      direction,
      interface: interfaces.length > 0 ? interfaces : undefined,
    };
  }

  warnings(): string[] {
    const { directions, names } = this.unaddressed;
    if (this.filtered) return [];
    if (directions.size > 1)
      return ['packets both ways are all sent up the link; filter by direction to keep one side.'];
    if (names.size < 2 || this.at.destination.length === 0) return [];
    return [
      `packets from ${[...names].join(' and ')} are all sent up the link; to filter by source, export addresses and not names.`,
    ];
  }

  private has(field: Field): boolean {
    return this.at[field].length > 0 || (field.endsWith('Port') && this.infoAt >= 0);
  }

  /** The first of the field's columns that is filled. A tunnel has several values in one, the outermost first. */
  private cell(cells: readonly string[], field: Field): string | undefined {
    const index = this.at[field].find((column) => cells[column]);
    return index === undefined ? undefined : cells[index].split(',', 1)[0];
  }

  private address(text: string | undefined): Buffer | undefined {
    if (text === undefined) return undefined;
    if (this.addresses.size === MOST_CACHED_ADDRESSES) this.addresses.clear();
    if (!this.addresses.has(text)) this.addresses.set(text, parseAddress(text));
    return this.addresses.get(text);
  }

  private protocol(cells: readonly string[]): number | undefined {
    for (const index of this.at.protocol) {
      const protocol = protocolNamed((cells[index] ?? '').split(',', 1)[0]);
      if (protocol !== undefined) return protocol;
    }
    // A filled udp.srcport says UDP.
    const portAt = [...this.at.sourcePort, ...this.at.destinationPort].find((index) => cells[index]);
    return portAt === undefined ? undefined : protocolNamed(this.header[portAt].split('.')[0]);
  }

  private ports(cells: readonly string[], protocol: number | undefined): number[] | undefined {
    if (protocol !== undefined && !WITH_PORTS.includes(protocol)) return [];
    const written = [this.cell(cells, 'sourcePort'), this.cell(cells, 'destinationPort')];
    // NaN stands for a column that the table lacks, and that no filter may then ask for.
    if (written.some(Boolean)) return written.map((port) => wholeNumber(port) ?? Number.NaN);
    if (this.infoAt >= 0)
      return PORTS_IN_INFO.exec(cells[this.infoAt] ?? '')
        ?.slice(1)
        .map(Number);
    return protocol === undefined ? [] : undefined;
  }
}
