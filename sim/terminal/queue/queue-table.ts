import { Rings } from '../../containers/rings.ts';
import { blankPacket, clearTag, hasTag, type Packet, readTag, TAG_CELLS, writeTag } from '../../contracts/packet.ts';

/** Each queue starts with memory for this many packets, and grows if it needs more. */
const USUAL_PACKETS = 16;

/**
 * First-in, first-out queues of IP packets, by id. A flow's queue has the flow's id, and those of relays come after. The
 * first packet of a queue may leave in fragments, and takes up its room in the buffer until its last fragment has gone.
 */
export class QueueTable {
  /** In packets. */
  readonly length: Int32Array;
  /** IP bytes held. */
  readonly bytes: Float64Array;
  /** The IP size of the first packet. */
  readonly headBytes: Int32Array;
  /** The link bytes of the first packet that have been sent. */
  readonly headSentBytes: Float64Array;
  /** When the first packet was made. Each of its fragments reads this, and the ring would cost a cache miss. */
  private readonly headCreatedNs: Float64Array;
  /** What all the packets cost in link bytes. */
  private readonly costBytes: Float64Array;
  private readonly capacityBytes: Float64Array;
  /** Pairs of a packet's time of creation and its size. */
  private readonly packets: Rings;
  /** Either all of a queue's packets have a tag, or none has. */
  private readonly tags: Rings;
  private readonly read = blankPacket();

  /** `capacityBytes` is by queue. */
  constructor(capacityBytes: Float64Array) {
    const count = capacityBytes.length;
    this.length = new Int32Array(count);
    this.bytes = new Float64Array(count);
    this.headBytes = new Int32Array(count);
    this.headSentBytes = new Float64Array(count);
    this.headCreatedNs = new Float64Array(count);
    this.costBytes = new Float64Array(count);
    this.capacityBytes = capacityBytes;
    this.packets = new Rings(count, USUAL_PACKETS);
    this.tags = new Rings(count, 0, TAG_CELLS);
  }

  /** Link bytes that it would take to empty the queue. */
  backlogBytes(id: number): number {
    return this.costBytes[id] - this.headSentBytes[id];
  }

  packetAt(id: number, index: number): Packet {
    const { read, packets, tags } = this;
    read.createdNs = index === 0 ? this.headCreatedNs[id] : packets.timeAt(id, index);
    read.bytes = index === 0 ? this.headBytes[id] : packets.amountAt(id, index) | 0;
    if (tags.cells.length > 0 && tags.lengthOf(id) > 0) readTag(read, tags.cells, tags.placeOf(id, index));
    else clearTag(read, id);
    return read;
  }

  /** Returns false, and keeps nothing, if the packet does not fit. */
  offer(id: number, packet: Readonly<Packet>, costBytes: number): boolean {
    const { createdNs, bytes } = packet;
    if (this.bytes[id] + bytes > this.capacityBytes[id]) return false;
    if (this.length[id]++ === 0) this.setHead(id, createdNs, bytes);
    this.packets.push(id, createdNs, bytes);
    this.bytes[id] += bytes;
    this.costBytes[id] += costBytes;
    if (!hasTag(packet)) return true;
    const at = this.tags.append(id);
    writeTag(packet, this.tags.cells, at);
    return true;
  }

  /** This many more link bytes of the first packet have been sent. */
  advanceHead(id: number, bytes: number): void {
    this.headSentBytes[id] += bytes;
  }

  removeHead(id: number, costBytes: number): void {
    const { packets, tags } = this;
    this.bytes[id] -= this.headBytes[id];
    this.costBytes[id] -= costBytes;
    this.headSentBytes[id] = 0;
    packets.shift(id);
    if (tags.cells.length > 0 && tags.lengthOf(id) > 0) tags.shift(id);
    if (--this.length[id] > 0) this.setHead(id, packets.timeAt(id, 0), packets.amountAt(id, 0));
    else this.setHead(id, 0, 0);
  }

  private setHead(id: number, createdNs: number, bytes: number): void {
    this.headCreatedNs[id] = createdNs;
    this.headBytes[id] = bytes;
  }

  /** Sets the figures that the link sees of a queue whose discipline keeps its packets elsewhere, as ARQ does. */
  show(id: number, length: number, bytes: number, headBytes: number, backlogBytes: number): void {
    this.length[id] = length;
    this.bytes[id] = bytes;
    this.headBytes[id] = headBytes;
    this.costBytes[id] = backlogBytes;
  }
}
