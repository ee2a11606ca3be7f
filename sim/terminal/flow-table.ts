import type { RequestKind } from '../contracts/events.ts';
import type * as contract from '../contracts/terminal.ts';
import type { StreamTable } from '../traffic/stream-table.ts';
import type { Queues } from './queue/queues.ts';

/** What a link reads of the flows by id, and each terminal's account of what it has asked for. The contract describes it. */
export class FlowTable implements contract.FlowTable {
  readonly terminalOf: Int32Array;
  readonly firstFlowOf: Int32Array;
  readonly queuedPackets: Int32Array;
  readonly queuedBytes: Float64Array;
  readonly nextArrivalNs: Float64Array;
  readonly requestedBytes: Float64Array;
  private readonly streams: StreamTable;
  private readonly queues: Queues;

  constructor(streams: StreamTable, queues: Queues, terminalOf: Int32Array, firstFlowOf: Int32Array) {
    this.streams = streams;
    this.queues = queues;
    this.terminalOf = terminalOf;
    this.firstFlowOf = firstFlowOf;
    this.queuedPackets = queues.table.length;
    this.queuedBytes = queues.table.bytes;
    this.nextArrivalNs = streams.nextArrivalNs;
    this.requestedBytes = new Float64Array(terminalOf.length);
  }

  backlogBytes(id: number): number {
    return this.queues.table.backlogBytes(id);
  }

  catchUp(id: number): void {
    this.queues.catchUp(id);
  }

  onWake(id: number, listener: () => void): void {
    this.streams.onWake(id, listener);
  }

  /** The terminal sends a request. */
  noteRequest(id: number, kind: RequestKind, amount: number): void {
    if (kind === 'incremental') this.requestedBytes[id] += amount;
    else if (kind === 'aggregate' || kind === 'grantSize') this.requestedBytes[id] = amount;
  }

  /**
   * The terminal is about to use a grant that answers `answeredBytes` of its requests, and has `aheadBytes` of room
   * beyond them.
   */
  noteGrant(id: number, answeredBytes: number, aheadBytes: number): void {
    const leftBytes = this.requestedBytes[id] - answeredBytes;
    // The requests that are left had not reached the controller when it made this grant. The controller counts the room
    // ahead towards them, so the terminal does too.
    this.requestedBytes[id] = aheadBytes > 0 && leftBytes > 0 ? Math.max(0, leftBytes - aheadBytes) : leftBytes;
  }
}
