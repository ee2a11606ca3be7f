/** Traffic prediction for RBDC: an autoregressive model fitted by recursive least squares (Morell 2008, 2.4.1). */

import { sumOf } from '../../sim/link.ts';

/** The variance of each initial weight. It is large for samples of the order of 1, so the first samples soon outweigh them. */
const INITIAL_VARIANCE = 100;

function dot(a: readonly number[], b: readonly number[]): number {
  let total = 0;
  for (let index = 0; index < a.length; index++) total += a[index] * b[index];
  return total;
}

/** Predicts a series `horizon` samples ahead, from its last `order` samples and a constant. */
export class RlsPredictor {
  /** Newest first. */
  private readonly history: number[];
  private readonly weights: number[];
  private readonly covariance: number[][];
  private readonly horizon: number;
  private readonly forgetting: number;

  constructor(order: number, horizon: number, forgetting: number) {
    this.horizon = horizon;
    this.forgetting = forgetting;
    this.history = new Array<number>(horizon + order).fill(0);
    // Until it has learnt better, it predicts that the last sample will repeat, as a terminal without it does.
    this.weights = Array.from({ length: order + 1 }, (_, index) => (index === 1 ? 1 : 0));
    this.covariance = this.weights.map((_, row) =>
      this.weights.map((_, column) => (row === column ? INITIAL_VARIANCE : 0)),
    );
  }

  /** Learns from a new sample, and returns the prediction. */
  next(sample: number): number {
    const { history, weights, covariance, forgetting } = this;
    history.pop();
    history.unshift(sample);
    const past = this.inputsAt(this.horizon);
    const direction = covariance.map((row) => dot(row, past));
    const gain = 1 / (forgetting + dot(past, direction));
    const error = sample - dot(weights, past);
    // Forgetting stops while the covariance is large. Under steady traffic it would otherwise grow without bound (wind-up).
    const trace = sumOf(covariance, (row, index) => row[index]);
    const growth = trace < INITIAL_VARIANCE * weights.length ? 1 / forgetting : 1;
    covariance.forEach((row, i) => {
      weights[i] += gain * direction[i] * error;
      for (let j = 0; j < row.length; j++) row[j] = (row[j] - gain * (direction[i] * direction[j])) * growth;
    });
    return dot(weights, this.inputsAt(0));
  }

  /** The model's inputs as they were `age` samples ago: a constant, and then the latest samples. */
  private inputsAt(age: number): number[] {
    return [1, ...this.history.slice(age, age + this.weights.length - 1)];
  }
}
