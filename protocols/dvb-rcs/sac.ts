/** The capacity request of a Satellite Access Control field: an 8-bit value, times 1 or 16. */

export const REQUEST_BITS = 16;
export const RBDC_UNIT_BPS = 2000;
const MAX_VALUE = 255;
const SCALE = 16;

/** The least amount that one request can express and is no less than `units`, or else the most that it can. */
export function quantise(units: number): number {
  const whole = Math.ceil(units);
  return whole <= MAX_VALUE ? whole : Math.min(MAX_VALUE, Math.ceil(whole / SCALE)) * SCALE;
}
