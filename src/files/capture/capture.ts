import type { Keys, ValuesOf } from '../../../sim/contracts/keys.ts';
import { formatCount, formatTime, plural } from '../../../sim/kernel/format.ts';
import { NS_PER_S } from '../../../sim/kernel/units.ts';
import { periodOf, type Trace } from '../../../sim/traffic/trace.ts';
import { InputError } from '../../input-error.ts';
import { MAX_DURATION_NS } from '../../scenario/keys.ts';
import type { OpenFile } from '../bytes.ts';
import type { Notes } from '../inputs.ts';
import { MAX_RECORDS, TOO_MANY_RECORDS } from '../series.ts';
import type { TraceBuilder } from '../trace-builder.ts';
import { filterKeys, parseFilter, showAddress } from './filter.ts';
import { createDissector, type Packet, TOO_SHORT } from './packet.ts';
import { type CaptureRecord, readRecords } from './records.ts';

export const FILTERED = 'filtered out';
/** Several cores or interfaces put a capture a little out of order. More than this is a clock that was set. */
const MOST_DISORDER_NS = NS_PER_S;
const MOST_PAIRS = 1000;

export const captureKeys = {
  filter: { type: 'group', keys: filterKeys, about: 'For a capture: only the packets that match all of these.' },
  exclude: { type: 'group', keys: filterKeys, about: 'For a capture: not the packets that match all of these.' },
} as const satisfies Keys;

type Options = ValuesOf<typeof captureKeys> & { readonly file: string };

/** The times of a capture's IP packets, counted from the first, whichever of them a filter lets through. */
class Clock {
  packets = 0;
  earliestNs = 0;
  latestNs = 0;
  disordered = 0;
  private origin: Pick<CaptureRecord, 'seconds' | 'nanoseconds'> | undefined;

  read({ number, seconds, nanoseconds }: CaptureRecord, fail: (cause: string) => never): number {
    this.origin ??= { seconds, nanoseconds };
    const timeNs = (seconds - this.origin.seconds) * NS_PER_S + nanoseconds - this.origin.nanoseconds;
    if (timeNs < this.latestNs - MOST_DISORDER_NS)
      fail(
        `time runs backwards by ${formatTime(this.latestNs - timeNs)} at record ${formatCount(number)}; sort the capture, as reordercap does`,
      );
    if (timeNs > MAX_DURATION_NS) fail(`record ${formatCount(number)} is more than 100 days after the first`);
    if (timeNs < this.latestNs) this.disordered++;
    this.packets++;
    this.earliestNs = Math.min(this.earliestNs, timeNs);
    this.latestNs = Math.max(this.latestNs, timeNs);
    return timeNs;
  }
}

/** An uplink carries one side of a conversation, and a capture usually holds both. */
class Directions {
  bothWays: string | undefined;
  private readonly pairs = new Set<string>();

  note({ source, destination }: Packet): void {
    if (this.bothWays || this.pairs.size >= MOST_PAIRS || !source || !destination) return;
    const [from, to] = [source.toString('latin1'), destination.toString('latin1')];
    if (from !== to && this.pairs.has(to + from))
      this.bothWays = `${showAddress(destination)} and ${showAddress(source)}`;
    this.pairs.add(from + to);
  }
}

export async function readCapture(
  file: OpenFile,
  options: Options,
  builder: TraceBuilder,
  notes: Notes,
): Promise<Trace> {
  const fail = (cause: string): never => {
    throw new InputError({ source: options.file, cause });
  };
  const wanted = options.filter && parseFilter('filter', options.filter, fail);
  const unwanted = options.exclude && parseFilter('exclude', options.exclude, fail);
  const dissect = createDissector();
  const clock = new Clock();
  const directions = new Directions();
  const take = (record: CaptureRecord): void => {
    if (record.number > MAX_RECORDS) fail(TOO_MANY_RECORDS);
    const packet = dissect(record);
    if (typeof packet === 'string') {
      builder.skip(packet);
      return;
    }
    const timeNs = clock.read(record, fail);
    const [included, excluded] = [wanted ? wanted(packet) : true, unwanted ? unwanted(packet) : false];
    if (included === false || excluded === true) {
      builder.skip(FILTERED);
    } else if (included === undefined || excluded === undefined) {
      builder.skip(TOO_SHORT);
    } else {
      builder.add(timeNs, packet.bytes);
      directions.note(packet);
    }
  };
  const { records, cutShort } = await readRecords(file.chunks, take, fail);
  if (builder.length === 0) {
    const empty = cutShort ? 'the capture ends before its first record does' : 'the capture has no records';
    fail(records === 0 ? empty : `none of its ${plural(records, 'record')} is left: ${builder.describeSkipped()}`);
  }
  if (cutShort)
    notes.warnings.push(
      `the capture ends in the middle of a record, and the ${formatCount(records)} before it are used.`,
    );
  if (clock.disordered > 0) notes.warnings.push(`put ${plural(clock.disordered, 'record')} back in order of time.`);
  if (directions.bothWays)
    notes.warnings.push(
      `packets both ways between ${directions.bothWays} are all sent up the link; filter by source to keep one side.`,
    );
  const spanNs = clock.latestNs - clock.earliestNs;
  return { ...builder.build(clock.earliestNs), spanNs, periodNs: periodOf(spanNs, clock.packets) };
}
