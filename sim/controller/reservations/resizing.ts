/** What a WiMAX station can ask of its unsolicited grants: a new size (ertPS), or a little more (UGS's slip bit). */

import type { Reservation } from './reservation.ts';
import { ROUNDING_SLACK } from './reserved-rate.ts';

/** Made for a flow when its first such request arrives, so links other than WiMAX never have one. */
export class Resizing {
  /** The most link bytes that the station wants in one grant. */
  sizeBytes = Infinity;
  /**
   * Link bytes that the station wants beyond its reservation. They are not guaranteed, so the scheduler decides on
   * them.
   */
  extraBytes = 0;
  /** The extra share that the station's slip bit has asked for, on the next lots that the reservation earns. */
  private slipShare = 0;
  /** The fraction of a lot that slip bits have earned so far. */
  private slipLots = 0;
  private readonly reservation: Reservation;
  private readonly mostExtraBytes: number;

  /** `bufferBytes` is the flow's buffer in link bytes. No more than that can be waiting. */
  constructor(reservation: Reservation, bufferBytes: number) {
    this.reservation = reservation;
    this.mostExtraBytes = bufferBytes;
  }

  /** Sets the size of the grants. Grants that had stopped start again at once. */
  resize(bytes: number): void {
    const { lotsPerFrame, grantBytes } = this.reservation.rate;
    if (this.sizeBytes === 0 && bytes > 0) this.reservation.hasten(1 - lotsPerFrame + ROUNDING_SLACK);
    this.sizeBytes = bytes;
    this.extraBytes = Math.min(this.mostExtraBytes, Math.max(0, bytes - grantBytes));
  }

  slip(share: number): void {
    this.slipShare = share;
  }

  /** The reservation has earned this many lots. The slip's share of them joins `extraBytes`, in whole lots only. */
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
