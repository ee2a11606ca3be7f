import FastPriorityQueue from 'fastpriorityqueue';
import type { Emitter, Payloads } from '../contracts/events.ts';

interface Entry {
  readonly name: keyof Payloads;
  readonly event: { readonly timeNs: number };
  readonly sequence: number;
}

/**
 * Hands events to listeners in time order. The model learns of them out of order: arrivals are drawn only when their
 * queue is next looked at, and a reception is known as soon as its burst starts.
 */
export class Journal {
  private sequence = 0;
  private readonly emitter: Emitter;
  private readonly entries = new FastPriorityQueue<Entry>((a, b) =>
    a.event.timeNs === b.event.timeNs ? a.sequence < b.sequence : a.event.timeNs < b.event.timeNs,
  );

  constructor(emitter: Emitter) {
    this.emitter = emitter;
  }

  add<Name extends keyof Payloads>(name: Name, event: Payloads[Name]): void {
    if (this.emitter.listenerCount(name) > 0) this.entries.add({ name, event, sequence: this.sequence++ });
  }

  /** The caller promises that nothing before `untilNs` is still to be added. */
  flush(untilNs: number): void {
    for (let entry = this.entries.peek(); entry && entry.event.timeNs <= untilNs; entry = this.entries.peek()) {
      this.entries.poll();
      this.emitter.emit(entry.name, entry.event as never);
    }
  }
}
