/** What a WiMAX station can ask of its unsolicited grants: a new size (ertPS), or a little more (UGS's slip bit). */

import { type Reservation, ROUNDING_SLACK } from './reservation.ts';

/** Made for a flow when its first such request arrives, so other links never have one. */
export class Resizing {
  /** The most link bytes that its station wants in one grant. */
  sizeBytes = Infinity;
  /** Link bytes that it wants beyond its reservation. Nothing promises them, so they are left to the scheduler. */
  extraBytes = 0;
  /** The extra share that its station has asked for on the next lots, and the part of a lot that such requests have earned. */
  private slipShare = 0;
  private slipLots = 0;
  private readonly reservation: Reservation;
  private readonly mostExtraBytes: number;

  /** No more can be waiting than `bufferBytes`, in link bytes. */
  constructor(reservation: Reservation, bufferBytes: number) {
    this.reservation = reservation;
    this.mostExtraBytes = bufferBytes;
  }

  /** Grants that had stopped start again at once. */
  resize(bytes: number): void {
    const { lotsPerFrame, grantBytes } = this.reservation.rate;
    if (this.sizeBytes === 0 && bytes > 0) this.reservation.hasten(1 - lotsPerFrame + ROUNDING_SLACK);
    this.sizeBytes = bytes;
    this.extraBytes = Math.min(this.mostExtraBytes, Math.max(0, bytes - grantBytes));
  }

  slip(share: number): void {
    this.slipShare = share;
  }

  /** The reservation has earned this many lots. The slip's share of them is wanted once it makes up a whole lot. */
  noteEarned(lots: number): void {
    if (this.slipShare === 0 || lots === 0) return;
    this.slipLots += this.slipShare * lots;
    const bytes = Math.floor(this.slipLots) * this.reservation.rate.lotBytes;
    this.extraBytes = Math.min(this.mostExtraBytes, this.extraBytes + bytes);
    this.slipLots %= 1;
    this.slipShare = 0;
  }

  pay(bytes: number): void {
    this.extraBytes = Math.max(0, this.extraBytes - bytes);
  }
}
