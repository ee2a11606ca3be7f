import type { Mode } from '../../contracts/air-interface.ts';
import type { Link } from '../../contracts/protocol.ts';
import type { Limit } from '../../contracts/scheduler.ts';
import type { FlowSetup } from '../../contracts/setup.ts';
import { bytesIn } from '../../kernel/units.ts';

/** A cap saves up this many frames of its rate, and one packet. */
const CAP_DEPTH_FRAMES = 2;

/** A `maxRate` over some flows: a token bucket of IP bytes, which a grant's last slot may overdraw. */
export class RateCap {
  private tokenBytes: number;
  private frame = 0;
  private readonly bytesPerFrame: number;
  private readonly depthBytes: number;
  /**
   * Link bytes for each IP byte, the largest among the flows. Each flow is charged by its own ratio, so an allowance
   * that was too generous evens out in the next frame.
   */
  private readonly expansion: number;
  /** Where fragmenting a packet costs a header, the cap allows nothing until it has tokens for a whole packet. */
  private readonly leastBytes: number;
  private readonly overheadBytes: number;

  constructor(bps: number, flows: readonly FlowSetup[], { frameNs, encapsulation }: Link) {
    const packetBytes = flows.reduce((most, { packets }) => Math.max(most, packets.maxBytes), 0);
    const smallestBytes = flows.reduce((least, { packets }) => Math.min(least, packets.meanBytes), packetBytes);
    this.bytesPerFrame = bytesIn(frameNs, bps);
    this.depthBytes = CAP_DEPTH_FRAMES * this.bytesPerFrame + packetBytes;
    this.tokenBytes = this.bytesPerFrame + packetBytes;
    this.expansion = flows.reduce((most, { packets }) => Math.max(most, packets.expansion), 1);
    this.leastBytes = encapsulation.splitOverheadBytes > 0 ? smallestBytes : 0;
    this.overheadBytes = encapsulation.grantOverheadBytes + encapsulation.splitOverheadBytes;
  }

  get isFull(): boolean {
    return this.tokenBytes >= this.depthBytes;
  }

  allowanceBytes(frame: number): number {
    this.tokenBytes = Math.min(this.depthBytes, this.tokenBytes + (frame - this.frame) * this.bytesPerFrame);
    this.frame = frame;
    return this.tokenBytes < this.leastBytes ? 0 : this.tokenBytes;
  }

  allowedSlots(frame: number, mode: Mode): number {
    const bytes = this.allowanceBytes(frame);
    return bytes > 0 ? Math.ceil((bytes * this.expansion + this.overheadBytes) / mode.bytesPerSlot) : 0;
  }

  /** The tokens that the bucket could not hold by the next frame. Giving them away takes nothing from any request. */
  spareBytes(frame: number): number {
    return Math.max(0, this.allowanceBytes(frame) + this.bytesPerFrame - this.depthBytes);
  }

  /** Whether the flows have sent more than a whole bucket beyond the cap. Only reserved slots can cause that. */
  isOverdrawn(frame: number): boolean {
    this.allowanceBytes(frame);
    return this.tokenBytes < -this.depthBytes;
  }

  /** Takes tokens for these IP bytes. A negative amount is a refund. */
  charge(bytes: number): void {
    this.tokenBytes -= bytes;
  }
}

/** A cap on the IP rate of the flows of several terminals. Their slots differ in size, so each counts by its bytes. */
export class SharedCap extends RateCap {
  readonly kind: Limit['kind'];
  readonly name: string;
  readonly bps: number;
  /** The IP bytes that the cap allows in the frame being planned. */
  allowedBytes = 0;
  /** The IP bytes granted so far in that frame. */
  private grantedBytes = 0;

  constructor(kind: Limit['kind'], name: string, bps: number, flows: readonly FlowSetup[], link: Link) {
    super(bps, flows, link);
    this.kind = kind;
    this.name = name;
    this.bps = bps;
  }

  open(frame: number): void {
    this.allowedBytes = this.allowanceBytes(frame);
    this.grantedBytes = 0;
  }

  /** The further slots that the cap allows in this frame. The last of them may overdraw the bucket. */
  slotsLeft(ipBytesPerSlot: number): number {
    return Math.ceil((this.allowedBytes - this.grantedBytes) / ipBytesPerSlot);
  }

  /** As `slotsLeft`, but counts only the spare tokens. */
  spareSlotsLeft(frame: number, ipBytesPerSlot: number): number {
    return Math.ceil((this.spareBytes(frame) - this.grantedBytes) / ipBytesPerSlot);
  }

  noteGranted(ipBytes: number): void {
    this.grantedBytes += ipBytes;
  }
}
