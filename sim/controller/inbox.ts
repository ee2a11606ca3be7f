import type { RequestKind } from '../contracts/events.ts';
import { ARRIVES_NS, DelayLine, FIRST_FIELD } from '../kernel/delay-line.ts';

export interface Message {
  flowId: number;
  /** `silence` is no message at all: granted slots stayed empty, so the terminal cannot have had the plan. */
  kind: RequestKind | 'silence';
  amount: number;
  arrivesNs: number;
  /** When it was sent: the requested bytes that all the flow's grants so far had answered, of those whose time had come. */
  airedBytes: number;
  /** The same, for the room in its grants ahead. */
  airedAheadBytes: number;
}

const KINDS: readonly Message['kind'][] = ['incremental', 'aggregate', 'rate', 'grantSize', 'slip', 'silence'];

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

  /** The next message that has arrived by `nowNs`. It is valid until the next is taken. */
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
