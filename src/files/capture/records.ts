/** Reads the records of a pcap or pcapng file. Every length in the file is checked before it is used. */

import { formatCount } from '../../../sim/kernel/format.ts';
import { NS_PER_S } from '../../../sim/kernel/units.ts';
import { TruncatedFileError } from '../bytes.ts';

/** Far above any real frame, even one that a network card has yet to split. */
const MOST_RECORD_BYTES = 1 << 24;
/** Some old writers left a cooked header out of the length on the wire. */
const SLACK_BYTES = 64;
/** By magic number: microseconds, nanoseconds, and the modified form, which adds an interface and a packet type. */
const PCAP_FORMS = new Map([
  [0xa1b2c3d4, { tickNs: 1000, headerBytes: 16 }],
  [0xa1b23c4d, { tickNs: 1, headerBytes: 16 }],
  [0xa1b2cd34, { tickNs: 1000, headerBytes: 24 }],
]);
const SECTION = 0x0a0d0d0a;
const BYTE_ORDER = 0x1a2b3c4d;
const BLOCK = { interface: 1, oldPacket: 2, simplePacket: 3, packet: 6 };
const OPTION = { name: 2, resolution: 9, offset: 14 };
const PACKET_FLAGS_OPTION = 2;

export type Direction = 'in' | 'out';

/** Of Linux's packet types, 4 is outgoing and the others are kinds of incoming. */
export const directionOfType = (packetType: number): Direction => (packetType === 4 ? 'out' : 'in');

export interface CaptureRecord {
  readonly linkType: number;
  /** NaN for a record that has no time. */
  readonly seconds: number;
  readonly nanoseconds: number;
  /** What was kept of the frame. It is valid only during the call. */
  readonly frame: Buffer;
  readonly wireBytes: number;
  readonly littleEndian: boolean;
  readonly direction?: Direction;
  /** Its name if it has one, and its number. */
  readonly interface?: readonly string[];
}

/** Parses the header, record or block that starts at `at`, and returns its length, or 0 if it has not all arrived. */
type Parser = (bytes: Buffer, at: number) => number;

interface Sink {
  record(record: CaptureRecord): void;
  damaged(cause: string): never;
}

const u32 = (bytes: Buffer, at: number, little: boolean): number =>
  little ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
const u16 = (bytes: Buffer, at: number, little: boolean): number =>
  little ? bytes.readUInt16LE(at) : bytes.readUInt16BE(at);

export function isCapture(head: Buffer): boolean {
  return (
    head.length >= 4 &&
    [true, false].some((little) => PCAP_FORMS.has(u32(head, 0, little)) || u32(head, 0, little) === SECTION)
  );
}

function checkLengths(keptBytes: number, wireBytes: number, sink: Sink): void {
  if (keptBytes > wireBytes + SLACK_BYTES || wireBytes > MOST_RECORD_BYTES)
    sink.damaged(`it claims to hold ${formatCount(keptBytes)} bytes of a frame of ${formatCount(wireBytes)}`);
}

function pcapParser(head: Buffer, sink: Sink): Parser {
  const little = PCAP_FORMS.has(head.readUInt32LE(0));
  const { tickNs, headerBytes } = PCAP_FORMS.get(u32(head, 0, little)) ?? sink.damaged('it has no magic number');
  let linkType: number | undefined;
  return (bytes, at) => {
    if (linkType === undefined) {
      if (bytes.length < 24) return 0;
      // The upper bits say whether frames end in a checksum.
      linkType = u32(bytes, 20, little) & 0xffff;
      return 24;
    }
    if (at + headerBytes > bytes.length) return 0;
    const nanoseconds = tickNs * u32(bytes, at + 4, little);
    const keptBytes = u32(bytes, at + 8, little);
    const wireBytes = u32(bytes, at + 12, little);
    checkLengths(keptBytes, wireBytes, sink);
    if (nanoseconds > NS_PER_S) sink.damaged('its fraction of a second is more than a second');
    const end = at + headerBytes + keptBytes;
    if (end > bytes.length) return 0;
    // A program that converts to the modified form leaves its extra fields at zero.
    const index = headerBytes > 16 ? u32(bytes, at + 16, little) : 0;
    sink.record({
      linkType,
      seconds: u32(bytes, at, little),
      nanoseconds,
      frame: bytes.subarray(at + headerBytes, end),
      wireBytes,
      littleEndian: little,
      direction: index > 0 ? directionOfType(bytes[at + 22]) : undefined,
      interface: index > 0 ? [String(index)] : undefined,
    });
    return end - at;
  };
}

interface Interface {
  readonly linkType: number;
  readonly ticksPerSecond: bigint;
  readonly offsetS: number;
  readonly names: readonly string[];
}

/** The value of one of the options that begin at `start` in a block's body. */
function optionOf(body: Buffer, start: number, code: number, little: boolean): Buffer | undefined {
  for (let at = start; at + 4 <= body.length; at += 4 + 4 * Math.ceil(u16(body, at + 2, little) / 4))
    if (u16(body, at, little) === code) return body.subarray(at + 4, at + 4 + u16(body, at + 2, little));
  return undefined;
}

function readInterface(body: Buffer, index: number, little: boolean): Interface {
  const [name, resolution, offset] = [OPTION.name, OPTION.resolution, OPTION.offset].map((code) =>
    optionOf(body, 8, code, little),
  );
  const exponent = resolution?.length === 1 ? resolution[0] : 6;
  return {
    linkType: u16(body, 0, little),
    ticksPerSecond: (exponent & 0x80 ? 2n : 10n) ** BigInt(exponent & 0x7f),
    offsetS: offset?.length === 8 ? Number(little ? offset.readBigInt64LE() : offset.readBigInt64BE()) : 0,
    names: [name?.toString().replace(/\p{Cc}/gu, '') ?? '', String(index)].filter(Boolean),
  };
}

/** The two lowest bits of a packet's flags: 1 for incoming, and 2 for outgoing. */
function directionOfFlags(flags: Buffer | undefined, little: boolean): Direction | undefined {
  const bits = flags?.length === 4 ? u32(flags, 0, little) & 3 : 0;
  return bits === 1 ? 'in' : bits === 2 ? 'out' : undefined;
}

function pcapngParser(sink: Sink): Parser {
  let little = true;
  let interfaces: Interface[] = [];
  const readPacket = (body: Buffer, index: number): void => {
    const { linkType, ticksPerSecond, offsetS, names } =
      interfaces[index] ?? sink.damaged('it names an interface that the file does not describe');
    const ticks = (BigInt(u32(body, 4, little)) << 32n) | BigInt(u32(body, 8, little));
    const [keptBytes, wireBytes] = [u32(body, 12, little), u32(body, 16, little)];
    checkLengths(keptBytes, wireBytes, sink);
    if (20 + keptBytes > body.length) sink.damaged('its frame is longer than its block');
    sink.record({
      linkType,
      seconds: offsetS + Number(ticks / ticksPerSecond),
      nanoseconds: Number(((ticks % ticksPerSecond) * 1_000_000_000n) / ticksPerSecond),
      frame: body.subarray(20, 20 + keptBytes),
      wireBytes,
      littleEndian: little,
      direction: directionOfFlags(
        optionOf(body, 20 + 4 * Math.ceil(keptBytes / 4), PACKET_FLAGS_OPTION, little),
        little,
      ),
      interface: names,
    });
  };
  return (bytes, at) => {
    if (at + 12 > bytes.length) return 0;
    if (bytes.readUInt32LE(at) === SECTION) {
      little = bytes.readUInt32LE(at + 8) === BYTE_ORDER;
      if (u32(bytes, at + 8, little) !== BYTE_ORDER) sink.damaged('a section has no byte-order mark');
      interfaces = [];
    }
    const [type, length] = [u32(bytes, at, little), u32(bytes, at + 4, little)];
    const least = type === BLOCK.interface ? 20 : type === BLOCK.packet || type === BLOCK.oldPacket ? 32 : 12;
    if (length < least || length % 4 > 0 || length > MOST_RECORD_BYTES)
      sink.damaged(`a block claims to be ${formatCount(length)} bytes long`);
    if (at + length > bytes.length) return 0;
    if (u32(bytes, at + length - 4, little) !== length) sink.damaged("a block's two lengths differ");
    const body = bytes.subarray(at + 8, at + length - 4);
    if (type === BLOCK.interface) interfaces.push(readInterface(body, interfaces.length, little));
    else if (type === BLOCK.packet) readPacket(body, u32(body, 0, little));
    else if (type === BLOCK.oldPacket) readPacket(body, u16(body, 0, little));
    else if (type === BLOCK.simplePacket)
      sink.record({
        linkType: 0,
        seconds: Number.NaN,
        nanoseconds: 0,
        frame: body,
        wireBytes: 0,
        littleEndian: little,
      });
    return length;
  };
}

/** Returns how many records there were, and whether the file ended inside one more. They count from 1, as in Wireshark. */
export async function readRecords(
  chunks: AsyncIterable<Buffer>,
  take: (record: CaptureRecord, number: number) => void,
  fail: (cause: string) => never,
): Promise<{ records: number; truncated: boolean }> {
  let records = 0;
  let place = 0;
  const sink: Sink = {
    record: (record) => take(record, ++records),
    damaged: (cause) =>
      fail(`the capture is damaged at record ${formatCount(records + 1)}, byte ${formatCount(place)}: ${cause}`),
  };
  let parse: Parser | undefined;
  let rest: Buffer = Buffer.alloc(0);
  try {
    for await (const chunk of chunks) {
      const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
      parse ??= bytes.readUInt32LE(0) === SECTION ? pcapngParser(sink) : pcapParser(bytes, sink);
      let at = 0;
      for (let length = parse(bytes, at); length > 0; length = parse(bytes, at)) {
        at += length;
        place += length;
      }
      rest = bytes.subarray(at);
    }
  } catch (error) {
    if (error instanceof TruncatedFileError) return { records, truncated: true };
    throw error;
  }
  return { records, truncated: rest.length > 0 };
}
