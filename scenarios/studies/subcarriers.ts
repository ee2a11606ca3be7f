import { type Draws, range, sum } from './tools.ts';

const TAPS = 20;
const PATHS = 8;

/**
 * Returns a function from time, in coherence times, to the subcarriers' power gains, whose mean is 1. The channel is Rayleigh,
 * with 20 taps. The taps have equal power, since the paper's delay spread is far longer than the 20 of them.
 */
export function fadingSubcarriers(count: number, { between }: Draws): (time: number) => number[] {
  const paths = range(TAPS).map(() =>
    range(PATHS).map(() => [2 * Math.PI * 0.423 * Math.cos(between(0, Math.PI)), between(0, 2 * Math.PI)]),
  );
  const turns = range(count).map((step) => [
    Math.cos((2 * Math.PI * step) / count),
    -Math.sin((2 * Math.PI * step) / count),
  ]);
  return (time) => {
    const taps = paths.map((own) =>
      [Math.cos, Math.sin].map((part) => sum(own.map(([speed, phase]) => part(speed * time + phase)))),
    );
    return range(count).map((subcarrier) => {
      let [real, imaginary] = [0, 0];
      for (const [delay, [a, b]] of taps.entries()) {
        const [c, d] = turns[(subcarrier * delay) % count];
        real += a * c - b * d;
        imaginary += a * d + b * c;
      }
      return (real ** 2 + imaginary ** 2) / (TAPS * PATHS);
    });
  };
}
