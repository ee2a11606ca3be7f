import { type Burst, type LinkMeter, type LinkReport, share, sum } from '../../sim/link.ts';

/** The figures that cells and meshes both report: where the symbols went, and what signalling cost and lost. */
export class AirMeter {
  private mapBits = 0;
  private lostRequests = 0;
  private lostPlans = 0;
  private readonly symbols = { data: 0, headers: 0, preambles: 0, requests: 0, padding: 0 };
  private readonly meter: LinkMeter;
  private readonly symbolsPerFrame: number;
  private readonly symbolsPerSlot: number;

  /** `symbolsPerFrame` counts the symbols of all the channels together. */
  constructor(meter: LinkMeter, symbolsPerFrame: number, symbolsPerSlot: number) {
    this.meter = meter;
    this.symbolsPerFrame = symbolsPerFrame;
    this.symbolsPerSlot = symbolsPerSlot;
  }

  /** `requestSymbols` are kept for signalling whether or not anyone sends in them. */
  beginFrame(frame: number, mapBits: number, requestSymbols: number): void {
    this.meter.beginFrame(frame, mapBits);
    if (!this.meter.measuring) return;
    this.mapBits += mapBits;
    this.symbols.requests += requestSymbols;
  }

  countRequest(bytes: number, lost: boolean): void {
    this.meter.countRequest(8 * bytes);
    if (lost && this.meter.measuring) this.lostRequests++;
  }

  countLostPlan(): void {
    if (this.meter.measuring) this.lostPlans++;
  }

  /** A burst starts now, and `bytes` went into its `dataSlots`. */
  countBurst(
    burst: Burst,
    preambleSlots: number,
    pollSlots: number,
    dataSlots: number,
    bytes: Readonly<BurstBytes>,
  ): void {
    this.meter.countBurst(burst);
    if (!this.meter.measuring) return;
    const { symbols, symbolsPerSlot } = this;
    const { usedBytes, ipBytes, requestBytes } = bytes;
    const symbolsPerByte = symbolsPerSlot / burst.mode.roomBytes;
    symbols.data += ipBytes * symbolsPerByte;
    symbols.headers += (usedBytes - ipBytes - requestBytes) * symbolsPerByte;
    symbols.preambles += preambleSlots * symbolsPerSlot;
    symbols.requests += pollSlots * symbolsPerSlot + requestBytes * symbolsPerByte;
    symbols.padding += (dataSlots * burst.mode.roomBytes - usedBytes) * symbolsPerByte;
  }

  get fields(): LinkReport['fields'] {
    const { mapBits, lostRequests, lostPlans } = this;
    const all = this.meter.frames * this.symbolsPerFrame;
    // The symbols in use add up to a whole number, so rounding removes the floating-point error of the parts.
    const idle = all - Math.round(sum(Object.values(this.symbols)));
    const shares = Object.entries({ ...this.symbols, idle }).map(([use, symbols]) => [use, share(symbols, all)]);
    return { mapBits, lostRequests, lostPlans, symbolShares: Object.fromEntries(shares) };
  }
}

/** Of `usedBytes`, `ipBytes` were packets and `requestBytes` requests. The rest were headers. */
export interface BurstBytes {
  usedBytes: number;
  ipBytes: number;
  requestBytes: number;
}

export const NOTHING_SENT: Readonly<BurstBytes> = { usedBytes: 0, ipBytes: 0, requestBytes: 0 };
