import { PriorityQueue } from '../containers/priority-queue.ts';
import type { Emitter, Payloads } from '../contracts/events.ts';

interface Entry {
  readonly name: keyof Payloads;
  readonly event: { readonly timeNs: number };
}

/**
 * Hands events to listeners in time order. The model learns of events out of order: a packet's arrival is drawn only
 * when its queue is next read, and a reception is known as soon as its burst starts.
 */
export class Journal {
  private readonly emitter: Emitter;
  private readonly entries = new PriorityQueue<Entry>();

  constructor(emitter: Emitter) {
    this.emitter = emitter;
  }

  add<Name extends keyof Payloads>(name: Name, event: Payloads[Name]): void {
    if (this.emitter.listenerCount(name) > 0) this.entries.add(event.timeNs, { name, event });
  }

  /** The caller promises that nothing before `untilNs` is still to be added. */
  flush(untilNs: number): void {
    while (this.entries.firstKey <= untilNs) {
      const { name, event } = this.entries.takeFirst();
      this.emitter.emit(name, event as never);
    }
  }
}
