import type { Keys, ValuesOf } from '../../sim/contracts/keys.ts';
import { formatRate, formatSize, formatTime, plural } from '../../sim/kernel/format.ts';
import { meanBpsOf, periodOf, type Trace } from '../../sim/traffic/trace.ts';
import { InputError } from '../input-error.ts';
import { dimensions, scaleOf } from '../scenario/units.ts';
import { type OpenFile, withFile } from './bytes.ts';
import { captureKeys, FILTERED, readCapture } from './capture/capture.ts';
import { isCapture } from './capture/records.ts';
import type { Notes } from './inputs.ts';
import type { ColumnKind } from './layout.ts';
import { type AdaptTo, columnsKey, readSeries, seriesKeys } from './series.ts';
import { TraceBuilder } from './trace-builder.ts';
import { holdsFrameLengths, ipLengthColumn, sizeReader } from './wireshark.ts';

const MAX_RECORD_BYTES = 1e9;
const EMPTY = 'of size zero';

const tableKeys = {
  columns: columnsKey('size'),
  ...seriesKeys,
  linkHeader: {
    type: 'size',
    min: 0,
    about: 'For a table of frame lengths: what to take off each, 14 B for Ethernet.',
  },
} as const satisfies Keys;

export const traceFileKeys = {
  file: { type: 'text', required: true, about: 'A pcap or pcapng capture, or a table of times and IP sizes.' },
  ...tableKeys,
  ...captureKeys,
} as const satisfies Keys;

type Options = ValuesOf<typeof traceFileKeys>;

const SIZE: ColumnKind = {
  key: 'size',
  words: ['size', 'length', 'len', 'bytes', 'octets', 'bits'],
  // A header's letter case says little: "size_kb" means kilobytes. Bits have to be spelt out.
  scale: (word) => scaleOf(dimensions.size.unit(word.replace(/b$/, 'B'))),
  prefer: ipLengthColumn,
};

async function readTable(file: OpenFile, options: Options, builder: TraceBuilder, notes: Notes): Promise<Trace> {
  const { linkHeader } = options;
  let lastNs = 0;
  const take = (timeNs: number, size: number): string | undefined => {
    const bytes = Math.round(size);
    if (size < 0) return 'is negative';
    if (Math.abs(size - bytes) > 1e-6) return 'is not a whole number of bytes';
    if (bytes > MAX_RECORD_BYTES) return 'is above the limit of 1 GB for a record';
    if (bytes > 0 && bytes <= (linkHeader ?? 0)) return 'leaves nothing once the linkHeader is taken off';
    // An empty record, such as a skipped video frame, makes no packet.
    if (bytes === 0) builder.skip(EMPTY);
    else builder.add(timeNs, bytes - (linkHeader ?? 0));
    if (bytes > 0) lastNs = timeNs;
    return undefined;
  };
  const adapt: AdaptTo = (layout) => {
    if (linkHeader === undefined && holdsFrameLengths(layout)) {
      notes.warnings.push(
        'its sizes are of whole frames, and are taken as IP sizes. Say linkHeader: 14 B for Ethernet, or 0 B to keep them.',
      );
    }
    const sizeOf = sizeReader(layout);
    return (
      sizeOf &&
      ((cells) => {
        const size = sizeOf(cells);
        if (typeof size === 'string') return size;
        builder.skip(size.skipped);
        return undefined;
      })
    );
  };
  await readSeries(file, SIZE, options, take, notes, adapt);
  if (builder.length === 0) throw new InputError({ source: options.file, cause: 'every record has a size of zero' });
  return { ...builder.build(0), spanNs: lastNs, periodNs: periodOf(lastNs, Math.max(2, builder.length)) };
}

async function readTrace(file: OpenFile, options: Options, notes: Notes): Promise<Trace> {
  const capture = isCapture(file.head);
  const stray = Object.keys(capture ? tableKeys : captureKeys).find(
    (key) => options[key as keyof Options] !== undefined,
  );
  if (stray) {
    const [is, isNot] = capture ? ['a capture', 'tables'] : ['a table', 'pcap and pcapng captures'];
    throw new InputError({ source: options.file, cause: `this is ${is}, and the key ${stray} is for ${isNot}` });
  }
  const builder = new TraceBuilder();
  const trace = await (capture ? readCapture : readTable)(file, options, builder, notes);
  const bytes = trace.sizesBytes.reduce((sum, size) => sum + size, 0);
  const [skipped, unforeseen] = [builder.describeSkipped(), builder.describeSkipped(FILTERED, EMPTY)];
  notes.summary =
    `${plural(builder.length, 'record')}, ${formatSize(bytes)} over ${formatTime(trace.spanNs)}, ${formatRate(meanBpsOf(trace))}` +
    (skipped && `; skipped ${skipped}`);
  if (unforeseen) notes.warnings.push(`skipped records: ${unforeseen}.`);
  return trace;
}

export function readTraceFile(path: string, options: Options, notes: Notes): Promise<Trace> {
  return withFile(path, options.file, (file) => readTrace(file, options, notes));
}
