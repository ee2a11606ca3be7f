/** `run --trace`: a row for each event, written as the run goes. */

import type { SimulationEvents } from '../../../sim/contracts/events.ts';
import { csvRows } from './csv.ts';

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
  ...['endNs', 'capacityBytes', 'usedBytes', 'lost', 'aheadSlots'],
];
export const CSV_SIGNATURE = 'timeNs,event,terminal,';
const ROWS_PER_WRITE = 1000;

export interface TraceLog {
  readonly on: Partial<SimulationEvents>;
  /** Writes what is left, and returns its warnings. */
  finish(): string[];
}

/**
 * Gives each of a flow's packets a number as it is made. Events carry no such number, so a packet is recognised later
 * by its time and size.
 */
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

  /** Among packets of the same time and size, a full buffer drops the `last`. Any other event is about the first. */
  retire(createdNs: number, bytes: number, last: boolean): number | undefined {
    const key = `${createdNs} ${bytes}`;
    const numbers = this.waiting.get(key);
    if (numbers?.length === 1) this.waiting.delete(key);
    return last ? numbers?.pop() : numbers?.shift();
  }
}

export function createEventLog(isChosen: (terminal: string) => boolean, write: (text: string) => void): TraceLog {
  let rows: unknown[][] = [COLUMNS];
  const flush = (): void => {
    const text = csvRows(rows);
    rows = [];
    write(text);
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
      if (!isChosen(event.terminal)) return;
      const fields: Record<string, unknown> = { ...event, event: name, packet: packetOf?.(event) };
      if (rows.push(COLUMNS.map((column) => fields[column])) >= ROWS_PER_WRITE) flush();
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
    finish() {
      flush();
      return [];
    },
  };
}
