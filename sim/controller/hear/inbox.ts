import { ARRIVES_NS, DelayLine, FIRST_FIELD } from '../../containers/delay-line.ts';
import type { RequestKind } from '../../contracts/events.ts';

export interface Message {
  flowId: number;
  /** `silence` is not a real message: the controller saw granted slots stay empty, so the terminal missed the plan. */
  kind: RequestKind | 'silence';
  amount: number;
  arrivesNs: number;
  /** The flow's `VolumeRequests.airedBytes` when the message was sent. It shows which grants were still in flight. */
  airedBytes: number;
  /** The flow's `RoomAhead.airedBytes` when the message was sent. */
  airedAheadBytes: number;
}

export const REQUEST_KINDS: readonly RequestKind[] = ['incremental', 'aggregate', 'rate', 'grantSize', 'slip'];
const KINDS: readonly Message['kind'][] = [...REQUEST_KINDS, 'silence'];

const FLOW = FIRST_FIELD;
const KIND = FLOW + 1;
const AMOUNT = FLOW + 2;
const AIRED_BYTES = FLOW + 3;
const AIRED_AHEAD_BYTES = FLOW + 4;

/** The messages on their way to the controller. Each is read once it has arrived, whatever its own delay was. */
export class Inbox {
  private readonly line = new DelayLine(AIRED_AHEAD_BYTES + 1);
  private readonly taken: Message = {
    flowId: 0,
    kind: 'silence',
    amount: 0,
    arrivesNs: 0,
    airedBytes: 0,
    airedAheadBytes: 0,
  };

  /** When the next message arrives; Infinity if none is on its way. */
  get nextArrivalNs(): number {
    return this.line.nextArrivalNs;
  }

  post(
    flowId: number,
    kind: Message['kind'],
    amount: number,
    arrivesNs: number,
    airedBytes = 0,
    airedAheadBytes = 0,
  ): void {
    const at = this.line.post(arrivesNs);
    const { cells } = this.line;
    cells[at + FLOW] = flowId;
    cells[at + KIND] = kind === 'incremental' ? 0 : KINDS.indexOf(kind);
    cells[at + AMOUNT] = amount;
    cells[at + AIRED_BYTES] = airedBytes;
    cells[at + AIRED_AHEAD_BYTES] = airedAheadBytes;
  }

  /** The next message that has arrived by `nowNs`. The object is reused, so it is valid only until the next call. */
  take(nowNs: number): Readonly<Message> | undefined {
    const at = this.line.take(nowNs);
    if (at < 0) return undefined;
    const { taken } = this;
    const { cells } = this.line;
    taken.flowId = cells[at + FLOW] | 0;
    taken.kind = KINDS[cells[at + KIND] | 0];
    taken.amount = cells[at + AMOUNT];
    taken.arrivesNs = cells[at + ARRIVES_NS];
    taken.airedBytes = cells[at + AIRED_BYTES];
    taken.airedAheadBytes = cells[at + AIRED_AHEAD_BYTES];
    return taken;
  }
}
