/** A sweep as its folder records it: which schedulers ran at which points, and the ids of their runs. */

import type { Scenario } from '../scenario/scenario.ts';
import { type Axis, showValue } from './axis.ts';
import type { View } from './view.ts';

/** One scheduler at one point. */
export interface Case {
  /** An index into `schedulers`. */
  readonly scheduler: number;
  /** For each axis, an index into its values. */
  readonly point: readonly number[];
  /** The fingerprint of each replication's job, which names its result. */
  readonly runs: readonly string[];
  /** Why its reservations do not fit. It then has no runs. */
  readonly unfit?: string;
}

/** For the report. The link is that of the first point that fits. */
export interface SweepSetup {
  readonly description?: string;
  readonly link?: Scenario['link'];
  readonly linkSummary?: readonly string[];
  readonly linkVaries: boolean;
  /** The flags that change every run. */
  readonly changes: readonly string[];
}

/** The contents of sweep.json. Cases are listed point by point, and within a point in the order of `schedulers`. */
export interface Sweep {
  readonly format: 1;
  readonly product: string;
  readonly scenarioFile: string;
  /** `label` is there if the user gave one, and is then the name too. */
  readonly schedulers: readonly { readonly name: string; readonly given: string; readonly label?: string }[];
  readonly axes: readonly Axis[];
  readonly cases: readonly Case[];
  /** Absent for the usual tables, by class. */
  readonly view?: View;
  /** Absent in older folders. */
  readonly setup?: SweepSetup;
}

export function describePoint(axes: readonly Axis[], point: readonly number[]): string {
  return axes.map(({ path, values }, axis) => `${path}=${showValue(values[point[axis]])}`).join(', ');
}

/** The first replication of each scheduler, at the first and the last point that fit. */
export function firstRunsAtEnds(cases: readonly Case[]): string[] {
  const fit = cases.filter(({ unfit }) => !unfit);
  const ends = [fit[0], fit.at(-1)].map((entry) => entry?.point.join());
  return fit.filter(({ point }) => ends.includes(point.join())).map(({ runs }) => runs[0]);
}
