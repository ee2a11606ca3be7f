import type { ValuesOf } from '../../../sim/contracts/keys.ts';
import { formatCount, plural } from '../../../sim/kernel/format.ts';
import { NS_PER_S } from '../../../sim/kernel/units.ts';
import type { Trace } from '../../../sim/traffic/trace.ts';
import { InputError } from '../../input-error.ts';
import { MAX_DURATION_NS } from '../../scenario/keys.ts';
import type { OpenFile } from '../bytes.ts';
import type { Notes } from '../inputs.ts';
import { MAX_RECORDS, TOO_MANY_RECORDS } from '../series.ts';
import type { TraceBuilder } from '../trace-builder.ts';
import { createDissector, TOO_SHORT } from './packet.ts';
import { type CaptureRecord, readRecords } from './records.ts';
import { PacketSelection, type selectionKeys } from './selection.ts';

export { FILTERED, selectionKeys as captureKeys } from './selection.ts';

type Options = ValuesOf<typeof selectionKeys> & { readonly file: string };

export async function readCapture(
  file: OpenFile,
  options: Options,
  builder: TraceBuilder,
  notes: Notes,
): Promise<Trace> {
  const fail = (cause: string): never => {
    throw new InputError({ source: options.file, cause });
  };
  const selection = new PacketSelection(options, builder, TOO_SHORT, fail);
  const dissect = createDissector();
  let first: Pick<CaptureRecord, 'seconds' | 'nanoseconds'> | undefined;
  const take = (record: CaptureRecord): void => {
    const { number, seconds, nanoseconds } = record;
    if (number > MAX_RECORDS) fail(TOO_MANY_RECORDS);
    const packet = dissect(record);
    if (typeof packet === 'string') {
      builder.skip(packet);
      return;
    }
    first ??= { seconds, nanoseconds };
    const timeNs = (seconds - first.seconds) * NS_PER_S + nanoseconds - first.nanoseconds;
    if (timeNs > MAX_DURATION_NS) fail(`record ${formatCount(number)} is more than 100 days after the first`);
    const disorder = selection.add(timeNs, packet);
    if (disorder) fail(`${disorder} at record ${formatCount(number)}; sort the capture, as reordercap does`);
  };
  const { records, cutShort } = await readRecords(file.chunks, take, fail);
  if (records === 0) fail(cutShort ? 'the capture ends before its first record does' : 'the capture has no records');
  if (cutShort)
    notes.warnings.push(
      `the capture ends in the middle of a record, and the ${formatCount(records)} before it are used.`,
    );
  const trace = selection.finish(notes);
  if (builder.length === 0) fail(`none of its ${plural(records, 'record')} is left: ${builder.describeSkipped()}`);
  return trace;
}
