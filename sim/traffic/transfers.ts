/** Web browsing and file transfers, with the figures of the 3GPP and 3GPP2 evaluation methods (R1-070674). */

import type { Keys, Reject, ValuesOf } from '../contracts/keys.ts';
import type { Traffic } from '../contracts/traffic.ts';
import { exponential, type Random } from '../kernel/random.ts';
import { NS_PER_MS } from '../kernel/units.ts';
import { createBursts, type Workload, wholeBytes } from './bursts.ts';
import { Lognormal } from './lognormal.ts';
import { activeKeys, mtuKey } from './source.ts';

const MAIN_OBJECT = new Lognormal(8.37, 1.37, 100, 2e6);
const EMBEDDED_OBJECT = new Lognormal(6.17, 2.36, 50, 2e6);
/** The number of a page's embedded objects is a Pareto draw, cut off at `most`, minus `least`. */
const EMBEDDED = { shape: 1.1, least: 2, most: 55 };
const PARSING_NS = 130 * NS_PER_MS;
/** A file's standard deviation and largest size, as multiples of the mean: 0.722 MB and 5 MB for a mean of 2 MB. */
const FILE_VARIATION = 0.361;
const LARGEST_FILE = 2.5;

const sendingKeys = {
  peakRate: {
    type: 'rate',
    default: '256 kbit/s',
    about: 'The IP rate at which it sends, whatever the link can take.',
  },
  mtu: mtuKey,
  ...activeKeys,
} as const satisfies Keys;

export const webKeys = {
  pause: { type: 'time', min: 0, default: '30 s', about: 'The mean time spent reading a page.' },
  ...sendingKeys,
} as const satisfies Keys;

export const filesKeys = {
  size: { type: 'size', min: 10, max: 1e12, default: '2 MB', about: 'The mean size of a file.' },
  pause: { type: 'time', min: 0, default: '180 s', about: 'The mean time between one file and the next.' },
  ...sendingKeys,
} as const satisfies Keys;

/** Uses E[N] = P(N >= 1) + P(N >= 2) + ..., which holds for any count N. */
function meanEmbeddedCount(): number {
  const { shape, least, most } = EMBEDDED;
  let count = 0;
  for (let reached = least + 1; reached <= most; reached++) count += (least / reached) ** shape;
  return count;
}

const MEAN_PAGE_BYTES = MAIN_OBJECT.mean + meanEmbeddedCount() * EMBEDDED_OBJECT.mean;

/** The sizes in bytes of a page's main object, and then of its embedded objects. */
export function drawPage(random: Random): number[] {
  const { shape, least, most } = EMBEDDED;
  const count = Math.floor(Math.min(most, least * random() ** (-1 / shape))) - least;
  return [MAIN_OBJECT.draw(random), ...Array.from({ length: count }, () => EMBEDDED_OBJECT.draw(random))].map(
    wholeBytes,
  );
}

export function createWeb(values: ValuesOf<typeof webKeys>, load: number, reject: Reject): Traffic | undefined {
  const objectsPerPage = 1 + meanEmbeddedCount();
  const workload: Workload = {
    meanBytes: MEAN_PAGE_BYTES / objectsPerPage,
    meanPauseNs: (values.pause + PARSING_NS) / objectsPerPage,
    *open(random) {
      for (let parsingNs = 0; ; ) {
        const [main, ...embedded] = drawPage(random);
        // A page with nothing embedded is parsed too, before it is read.
        yield [parsingNs + exponential(random, values.pause), main];
        parsingNs = exponential(random, PARSING_NS);
        for (const bytes of embedded) {
          yield [parsingNs, bytes];
          parsingNs = 0;
        }
      }
    },
  };
  return createBursts(workload, values, load, reject);
}

export function createFiles(values: ValuesOf<typeof filesKeys>, load: number, reject: Reject): Traffic | undefined {
  const { size, pause } = values;
  const sizes = Lognormal.withMoments(size, FILE_VARIATION * size, LARGEST_FILE * size);
  const workload: Workload = {
    meanBytes: sizes.mean,
    meanPauseNs: pause,
    *open(random) {
      for (;;) yield [exponential(random, pause), wholeBytes(sizes.draw(random))];
    },
  };
  return createBursts(workload, values, load, reject);
}
