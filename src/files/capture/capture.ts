/** Turns a pcap or pcapng capture into a trace. */

import type { ValuesOf } from '../../../sim/contracts/keys.ts';
import { formatCount, listOf, plural } from '../../../sim/kernel/format.ts';
import { MAX_DURATION_NS, NS_PER_S } from '../../../sim/kernel/units.ts';
import type { Trace } from '../../../sim/traffic/trace.ts';
import { InputError } from '../../input-error.ts';
import type { OpenFile } from '../bytes.ts';
import type { Notes } from '../inputs.ts';
import type { selectionKeys } from '../keys.ts';
import { MAX_RECORDS, TOO_MANY_RECORDS } from '../record-limit.ts';
import type { TraceBuilder } from '../trace-builder.ts';
import { TOO_SHORT } from './link-layers.ts';
import { createDissector, type Packet } from './packet.ts';
import { type CaptureRecord, readRecords } from './records.ts';
import { PacketSelection } from './selection.ts';

type Options = ValuesOf<typeof selectionKeys> & { readonly file: string };

const MOST_LISTED = 20;

/** Collects the directions and interfaces that a capture records, to explain a filter that cannot match. */
class CapturePlaces {
  private hasDirections = false;
  private readonly interfaces = new Set<string>();

  note(packet: Packet): void {
    this.hasDirections ||= packet.direction !== undefined;
    if (packet.interface) for (const name of packet.interface) this.interfaces.add(name);
  }

  check(options: Options, fail: (cause: string) => never): void {
    for (const key of ['filter', 'exclude'] as const) {
      const { direction, interface: names } = options[key] ?? {};
      if (direction !== undefined && !this.hasDirections)
        fail(`${key}.direction: this capture does not record directions; filter by source instead`);
      if (names === undefined || names.split(',').some((name) => this.interfaces.has(name.trim()))) continue;
      const known = listOf([...this.interfaces].slice(0, MOST_LISTED));
      fail(
        known
          ? `${key}.interface: no packet was captured on ${names}; the capture's names and numbers are ${known}`
          : `${key}.interface: this capture does not record interfaces`,
      );
    }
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
  const asksForPlace = [options.filter, options.exclude].some((keys) => keys?.direction ?? keys?.interface);
  const selection = new PacketSelection(
    options,
    builder,
    asksForPlace ? 'that lack what the filter asks for' : TOO_SHORT,
    fail,
  );
  const places = new CapturePlaces();
  const dissect = createDissector();
  let first: Pick<CaptureRecord, 'seconds' | 'nanoseconds'> | undefined;
  const take = ({ seconds, nanoseconds }: CaptureRecord, number: number, packet: Packet): void => {
    first ??= { seconds, nanoseconds };
    const timeNs = (seconds - first.seconds) * NS_PER_S + nanoseconds - first.nanoseconds;
    if (timeNs > MAX_DURATION_NS) fail(`record ${formatCount(number)} is more than 100 days after the first`);
    places.note(packet);
    const disorder = selection.add(timeNs, packet);
    if (disorder) fail(`${disorder} at record ${formatCount(number)}; sort the capture, as reordercap does`);
  };
  const takeRecord = (record: CaptureRecord, number: number): void => {
    if (number > MAX_RECORDS) fail(TOO_MANY_RECORDS);
    for (const packet of dissect(record)) {
      if (typeof packet === 'string') builder.skip(packet);
      else take(record, number, packet);
    }
  };
  const { records, truncated } = await readRecords(file.chunks, takeRecord, fail);
  if (records === 0) fail(truncated ? 'the capture ends before its first record does' : 'the capture has no records');
  if (truncated)
    notes.warnings.push(
      `the capture ends in the middle of a record, and the ${formatCount(records)} before it are used.`,
    );
  if (first) places.check(options, fail);
  const trace = selection.finish(notes);
  if (builder.length === 0) fail(`none of its ${plural(records, 'record')} is left: ${builder.skipped.describe()}`);
  return trace;
}
