/** A capacity request: an 8-bit value, times a scale. */

export const REQUEST_BITS = 16;
const MAX_VALUE = 255;

export interface RequestFormat {
  readonly rateUnitBps: number;
  readonly rateScales: readonly number[];
  readonly volumeUnitBytes: number;
  readonly volumeScales: readonly number[];
}

/** DVB-RCS requests, in a Satellite Access Control (SAC) field. A volume counts ATM cells or MPEG packets. */
export const RCS_REQUESTS: RequestFormat = {
  rateUnitBps: 2000,
  rateScales: [1, 16],
  volumeUnitBytes: 48,
  volumeScales: [1, 16],
};

export const RCS2_REQUESTS: RequestFormat = {
  rateUnitBps: 1000,
  rateScales: [1, 4, 16, 64],
  volumeUnitBytes: 1,
  volumeScales: [1, 8, 64, 512],
};

/** Rounds `amount` up to a value that one request can express. An amount that is too large gets the largest value. */
function quantise(amount: number, unit: number, scales: readonly number[]): number {
  let step = unit;
  for (const scale of scales) {
    step = unit * scale;
    if (amount <= MAX_VALUE * step) return Math.ceil(amount / step) * step;
  }
  return MAX_VALUE * step;
}

export function quantiseRate(bps: number, format: RequestFormat): number {
  return quantise(bps, format.rateUnitBps, format.rateScales);
}

export function quantiseVolume(bytes: number, format: RequestFormat): number {
  return quantise(bytes, format.volumeUnitBytes, format.volumeScales);
}
