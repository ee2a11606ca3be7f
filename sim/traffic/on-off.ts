import type { Keys, Reject, ValuesOf } from '../contracts/keys.ts';
import type { Source, Traffic } from '../contracts/traffic.ts';
import { formatTime } from '../kernel/format.ts';
import { exponential, type Random } from '../kernel/random.ts';
import { until } from './source.ts';
import { type Pace, readPace, syntheticKeys } from './synthetic.ts';

const { size, interval, rate, ...activeKeys } = syntheticKeys;

export const onOffKeys = {
  size,
  interval: { ...interval, about: 'The time between packets while it is on. Give this or rate.' },
  rate: { ...rate, about: 'The IP rate while it is on. Give this or interval.' },
  meanOn: { type: 'time', required: true, about: 'The mean length of a period on.' },
  meanOff: { type: 'time', required: true, about: 'The mean length of a period off.' },
  periods: { type: 'choice', of: ['exponential', 'pareto'], default: 'exponential', about: 'How their lengths vary.' },
  shape: {
    type: 'number',
    min: 1.01,
    max: 100,
    default: 1.5,
    about: 'Of Pareto periods. Below 2 they have no variance.',
  },
  ...activeKeys,
} as const satisfies Keys;

/** 463 days, longer than any run. Without this bound, a Pareto draw could be too large to count clock ticks in exactly. */
const LONGEST_PERIOD_NS = 4e16;

interface Periods {
  /** Draws the length of a whole period. */
  whole(random: Random, meanNs: number): number;
  /** Draws what is left of the period that a random moment falls in (the residual life). */
  rest(random: Random, meanNs: number): number;
}

const EXPONENTIAL: Periods = { whole: exponential, rest: exponential };

/** Many such sources with a shape below 2 add up to self-similar traffic (Willinger and others 1997). */
function pareto(shape: number): Periods {
  const leastShare = (shape - 1) / shape;
  const tail = (random: Random, meanNs: number, power: number): number =>
    Math.min(LONGEST_PERIOD_NS, leastShare * meanNs * random() ** (-1 / power));
  return {
    whole: (random, meanNs) => tail(random, meanNs, shape),
    rest: (random, meanNs) =>
      random() < leastShare ? leastShare * meanNs * random() : tail(random, meanNs, shape - 1),
  };
}

interface Cycle {
  readonly meanOnNs: number;
  readonly meanOffNs: number;
  readonly periods: Periods;
}

/** A steady clock whose ticks make a packet only during an on period, like a voice codec with silence suppression. */
class OnOffSource implements Source {
  nextNs = 0;
  readonly nextBytes: number;
  readonly canBeDrawnAhead = true;
  private tick = 0;
  /** The end of the current on period, or of the last one. */
  private offAtNs = 0;
  private readonly firstNs: number;
  private readonly pace: Pace;
  private readonly cycle: Cycle;
  private readonly random: Random;

  constructor(pace: Pace, cycle: Cycle, random: Random) {
    const { meanOnNs, meanOffNs, periods } = cycle;
    this.pace = pace;
    this.cycle = cycle;
    this.random = random;
    this.nextBytes = pace.bytes;
    this.firstNs = pace.startNs + Math.floor(random() * pace.intervalNs);
    // The source starts at a random moment of its cycle, so that its mean rate holds from the start.
    if (random() * (meanOnNs + meanOffNs) < meanOnNs) this.offAtNs = pace.startNs + periods.rest(random, meanOnNs);
    else this.comeOn(pace.startNs + periods.rest(random, meanOffNs));
    this.advance();
  }

  advance(): void {
    const { firstNs, pace, cycle } = this;
    while (firstNs + this.tick * pace.intervalNs >= this.offAtNs)
      this.comeOn(this.offAtNs + cycle.periods.whole(this.random, cycle.meanOffNs));
    this.nextNs = until(pace.stopNs, firstNs + this.tick++ * pace.intervalNs);
  }

  private comeOn(onAtNs: number): void {
    this.offAtNs = onAtNs + this.cycle.periods.whole(this.random, this.cycle.meanOnNs);
    this.tick = Math.max(this.tick, Math.ceil((onAtNs - this.firstNs) / this.pace.intervalNs));
  }
}

export function createOnOff(values: ValuesOf<typeof onOffKeys>, load: number, reject: Reject): Traffic | undefined {
  const { meanOn, meanOff, periods, shape } = values;
  const cycle = { meanOnNs: meanOn, meanOffNs: meanOff, periods: periods === 'pareto' ? pareto(shape) : EXPONENTIAL };
  const pace = readPace('on-off', values, load, reject);
  if (!pace) return undefined;
  if (meanOn < pace.intervalNs) {
    reject('meanOn', `${formatTime(meanOn)} is less than the ${formatTime(pace.intervalNs)} between two packets`);
    return undefined;
  }
  return {
    meanBps: (pace.bps * meanOn) / (meanOn + meanOff),
    followsLoad: true,
    steadyBps: pace.bps,
    sizeCounts: new Map([[pace.bytes, 1]]),
    open: (random) => new OnOffSource(pace, cycle, random),
  };
}
