import { Rings } from '../../containers/rings.ts';
import { type Encapsulation, sureToCarry } from '../../contracts/air-interface.ts';
import type { Message } from './inbox.ts';
import { RoomAhead } from './room-ahead.ts';

/** Each flow has room for this many later requests from the start. */
const USUAL_REQUESTS = 8;

/** The link bytes that each flow has asked for by volume (VBDC, or a WiMAX bandwidth request) and not been granted. */
export class VolumeRequests {
  /** By flow: the bytes asked for and not yet granted. */
  readonly bytes: Float64Array;
  /** By flow: when the oldest request that is not yet granted in full arrived. */
  readonly oldestNs: Float64Array;
  /** By flow: a running total of the bytes asked for. A request that restates bytes does not count them again. */
  readonly totalBytes: Float64Array;
  /** By flow: a running total of the bytes answered by grants whose time on the air has come. */
  readonly airedBytes: Float64Array;
  /** Made when the scheduler first grants ahead. */
  ahead: RoomAhead | undefined = undefined;
  /** By flow: a running total of the bytes answered by all grants, including those still in flight. */
  private readonly answeredBytes: Float64Array;
  /** By flow: the bytes that are left of its oldest request. */
  private readonly oldestBytes: Float64Array;
  /** By flow: the requests after the oldest, as pairs of arrival time and bytes. */
  private readonly later: Rings;
  /** By flow: by how much its backlog exceeds the total that it has just stated. */
  private readonly excessBytes: Float64Array;
  /** By flow: when that total arrived. */
  private readonly totalNs: Float64Array;
  /** The flows that may have `excessBytes`. */
  private readonly restated: number[] = [];
  private readonly encapsulation: Encapsulation;

  constructor(flows: number, encapsulation: Encapsulation) {
    this.encapsulation = encapsulation;
    this.bytes = new Float64Array(flows);
    this.oldestNs = new Float64Array(flows);
    this.totalBytes = new Float64Array(flows);
    this.airedBytes = new Float64Array(flows);
    this.answeredBytes = new Float64Array(flows);
    this.excessBytes = new Float64Array(flows);
    this.totalNs = new Float64Array(flows);
    this.oldestBytes = new Float64Array(flows);
    this.later = new Rings(flows, USUAL_REQUESTS);
  }

  /** An incremental request has arrived. One that arrives together with a total is the rest of that total. */
  add({ flowId: flow, arrivesNs: arrivedNs, airedAheadBytes }: Readonly<Message>, bytes: number): void {
    let newBytes = bytes;
    if (this.excessBytes[flow] > 0 && arrivedNs !== this.totalNs[flow]) this.dropExcess(flow);
    if (this.excessBytes[flow] > 0) {
      const knownBytes = Math.min(bytes, this.excessBytes[flow]);
      this.excessBytes[flow] -= knownBytes;
      newBytes -= knownBytes;
    }
    if (newBytes > 0) this.totalBytes[flow] += newBytes;
    if (newBytes > 0 && this.ahead) newBytes -= this.ahead.carry(flow, newBytes, airedAheadBytes);
    if (newBytes <= 0) return;
    if (this.oldestBytes[flow] > 0) {
      this.later.push(flow, arrivedNs, newBytes);
    } else {
      this.oldestNs[flow] = arrivedNs;
      this.oldestBytes[flow] = newBytes;
    }
    this.bytes[flow] += newBytes;
  }

  /**
   * A total (AVBDC, or an aggregate request) has arrived. Bytes that the controller already knew of keep their age. A
   * total too large for one request continues in increments, so the backlog is not lowered until those have been read
   * too.
   */
  replace(message: Readonly<Message>): void {
    const { flowId: flow, amount: statedBytes, arrivesNs: arrivedNs, airedBytes, airedAheadBytes } = message;
    this.dropExcess(flow);
    // The total was sent before the terminal had used the grants in flight, so it includes the bytes that they will
    // carry.
    const aheadBytes = this.ahead?.promisedBytes(flow, airedAheadBytes) ?? 0;
    const newBytes = statedBytes - (this.answeredBytes[flow] - airedBytes) - aheadBytes - this.bytes[flow];
    this.add(message, newBytes);
    if (newBytes >= 0) return;
    this.excessBytes[flow] = -newBytes;
    this.totalNs[flow] = arrivedNs;
    this.restated.push(flow);
  }

  /** Called once all the requests that have arrived have been read. */
  endReading(): void {
    for (let flow = this.restated.pop(); flow !== undefined; flow = this.restated.pop()) this.dropExcess(flow);
  }

  /** Subtracts from the backlog the bytes that a grant of `capacityBytes` is sure to carry, and returns them. */
  answer(flow: number, capacityBytes: number): number {
    return this.answerBytes(flow, sureToCarry(capacityBytes, this.bytes[flow], this.encapsulation));
  }

  /** Subtracts these bytes from the backlog, and returns them. */
  answerBytes(flow: number, bytes: number): number {
    this.retire(flow, bytes);
    this.answeredBytes[flow] += bytes;
    return bytes;
  }

  /** A grant ahead has `spareBytes` beyond what it answers. Returns how many of those are sure to carry later requests. */
  keepAhead(flow: number, spareBytes: number): number {
    const bytes = sureToCarry(spareBytes, Infinity, this.encapsulation);
    this.ahead ??= new RoomAhead(this.bytes.length);
    this.ahead.issue(flow, bytes);
    return bytes;
  }

  /**
   * A grant's time on the air has come. It answered `answeredBytes`, and has `aheadBytes` of room ahead of any request.
   */
  noteAired(flow: number, answeredBytes: number, aheadBytes: number): void {
    this.ahead?.noteAired(flow, aheadBytes);
    this.airedBytes[flow] += answeredBytes;
  }

  /**
   * Forgets the excess, which the terminal has sent in room that was not granted for it. The oldest bytes go, because a
   * queue sends those first.
   */
  private dropExcess(flow: number): void {
    if (this.excessBytes[flow] === 0) return;
    this.retire(flow, Math.min(this.excessBytes[flow], this.bytes[flow]));
    this.excessBytes[flow] = 0;
  }

  private retire(flow: number, bytes: number): void {
    this.bytes[flow] -= bytes;
    this.oldestBytes[flow] -= bytes;
    // Most grants answer only a part of the oldest request, and then the later ones need not be looked at.
    for (const { later } = this; this.oldestBytes[flow] <= 0 && later.lengthOf(flow) > 0; later.shift(flow)) {
      this.oldestNs[flow] = later.timeAt(flow, 0);
      this.oldestBytes[flow] += later.amountAt(flow, 0);
    }
  }
}
