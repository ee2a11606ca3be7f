import { normal, type Random } from '../kernel/random.ts';

/** Steps of the numerical integration of the mean: enough for five digits. */
const STEPS = 400;
/** The integration leaves out the tails beyond this many standard deviations. */
const FAR_SIGMAS = 8;

/**
 * A lognormal distribution of sizes, truncated by drawing again. `mu` and `sigma` are the mean and the standard
 * deviation of the logarithm.
 */
export class Lognormal {
  readonly mean: number;
  private readonly mu: number;
  private readonly sigma: number;
  private readonly least: number;
  private readonly most: number;

  constructor(mu: number, sigma: number, least = 0, most = Infinity) {
    this.mu = mu;
    this.sigma = sigma;
    this.least = least;
    this.most = most;
    this.mean = sigma === 0 ? Math.exp(mu) : this.integrateMean();
  }

  /** The distribution that has this mean and standard deviation before it is truncated. */
  static withMoments(mean: number, deviation: number, most?: number): Lognormal {
    const variance = Math.log(1 + (deviation / mean) ** 2);
    return new Lognormal(Math.log(mean) - variance / 2, Math.sqrt(variance), 0, most);
  }

  draw(random: Random): number {
    for (;;) {
      const value = Math.exp(this.mu + this.sigma * normal(random));
      if (this.sigma === 0 || (value >= this.least && value <= this.most)) return value;
    }
  }

  private integrateMean(): number {
    const { mu, sigma } = this;
    const from = Math.max(-FAR_SIGMAS, (Math.log(this.least) - mu) / sigma);
    const to = Math.min(FAR_SIGMAS + sigma, (Math.log(this.most) - mu) / sigma);
    let weights = 0;
    let sum = 0;
    for (let step = 0.5; step < STEPS; step++) {
      const z = from + ((to - from) * step) / STEPS;
      weights += Math.exp((-z * z) / 2);
      sum += Math.exp(mu + sigma * z - (z * z) / 2);
    }
    return sum / weights;
  }
}
