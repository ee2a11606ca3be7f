/** `run --trace`: a row for each event, written as the run goes. */

import { closeSync, openSync, statSync, writeFileSync } from 'node:fs';
import type { SimulationEvents } from '../../sim/contracts/events.ts';
import type { Setup } from '../../sim/contracts/scenario.ts';
import { causeOf, InputError } from '../input-error.ts';
import { unknownName } from '../scenario/names.ts';
import { refuseForeign } from './own-files.ts';
import { csvRows } from './serialise.ts';

const COLUMNS = [
  ...[
    'timeNs',
    'event',
    'terminal',
    'flow',
    'class',
    'packet',
    'bytes',
    'aheadBytes',
    'createdNs',
    'sentNs',
    'queuedNs',
  ],
  ...[
    'cause',
    'kind',
    'amount',
    'arrivesNs',
    'frame',
    'slots',
    'reservedSlots',
    'free',
    'carrier',
    'firstSlot',
    'mode',
  ],
  ...['endNs', 'capacityBytes', 'usedBytes', 'lost'],
];
const SIGNATURE = /^(timeNs,event,terminal,|$)/;
const ROWS_A_WRITE = 1000;

export interface EventLog {
  readonly on: Partial<SimulationEvents>;
  close(): void;
}

/** Numbers each flow's packets as they are made, and knows them again by their time and size. */
class PacketNumbers {
  private count = 0;
  private readonly waiting = new Map<string, number[]>();

  issue(createdNs: number, bytes: number): number {
    const key = `${createdNs} ${bytes}`;
    const numbers = this.waiting.get(key) ?? [];
    numbers.push(++this.count);
    this.waiting.set(key, numbers);
    return this.count;
  }

  /** Of like packets, a full buffer turns away the last, and any other fate comes to the first. */
  retire(createdNs: number, bytes: number, last: boolean): number | undefined {
    const key = `${createdNs} ${bytes}`;
    const numbers = this.waiting.get(key);
    if (numbers?.length === 1) this.waiting.delete(key);
    return last ? numbers?.pop() : numbers?.shift();
  }
}

/** A name is a terminal's, or that of an entry with a count. */
function chooseTerminals({ terminals }: Setup, chosen: readonly string[]): Set<string> {
  return new Set(
    chosen.flatMap((name) => {
      const names = terminals.flatMap(({ entry, names }) =>
        entry === name ? names : names.filter((own) => own === name),
      );
      if (names.length > 0) return names;
      const known = terminals.flatMap(({ entry, names }) => (names.length > 1 ? [entry, names[0]] : entry));
      throw new InputError({ source: `--trace-terminal ${name}`, cause: unknownName('terminal', name, known) });
    }),
  );
}

async function openFile(file: string): Promise<number> {
  try {
    // A pipe holds nothing that could be lost.
    if (statSync(file, { throwIfNoEntry: false })?.isFile()) await refuseForeign(file, SIGNATURE);
    return openSync(file, 'w');
  } catch (error) {
    throw error instanceof InputError ? error : new InputError({ source: `--trace ${file}`, cause: causeOf(error) });
  }
}

/** With no terminal chosen, it logs them all. */
export async function openEventLog(file: string, setup: Setup, chosen: readonly string[]): Promise<EventLog> {
  const terminals = chooseTerminals(setup, chosen);
  const descriptor = await openFile(file);
  let rows: unknown[][] = [COLUMNS];
  const flush = (): void => {
    const text = csvRows(rows);
    rows = [];
    try {
      writeFileSync(descriptor, text);
    } catch (error) {
      throw new Error(`cannot write ${file}: ${causeOf(error)}`);
    }
  };
  const byFlow = new Map<string, PacketNumbers>();
  const numbersOf = ({ terminal, flow }: { terminal: string; flow: string }): PacketNumbers => {
    const key = JSON.stringify([terminal, flow]);
    const numbers = byFlow.get(key) ?? new PacketNumbers();
    byFlow.set(key, numbers);
    return numbers;
  };
  const log =
    <Event extends { terminal: string }>(name: string, packetOf?: (event: Event) => number | undefined) =>
    (event: Event): void => {
      if (terminals.size > 0 && !terminals.has(event.terminal)) return;
      const fields: Record<string, unknown> = { ...event, event: name, packet: packetOf?.(event) };
      if (rows.push(COLUMNS.map((column) => fields[column])) >= ROWS_A_WRITE) flush();
    };
  return {
    on: {
      arrival: log('arrival', (event) => numbersOf(event).issue(event.timeNs, event.bytes)),
      packet: log('packet', (event) => numbersOf(event).retire(event.createdNs, event.bytes, false)),
      drop: log('drop', (event) => numbersOf(event).retire(event.createdNs, event.bytes, event.cause === 'bufferFull')),
      request: log('request'),
      grant: log('grant'),
      burst: log('burst'),
    },
    close() {
      try {
        flush();
      } finally {
        closeSync(descriptor);
      }
    },
  };
}
