/**
 * Writes `run --trace x.pcap`. Each delivered packet becomes the headers of a UDP packet over raw IPv4, stamped with
 * its time of arrival.
 */

import { gzipSync } from 'node:zlib';
import type { PacketEvent } from '../../../sim/contracts/events.ts';
import type { Setup } from '../../../sim/contracts/scenario.ts';
import { plural } from '../../../sim/kernel/format.ts';
import { sumOf } from '../../../sim/kernel/sums.ts';
import { NS_PER_S } from '../../../sim/kernel/units.ts';
import type { TraceLog } from './event-log.ts';

const IP_BYTES = 20;
const HEADER_BYTES = IP_BYTES + 8;
const RAW_IP_LINK_TYPE = 101;
/** 10.0.0.1. Terminals take the addresses from this one up. */
const FIRST_ADDRESS = 0x0a000001;
/** 192.0.2.1. */
const HUB_ADDRESS = 0xc0000201;
/** Wireshark assigns no protocol to the ports near this one, so it shows the packets as plain UDP. */
const HUB_PORT = 61_000;
const SOURCE_PORTS = 4000;
const RECORDS_PER_WRITE = 4096;

/** A pcap file cannot name the program that wrote it, so this unusual snapshot length marks those of damasim. */
const SNAPSHOT_BYTES = 0xda3a;
const PROGRAM = 'damasim';

const uint32s = (...values: number[]): Buffer => {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32LE(value, 4 * index);
  return bytes;
};

/** A pcapng option or name record: a code, a length, and a value padded to a multiple of 4 B. */
const field = (code: number, value: Buffer): Buffer =>
  Buffer.concat([uint32s(code + value.length * 2 ** 16), value, Buffer.alloc(-value.length & 3)]);

function block(type: number, ...parts: Buffer[]): Buffer {
  const length = 12 + sumOf(parts, (part) => part.length);
  return Buffer.concat([uint32s(type, length), ...parts, uint32s(length)]);
}

const END = uint32s(0);
/** The header of a pcap file of version 2.4, with times in nanoseconds. */
const PCAP_HEAD = uint32s(0xa1b23c4d, 0x40002, 0, 0, SNAPSHOT_BYTES, RAW_IP_LINK_TYPE);
/**
 * The start of a pcapng file: a section header (version 1.0, unknown length, the program's name), and one interface
 * with times in nanoseconds.
 */
const PCAPNG_HEAD = Buffer.concat([
  block(0x0a0d0d0a, uint32s(0x1a2b3c4d, 1, 0xffffffff, 0xffffffff), field(4, Buffer.from(PROGRAM)), END),
  block(1, uint32s(RAW_IP_LINK_TYPE, HEADER_BYTES), field(9, Buffer.of(9)), END),
]);

const pattern = (bytes: Buffer): string => bytes.toString('hex').replace(/../g, '\\x$&');
/**
 * Matches the start of a capture that damasim wrote. A gzipped one stores its header uncompressed, after 15 B of gzip's
 * own, so it can be recognised without unpacking.
 */
export const CAPTURE_SIGNATURE = `(\\x1f\\x8b.{13})?(${pattern(PCAP_HEAD)}|${pattern(PCAPNG_HEAD)})`;

function nameBlock(address: number, name: string): Buffer {
  const value = Buffer.concat([uint32s(address).reverse(), Buffer.from(`${name.slice(0, 255)}\0`)]);
  return block(4, field(1, value), END);
}

interface Sender {
  readonly address: number;
  readonly flows: ReadonlyMap<string, number>;
  packets: number;
}

function headers(sender: Sender, flow: number, bytes: number): Buffer {
  const packet = Buffer.allocUnsafe(HEADER_BYTES).fill(0);
  packet[0] = 0x45;
  packet.writeUInt16BE(bytes, 2);
  packet.writeUInt16BE(++sender.packets & 0xffff, 4);
  packet[8] = 64;
  packet[9] = 17;
  packet.writeUInt32BE(sender.address, 12);
  packet.writeUInt32BE(HUB_ADDRESS, 16);
  let sum = 0;
  for (let at = 0; at < IP_BYTES; at += 2) sum += packet.readUInt16BE(at);
  packet.writeUInt16BE(0xffff - (sum % 0xffff || 0xffff), 10);
  // A terminal with more flows than source ports goes on with the next lower port of the hub.
  packet.writeUInt16BE(HUB_PORT + 1 + (flow % SOURCE_PORTS), 20);
  packet.writeUInt16BE(HUB_PORT - Math.floor(flow / SOURCE_PORTS), 22);
  packet.writeUInt16BE(bytes - IP_BYTES, 24);
  return packet;
}

function record(pcapng: boolean, timeNs: number, bytes: number, packet: Buffer): Buffer {
  const [unit, whole] = [pcapng ? 2 ** 32 : NS_PER_S, Math.round(timeNs)];
  const fields = [Math.floor(whole / unit), whole % unit, HEADER_BYTES, bytes];
  return pcapng ? block(6, uint32s(0, ...fields), packet) : Buffer.concat([uint32s(...fields), packet]);
}

export function createCaptureLog(
  { terminals }: Setup,
  isChosen: (terminal: string) => boolean,
  { pcapng, gzip }: { pcapng: boolean; gzip: boolean },
  write: (content: Uint8Array) => void,
): TraceLog {
  const head = pcapng ? PCAPNG_HEAD : PCAP_HEAD;
  write(gzip ? gzipSync(head, { level: 0 }) : head);
  let parts: Buffer[] = [];
  const flush = (): void => {
    const content = Buffer.concat(parts);
    parts = [];
    // Each batch is compressed by itself, since gzip streams joined end to end are a valid gzip file.
    if (content.length > 0) write(gzip ? gzipSync(content, { level: 1 }) : content);
  };

  const senders = new Map<string, Sender>();
  let address = FIRST_ADDRESS;
  for (const entry of terminals) {
    const flows = new Map(entry.flows.map(({ name }, index) => [name, index]));
    for (const name of entry.names) {
      if (isChosen(name)) senders.set(name, { address, flows, packets: 0 });
      if (isChosen(name) && pcapng) parts.push(nameBlock(address, name));
      address++;
    }
  }

  let padded = 0;
  const packet = ({ timeNs, terminal, flow, bytes: ownBytes }: PacketEvent): void => {
    const sender = senders.get(terminal);
    if (!sender) return;
    if (ownBytes < HEADER_BYTES) padded++;
    const bytes = Math.max(ownBytes, HEADER_BYTES);
    const kept = headers(sender, sender.flows.get(flow) ?? 0, bytes);
    if (parts.push(record(pcapng, timeNs, bytes, kept)) >= RECORDS_PER_WRITE) flush();
  };
  return {
    on: { packet },
    finish() {
      flush();
      const warning = `the capture gives ${plural(padded, 'packet')} a size of ${HEADER_BYTES} B, the least that holds IP and UDP headers.`;
      return padded > 0 ? [warning] : [];
    },
  };
}
