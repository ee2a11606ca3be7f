/** Reads a traffic trace, from a capture or from a table. */

import type { ValuesOf } from '../../sim/contracts/keys.ts';
import { formatRate, formatSize, formatTime, plural } from '../../sim/kernel/format.ts';
import { meanBpsOf, type Trace } from '../../sim/traffic/trace.ts';
import { InputError } from '../input-error.ts';
import { type OpenFile, withFile } from './bytes.ts';
import { readCapture } from './capture/capture.ts';
import { isCapture } from './capture/records.ts';
import { FILTERED } from './capture/selection.ts';
import type { Notes } from './inputs.ts';
import { tableKeys, type traceFileKeys } from './keys.ts';
import { EMPTY, readTable } from './tables/trace-table.ts';
import { TraceBuilder } from './trace-builder.ts';

type Options = ValuesOf<typeof traceFileKeys>;

async function readTrace(file: OpenFile, options: Options, notes: Notes): Promise<Trace> {
  const capture = isCapture(file.head);
  const stray = capture && Object.keys(tableKeys).find((key) => options[key as keyof Options] !== undefined);
  if (stray)
    throw new InputError({ source: options.file, cause: `this is a capture, and the key ${stray} is for tables` });
  const builder = new TraceBuilder();
  const trace = await (capture ? readCapture : readTable)(file, options, builder, notes);
  const bytes = trace.sizesBytes.reduce((sum, size) => sum + size, 0);
  notes.summary = `${plural(builder.length, 'record')}, ${formatSize(bytes)} over ${formatTime(trace.spanNs)}, ${formatRate(meanBpsOf(trace))}`;
  builder.skipped.report(notes, FILTERED, EMPTY);
  return trace;
}

export function readTraceFile(path: string, options: Options, notes: Notes): Promise<Trace> {
  return withFile(path, options.file, (file) => readTrace(file, options, notes));
}
