interface Period<Key, Entry> {
  /** The period covers the bursts sent before this time. */
  readonly endNs: number;
  readonly entries: Map<Key, Entry>;
}

/**
 * Compares what grants were expected to carry with what their bursts brought. Both are added up in entries, for each
 * period between two allocations. A period's entries are settled once its last burst has had time to arrive.
 */
export class Reconciliation<Key, Entry> {
  private current = new Map<Key, Entry>();
  private readonly ended: Period<Key, Entry>[] = [];
  private readonly blank: () => Entry;
  private readonly delayNs: number;

  /** `delayNs` is the longest that a burst takes to arrive. */
  constructor(delayNs: number, blank: () => Entry) {
    this.delayNs = delayNs;
    this.blank = blank;
  }

  get isEmpty(): boolean {
    return this.current.size === 0 && this.ended.length === 0;
  }

  /** The entry for a burst that is sent now. */
  entryNow(key: Key): Entry {
    return this.entryIn(this.current, key);
  }

  /** The entry for a burst that was sent at `sentNs`. */
  entryAt(key: Key, sentNs: number): Entry {
    return this.entryIn(this.entriesAt(sentNs), key);
  }

  /** As `entryAt`, but makes no new entry. */
  find(key: Key, sentNs: number): Entry | undefined {
    return this.entriesAt(sentNs).get(key);
  }

  /**
   * Ends the current period as an allocation begins, and calls `settle` for each entry whose bursts have all arrived.
   */
  advance(nowNs: number, settle: (entry: Entry, key: Key) => void): void {
    const { ended } = this;
    if (this.current.size > 0) {
      ended.push({ endNs: nowNs, entries: this.current });
      this.current = new Map();
    }
    for (; ended.length > 0 && ended[0].endNs + this.delayNs <= nowNs; ended.shift()) ended[0].entries.forEach(settle);
  }

  private entriesAt(sentNs: number): Map<Key, Entry> {
    for (const { endNs, entries } of this.ended) if (sentNs < endNs) return entries;
    return this.current;
  }

  private entryIn(entries: Map<Key, Entry>, key: Key): Entry {
    let entry = entries.get(key);
    if (!entry) {
      entry = this.blank();
      entries.set(key, entry);
    }
    return entry;
  }
}
