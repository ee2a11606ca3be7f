/**
 * The golden ratio modulo 1, 0.618... Its multiples, taken modulo 1, spread out more evenly than those of any other
 * number, which staggers things without a random draw. 1.618... would round differently, and so change results.
 */
export const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;
