/** The fixed suite of the contest: its scenarios, and the built-in schedulers that take part. */

import { join } from 'node:path';
import { METHOD_NAMES } from '../../protocols/decomposition/method.ts';
import { schedulers } from '../../protocols/schedulers/index.ts';
import { packageRoot } from '../package-root.ts';
import {
  type Figure,
  geometricMeanThroughput,
  leastThroughput,
  meanCompletion,
  meanQueueDelay,
  missedDeadlines,
} from './figures.ts';

/** Each scenario's figure, by its name. Its question is the `description` in its file. */
export const SUITE: Readonly<Record<string, Figure>> = {
  overload: geometricMeanThroughput,
  deadlines: missedDeadlines,
  fades: geometricMeanThroughput,
  tcp: meanCompletion,
  idle: meanQueueDelay,
  mesh: leastThroughput,
};

export const scenarioFile = (name: string): string => join(packageRoot, 'scenarios', 'contest', `${name}.yaml`);

export const BUILT_INS: readonly string[] = schedulers.map(({ name }) => name);

/** The solver's other methods seek the same shares as `coupled`, so it stands for them all. */
export const DEFAULT_RIVALS: readonly string[] = BUILT_INS.filter(
  (name) => name === 'coupled' || !METHOD_NAMES.some((method) => method === name),
);
