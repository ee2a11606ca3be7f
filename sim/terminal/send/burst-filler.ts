import type { Outbox } from '../../contracts/air-interface.ts';
import { blankFragment, type Fragment, NONE } from '../../contracts/packet.ts';
import type { FlowSetup } from '../../contracts/setup.ts';
import type { Flow, FlowAllowance } from '../../contracts/terminal.ts';
import type { OnDecoding } from '../../receive/on-decoding.ts';
import type { Receiver } from '../../receive/receiver.ts';
import { SLACK } from '../../statistics/burst-rules.ts';
import type { World } from '../../world.ts';
import type { Discipline } from '../queue/discipline.ts';
import type { QueueTable } from '../queue/queue-table.ts';
import type { Queues } from '../queue/queues.ts';
import { Allowance } from './allowance.ts';
import type { RateLimit } from './rate-limit.ts';

/** The burst that each terminal is sending, by id. The contract of `Terminal` describes the fields. */
export interface BurstTable {
  readonly receivedNs: Float64Array;
  readonly burstLost: Uint8Array;
  readonly sentBytes: Float64Array;
}

/** What holds for one queue, beyond sending whatever fits. Most queues have no rules. */
class SendRules {
  /** Its packets may be those of a flow with `dropLate`. */
  dropsLate = false;
  /** Under a cap. */
  allowance: Allowance | undefined = undefined;
  fill: Flow['fill'] = undefined;
  /** For a flow that sends by random access: its `maxRate`, and its far end. */
  contention: { readonly limit: RateLimit; readonly farEnd: OnDecoding } | undefined = undefined;
}

/** Whose room is being filled: the queue's own, one of its terminal's other flows', or nobody's, under random access. */
type Room = 'own' | 'borrowed' | Fragment[];

/**
 * Moves packets from a queue into the burst that its terminal has begun, as the encapsulation directs. This one object is
 * the outbox of every queue in turn, so that a burst touches none of the flow's own objects.
 */
export class BurstFiller implements Outbox {
  /** By queue: an object that stands for it, for an encapsulation that may tell queues apart by their outboxes. */
  readonly outboxes: Outbox[] = [];
  /** The link bytes that it has put into bursts: into granted ones, and into those of random access. */
  grantedBytes = 0;
  contendedBytes = 0;
  /** By queue, once any has rules. */
  private allRules: (SendRules | undefined)[] | undefined = undefined;
  private readonly senderOf: Int32Array;
  /** The queue that is sending now. */
  private queue = 0;
  private discipline!: Discipline;
  private rules: SendRules | undefined = undefined;
  private room: Room = 'own';
  /** How many more packets the room may take; -1 for as many as it can hold. */
  private packetsLeft = -1;
  private readonly fragment = blankFragment();
  private readonly table: QueueTable;
  private readonly queues: Queues;
  private readonly bursts: BurstTable;
  private readonly receiver: Receiver;
  private readonly setups: readonly FlowSetup[];
  private readonly world: World;

  /** `setups` is by flow, and `senderOf` gives the terminal of each queue. */
  constructor(
    world: World,
    queues: Queues,
    bursts: BurstTable,
    receiver: Receiver,
    setups: readonly FlowSetup[],
    senderOf: Int32Array,
  ) {
    this.world = world;
    this.queues = queues;
    this.table = queues.table;
    this.bursts = bursts;
    this.receiver = receiver;
    this.setups = setups;
    this.senderOf = senderOf;
  }

  /** The queue's rules, for the caller to add to. */
  rulesOf(queue: number): SendRules {
    this.allRules ??= new Array(this.senderOf.length).fill(undefined);
    this.allRules[queue] ??= new SendRules();
    return this.allRules[queue];
  }

  fillOf(queue: number): Flow['fill'] {
    return this.allRules?.[queue]?.fill;
  }

  /** A plan lets the flow send this much under its caps. */
  allow(flow: number, allowance: FlowAllowance): void {
    const rules = this.rulesOf(flow);
    rules.allowance ??= new Allowance();
    rules.allowance.renew(allowance);
  }

  /**
   * Fills up to `roomBytes`, with `whole` packets only if asked, and returns the bytes used. Under random access, `room`
   * is the list that takes the fragments.
   */
  readonly fill = (queue: number, roomBytes: number, subheaderBytes: number, whole: boolean, room: Room): number => {
    const { rules, discipline } = this.select(queue);
    if (queue < this.setups.length) this.queues.catchUp(queue);
    if (rules?.dropsLate) this.dropLate();
    if (this.table.length[queue] === 0) return 0;
    const { encapsulation } = discipline;
    this.room = room;
    if (whole) this.packetsLeft = this.packetsWithin(roomBytes);
    const usedBytes = encapsulation.pack(
      encapsulation.keepsNoOutbox ? this : this.outboxes[queue],
      roomBytes,
      subheaderBytes,
    );
    if (!(usedBytes >= 0) || usedBytes > Math.max(0, roomBytes) + SLACK)
      this.world.blameLink(
        `pack() must return the bytes that it used of its room of ${roomBytes} B, and returned ${usedBytes}`,
      );
    if (rules?.fill && room === 'own' && this.world.kernel.nowNs >= this.world.window.startNs) {
      rules.fill.roomBytes += roomBytes;
      if (this.ready()) rules.fill.unfilledBytes += roomBytes - usedBytes;
    }
    if (typeof room === 'string') this.grantedBytes += usedBytes;
    else this.contendedBytes += usedBytes;
    this.room = 'own';
    this.packetsLeft = -1;
    return usedBytes;
  };

  /** Makes this the outbox of that queue. */
  select(queue: number): this {
    this.queue = queue;
    this.rules = this.allRules?.[queue];
    this.discipline = this.queues.disciplineOf(queue);
    return this;
  }

  get headBytes(): number {
    return this.table.headBytes[this.queue];
  }

  get headSentBytes(): number {
    return this.table.headSentBytes[this.queue];
  }

  get headStaysWhole(): boolean {
    const { queue, setups } = this;
    return (
      this.rules !== undefined &&
      setups[queue < setups.length ? queue : this.queues.packetAt(queue, 0).flow]?.packets.whole === true
    );
  }

  ready(): boolean {
    const { rules, room } = this;
    // A relay's queue mixes deadlines, so any packet may be late, and not only those that were first.
    if (rules?.dropsLate) this.dropLate();
    if (this.headBytes === 0 || this.packetsLeft === 0) return false;
    if (!rules) return true;
    if (rules.contention?.limit.allows(this.world.kernel.nowNs) === false) return false;
    return typeof room !== 'string' || rules.allowance?.allows(room === 'borrowed') !== false;
  }

  sendFragment(bytes: number): void {
    const { queue, bursts, receiver } = this;
    const senderId = this.senderOf[queue];
    receiver.wantsEveryFragment ||= bursts.burstLost[senderId] === 1;
    if (receiver.wantsEveryFragment || this.rules) {
      this.send(bytes, bytes, false);
      return;
    }
    bursts.sentBytes[senderId] += Math.max(0, Math.min(bytes, this.headBytes - this.headSentBytes));
    this.table.advanceHead(queue, bytes);
  }

  sendRest(): void {
    const { headBytes } = this;
    if (headBytes === 0) this.world.blameLink('pack() may send only while its outbox is ready()');
    if (this.packetsLeft > 0) this.packetsLeft--;
    this.send(this.discipline.encapsulation.costBytes(headBytes) - this.headSentBytes, headBytes, true);
  }

  /** Puts `linkBytes` of the first packet into the burst, with at most `mostBytes` of its IP bytes, which come before any trailer. */
  private readonly send = (linkBytes: number, mostBytes: number, last: boolean): void => {
    const { fragment, queue, discipline, rules, room, bursts, headSentBytes } = this;
    const { kernel, moments } = this.world;
    const senderId = this.senderOf[queue];
    const packet = discipline.packetAt(queue, 0);
    fragment.packet = packet;
    fragment.queue = queue;
    fragment.senderId = senderId;
    fragment.sentNs = kernel.nowNs;
    fragment.receivedNs = bursts.receivedNs[senderId];
    if (!(fragment.receivedNs >= kernel.nowNs))
      this.world.blameLink(
        `a burst must be begun before it is filled, and be received after it starts, not at ${fragment.receivedNs} ns`,
      );
    fragment.lostTo = bursts.burstLost[senderId] ? 'fade' : undefined;
    fragment.bytes = Math.max(0, Math.min(mostBytes, this.headBytes - headSentBytes));
    fragment.linkBytes = linkBytes;
    fragment.first = headSentBytes === 0;
    fragment.last = last;
    discipline.take(queue, fragment);
    fragment.emptiedQueue = this.table.length[queue] === 0;
    bursts.sentBytes[senderId] += fragment.bytes;
    if (rules) this.obey(rules);

    if (typeof room === 'string') this.receiver.post(fragment);
    else room.push({ ...fragment, packet: { ...packet }, granted: false, lostTo: undefined });
    if (!fragment.last) return;
    if (packet.relay === NONE && !rules?.contention) moments?.noteSent(packet);
    this.queues.noteDequeued(packet);
  };

  private obey({ allowance, contention }: SendRules): void {
    const { fragment, room } = this;
    if (typeof room === 'string') allowance?.spend(fragment.bytes, room === 'borrowed');
    contention?.limit.spend(fragment.bytes, fragment.sentNs);
    contention?.farEnd.expect(fragment);
  }

  private dropLate(): void {
    this.queues.dropLate(this.queue, this.bursts.receivedNs[this.senderOf[this.queue]]);
  }

  /** How many packets from the head of the queue are sure to fit whole in this room. */
  private packetsWithin(roomBytes: number): number {
    const { queue, discipline, headSentBytes } = this;
    const { encapsulation } = discipline;
    let leftBytes = roomBytes + (headSentBytes > 0 ? headSentBytes - encapsulation.grantOverheadBytes : 0);
    let count = 0;
    for (; count < this.table.length[queue]; count++) {
      leftBytes -= encapsulation.costBytes(discipline.packetAt(queue, count).bytes);
      if (leftBytes < 0) break;
    }
    return count;
  }
}
