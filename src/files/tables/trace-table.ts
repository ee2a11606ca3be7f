/** A trace from a table of times and sizes, or of one of them. */

import type { ValuesOf } from '../../../sim/contracts/keys.ts';
import { NS_PER_S } from '../../../sim/kernel/units.ts';
import type { Trace } from '../../../sim/traffic/trace.ts';
import { InputError } from '../../input-error.ts';
import { dimensions, scaleOf } from '../../units.ts';
import type { OpenFile } from '../bytes.ts';
import type { Packet } from '../capture/packet.ts';
import { MOST_DISORDER_NS, PacketSelection } from '../capture/selection.ts';
import type { Notes } from '../inputs.ts';
import { MAX_RECORD_BYTES, SIZE_UNITS, type selectionKeys, type tableKeys } from '../keys.ts';
import type { TraceBuilder } from '../trace-builder.ts';
import type { ColumnKind } from './columns.ts';
import type { Fail, Layout } from './layout.ts';
import { PacketColumns } from './packet-columns.ts';
import { type RecordHandler, readSeries, type SeriesRequest } from './series.ts';
import type { Row } from './table.ts';
import { holdsFrameLengths, ipLengthColumn, sizeReader } from './wireshark.ts';

export const EMPTY = 'of size zero';
/** In coding order a B frame follows the later frame that it is predicted from. These bound one such group. */
const MOST_REORDER_NS = 10 * NS_PER_S;
const MOST_REORDERED_FRAMES = 256;

type Options = ValuesOf<typeof tableKeys & typeof selectionKeys> & { readonly file: string };

const SIZE: ColumnKind = {
  key: 'size',
  words: ['size', 'length', 'len', 'bytes', 'octets', 'bits'],
  // A header's letter case says little: "size_kb" means kilobytes. Bits have to be spelt out.
  scale: (word) => scaleOf(dimensions.size.unit(word.replace(/b$/, 'B'))),
  unitKey: 'sizeUnit',
  prefer: ipLengthColumn,
};

/** Makes packets of a table's rows, and hands them to the selection that a capture's packets go through. */
class PacketRowHandler implements RecordHandler {
  private records = 0;
  private latestNs = 0;
  private behind = 0;
  private wholeSeconds = true;
  /** A video's last I or P frame and the B frames after it, which are still to be put in order of time. */
  private frames: { timeNs: number; packet: Packet; line: number }[] = [];
  private readonly columns: PacketColumns;
  private readonly sizeOf: ReturnType<typeof sizeReader>;
  private readonly selection: PacketSelection;
  private readonly layout: Layout;
  private readonly options: Options;
  private readonly builder: TraceBuilder;
  private readonly fail: Fail;

  constructor(layout: Layout, options: Options, builder: TraceBuilder, fail: Fail) {
    const failFile = (cause: string): never => fail(undefined, cause);
    this.selection = new PacketSelection(options, builder, 'with no value to filter by', failFile);
    this.columns = new PacketColumns(layout, options, failFile);
    this.sizeOf = sizeReader(layout);
    this.layout = layout;
    this.options = options;
    this.builder = builder;
    this.fail = fail;
  }

  valueCell(cells: readonly string[]): string | undefined {
    const size = this.sizeOf?.(cells) ?? cells[this.layout.value?.index ?? -1] ?? '';
    if (typeof size === 'string') return size;
    this.builder.skip(size.skipped);
    return undefined;
  }

  toleranceNs(cells: readonly string[]): number {
    return this.isBFrame(cells) ? MOST_REORDER_NS : MOST_DISORDER_NS;
  }

  take(timeNs: number, size: number, { cells, line }: Row): string | undefined {
    const fault = this.faultOf(size);
    if (fault) return fault;
    const bytes = Math.round(Math.abs(size));
    const bFrame = this.isBFrame(cells);
    this.records++;
    if (timeNs < this.latestNs && !bFrame) this.behind++;
    this.latestNs = Math.max(this.latestNs, timeNs);
    this.wholeSeconds &&= timeNs % NS_PER_S === 0;
    // An empty record, such as a skipped video frame, makes no packet.
    if (bytes === 0) {
      this.builder.skip(EMPTY);
      return undefined;
    }
    const packet = this.columns.read(cells, bytes - (this.options.linkHeader ?? 0), size < 0);
    if (!bFrame || this.frames.length === MOST_REORDERED_FRAMES) this.passFrames();
    if (this.layout.frameTypeIndex === undefined) this.pass(timeNs, packet, line);
    else this.frames.push({ timeNs, packet, line });
    return undefined;
  }

  finish(notes: Notes): Trace {
    const { layout, options } = this;
    this.passFrames();
    // A column of gaps under a second would otherwise be accepted as times that are slightly out of order.
    if (this.behind > 3 && this.behind > this.records / 2 && this.columns.none)
      this.fail(undefined, 'most of its times are out of order; they must count from the start, and not be gaps');
    if (options.linkHeader === undefined && holdsFrameLengths(layout)) {
      notes.warnings.push(
        'its sizes are of whole frames, and are taken as IP sizes. Say linkHeader: 14 B for Ethernet, or 0 B to keep them.',
      );
    }
    if (layout.width === 1 && layout.time && !layout.time.scale && !layout.dated && this.wholeSeconds) {
      notes.warnings.push(
        'its times are whole numbers, and are taken as seconds. Say timeUnit: ms for a Mahimahi trace, or timeUnit: s to keep them.',
      );
    }
    notes.warnings.push(...this.columns.warnings());
    const trace = this.selection.finish(notes, 0);
    return options.interval ? { ...trace, periodNs: this.records * options.interval } : trace;
  }

  private isBFrame(cells: readonly string[]): boolean {
    const { frameTypeIndex } = this.layout;
    return frameTypeIndex !== undefined && cells[frameTypeIndex]?.toUpperCase() === 'B';
  }

  private faultOf(size: number): string | undefined {
    const bytes = Math.round(Math.abs(size));
    if (size < 0 && !this.columns.signed)
      return 'is negative; if the sign is the direction, keep the positive sizes with filter: { direction: out }, or the negative ones with in';
    if (Math.abs(Math.abs(size) - bytes) > 1e-6) {
      const guessed = this.layout.header.length === 0 && this.layout.width === 2 && !this.options.columns;
      return `is not a whole number of bytes${guessed ? '; if the first column has the sizes, give interval and columns: { size: 1 }' : ''}`;
    }
    if (bytes > MAX_RECORD_BYTES) return 'is above the limit of 1 GB for a record';
    if (bytes > 0 && bytes <= (this.options.linkHeader ?? 0)) return 'leaves nothing once the linkHeader is taken off';
    return undefined;
  }

  private passFrames(): void {
    if (this.frames.length === 0) return;
    for (const { timeNs, packet, line } of this.frames.sort((a, b) => a.timeNs - b.timeNs))
      this.pass(timeNs, packet, line);
    this.frames = [];
  }

  private pass(timeNs: number, packet: Packet, line: number): void {
    const cause = this.selection.add(timeNs, packet);
    if (cause) this.fail(line, `${cause}; sort the file by time`);
  }
}

/** Pairs of keys that cannot be given together, because the first replaces the column that the second is about. */
const EXCLUSIVE_KEYS = [
  ['size', 'interval'],
  ['size', 'sizeUnit'],
  ['interval', 'timeUnit'],
  ['interval', 'dateOrder'],
] as const;

export async function readTable(file: OpenFile, options: Options, builder: TraceBuilder, notes: Notes): Promise<Trace> {
  const { size, interval, sizeUnit } = options;
  const refusal = (cause: string): InputError => new InputError({ source: options.file, cause });
  const clash = EXCLUSIVE_KEYS.find((keys) => keys.every((key) => options[key] !== undefined));
  if (clash)
    throw refusal(
      `${clash[0]} is for a file of ${clash[0] === 'size' ? 'times' : 'sizes'} only, so ${clash[1]} does not go with it`,
    );
  let handler: PacketRowHandler | undefined;
  const request: SeriesRequest = {
    kind: SIZE,
    scale: sizeUnit === undefined ? undefined : SIZE_UNITS[sizeUnit],
    fixedStep: interval === undefined ? undefined : { ns: interval, key: 'interval' },
    fixedValue: size === undefined ? undefined : { value: size, key: 'size' },
    oneColumnAdvice: 'if these are times, give the key size, as in size: 1500 B, and if they are sizes, give interval',
    skip: (reason) => builder.skip(reason),
    begin(layout, fail) {
      handler = new PacketRowHandler(layout, options, builder, fail);
      return handler;
    },
  };
  await readSeries(file, request, options, notes);
  const trace = handler?.finish(notes);
  if (trace && builder.length > 0) return trace;
  throw refusal(
    builder.skipped.describe(EMPTY)
      ? `none of its records is left: ${builder.skipped.describe()}`
      : 'every record has a size of zero',
  );
}
