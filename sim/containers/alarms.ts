const BLOCK_IDS = 64;

/**
 * At most one time for each id, such as when each sleeping flow wakes. It keeps the earliest time of every block of
 * ids, and scans only the blocks that are due. That reads memory in order, where a heap of 200,000 entries would miss
 * the cache at each level.
 */
export class Alarms {
  /** Infinity when none is set. */
  earliestNs = Infinity;
  private readonly timesNs: Float64Array;
  private readonly earliestByBlockNs: Float64Array;

  /** For the ids from 0 to `bound` - 1. */
  constructor(bound: number) {
    this.timesNs = new Float64Array(bound).fill(Infinity);
    this.earliestByBlockNs = new Float64Array(Math.ceil(bound / BLOCK_IDS)).fill(Infinity);
  }

  /** If the id has an earlier alarm, that one stands. */
  set(id: number, timeNs: number): void {
    const block = Math.floor(id / BLOCK_IDS);
    if (timeNs < this.timesNs[id]) this.timesNs[id] = timeNs;
    if (timeNs < this.earliestByBlockNs[block]) this.earliestByBlockNs[block] = timeNs;
    if (timeNs < this.earliestNs) this.earliestNs = timeNs;
  }

  /** Removes the alarms that are due by `nowNs`, and adds their ids to `due`. */
  takeDue(nowNs: number, due: { add(id: number): void }): void {
    if (this.earliestNs > nowNs) return;
    const { timesNs, earliestByBlockNs } = this;
    let earliestNs = Infinity;
    for (let block = 0; block < earliestByBlockNs.length; block++) {
      if (earliestByBlockNs[block] <= nowNs) {
        let leftNs = Infinity;
        const end = Math.min(timesNs.length, (block + 1) * BLOCK_IDS);
        for (let id = block * BLOCK_IDS; id < end; id++) {
          if (timesNs[id] <= nowNs) {
            timesNs[id] = Infinity;
            due.add(id);
          } else if (timesNs[id] < leftNs) leftNs = timesNs[id];
        }
        earliestByBlockNs[block] = leftNs;
      }
      if (earliestByBlockNs[block] < earliestNs) earliestNs = earliestByBlockNs[block];
    }
    this.earliestNs = earliestNs;
  }
}
