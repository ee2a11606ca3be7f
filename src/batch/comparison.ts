/** A sweep's runs, put together: means over replications, and paired differences from the first scheduler. */

import { sumOf } from '../../sim/kernel/sums.ts';
import { type Counts, isCutShort, leftOutShare } from '../result/figures/cut-short.ts';
import { type By, nameOf, type RowLabel } from '../result/output/rows.ts';
import { type Digest, type Digests, type Figures, figuresAt } from './digest.ts';
import { rangeOf, sketchError } from './figure-limits.ts';
import { type Interval, intervalOf, ROUNDING_ERROR, type Sample } from './interval.ts';
import type { Case, Sweep } from './sweep.ts';
import { type NamedFigure, rowKey } from './view.ts';

export interface CaseFigure {
  /** The share of its packets or transfers that the figure leaves out, over all the runs. */
  readonly leftOutShare: number;
  /** Whether `leftOutShare` is too large. A difference is cut short if either of its figures is. */
  readonly cutShort: { readonly value: boolean; readonly difference: boolean };
  /** True for a fairness index from runs in which no flows competed. Its value then means nothing. */
  readonly uncontended: boolean;
  /** How many runs had nothing to measure. */
  readonly lacking: number;
  readonly value: Interval | undefined;
  /** The figure less the first scheduler's at the same point, paired by replication. */
  readonly difference: Interval | undefined;
}

/**
 * What tables call each scheduler: its label, or else its own name. Schedulers that share a name are shown as the user
 * gave them.
 */
function labelSchedulers({ schedulers, cases }: Sweep, digests: Digests): string[] {
  const ownNames = schedulers.map(() => new Set<string | undefined>());
  for (const { scheduler, runs } of cases) for (const id of runs) ownNames[scheduler].add(digests.get(id)?.scheduler);
  const names = schedulers.map(({ name }, index) => {
    const own = [...ownNames[index]].flatMap((found) => found ?? []);
    return own.length === 1 ? own[0] : name;
  });
  const labels = names.map(
    (name, index) =>
      schedulers[index].label ?? (names.indexOf(name) === names.lastIndexOf(name) ? name : schedulers[index].given),
  );
  return labels.map((label, index) => (labels.indexOf(label) === index ? label : `${label} (${index + 1})`));
}

const countsOver =
  (runs: readonly (Figures | undefined)[]): Counts =>
  (name) =>
    sumOf(runs, (figures) => figures?.[name] ?? 0);

/** A result of release 0.1 has no `competingFlows`, and counts as contended. */
const isUncontended = (figures: Figures | undefined, metric: string): boolean =>
  metric === 'link.fairness' && figures?.['link.competingFlows'] === 0;

function sampleOf(figures: Figures | undefined, metric: string): Sample | undefined {
  const value = figures?.[metric];
  return figures && typeof value === 'number' ? { value, error: sketchError(figures, metric) } : undefined;
}

function differenceOf(figures: Figures | undefined, baseline: Figures | undefined, metric: string): Sample | undefined {
  const [own, base] = [sampleOf(figures, metric), sampleOf(baseline, metric)];
  if (!own || !base) return undefined;
  const equal = Math.abs(own.value - base.value) <= ROUNDING_ERROR * Math.abs(base.value);
  const error = own.error + base.error;
  // Runs that agree in every figure, jitter included, treated each packet alike, so the errors of their percentiles
  // cancel.
  const cancels =
    equal && error > 0 && Object.keys(figures ?? {}).every((name) => figures?.[name] === baseline?.[name]);
  return { value: equal ? 0 : own.value - base.value, error: cancels ? 0 : error };
}

export class Comparison {
  readonly sweep: Sweep;
  readonly schedulers: readonly string[];
  readonly by: By;
  /** The keys of the rows that `by` picks. */
  readonly rows: readonly string[];
  /** By key: the labels of `rows`, and of the rows of the named figures. */
  readonly labels: ReadonlyMap<string, RowLabel>;
  readonly figures: readonly NamedFigure[];
  readonly pooled: boolean;
  readonly replications: number;
  readonly missingRuns: number;
  private readonly digests: Digests;

  constructor(sweep: Sweep, digests: Digests) {
    this.sweep = sweep;
    this.digests = digests;
    this.schedulers = labelSchedulers(sweep, digests);
    this.replications = sweep.cases.find(({ unfit }) => !unfit)?.runs.length ?? 0;
    const runs = sweep.cases.flatMap((entry) => this.runsOf(entry));
    this.by = sweep.view?.by ?? 'class';
    this.figures = sweep.view?.figures ?? [];
    const labels = new Map<string, RowLabel>();
    for (const run of runs) for (const [key, { label }] of run?.rows ?? []) labels.set(key, label);
    this.labels = labels;
    this.rows = [...labels].flatMap(([key, label]) => (key === rowKey(this.by, label) ? key : []));
    this.pooled = runs.some((run) => run?.pooled);
    this.missingRuns = runs.filter((run) => !run).length;
  }

  /** The name of the row with this key. Empty for the whole link. */
  nameOf(row: string): string {
    return nameOf(this.labels.get(row) ?? {});
  }

  /** The case's runs by replication, with undefined for one that has no result. */
  runsOf({ runs }: Case): (Digest | undefined)[] {
    return runs.map((id) => this.digests.get(id));
  }

  /** The names of all the figures that any run has, for its rows or overall. */
  metrics(of: 'rows' | 'overall'): string[] {
    const names = new Set<string>();
    for (const run of this.sweep.cases.flatMap((entry) => this.runsOf(entry))) {
      const all = !run ? [] : of === 'overall' ? [{ figures: run.overall }] : run.rows.values();
      for (const { figures } of all) for (const name in figures) names.add(name);
    }
    return [...names];
  }

  /**
   * One figure of the case with this index. A run that lacks the figure is left out, and so is the difference that it
   * is part of.
   */
  compare(index: number, row: string, metric: string): CaseFigure {
    const { cases } = this.sweep;
    const figuresOf = (entry: Case): (Figures | undefined)[] => this.runsOf(entry).map((run) => figuresAt(run, row));
    const runs = figuresOf(cases[index]);
    const { scheduler } = cases[index];
    const baseline = scheduler > 0 ? figuresOf(cases[index - scheduler]) : [];
    const ifContended = (figures: Figures | undefined) => (isUncontended(figures, metric) ? undefined : figures);
    const uncontended = runs.some(Boolean) && !runs.some(ifContended);
    const samples = runs.flatMap((figures) => sampleOf(uncontended ? figures : ifContended(figures), metric) ?? []);
    const differences = baseline.flatMap(
      (base, repeat) => differenceOf(ifContended(runs[repeat]), ifContended(base), metric) ?? [],
    );
    const [ownCut, baselineCut] = [runs, baseline].map((some) => isCutShort(metric, countsOver(some)));
    const [least, most] = rangeOf(metric);
    return {
      leftOutShare: leftOutShare(metric, countsOver(runs)),
      cutShort: { value: ownCut, difference: ownCut || baselineCut },
      uncontended,
      lacking: runs.filter((figures) => typeof figures?.[metric] !== 'number').length,
      value: intervalOf(samples, [least, most]),
      difference: intervalOf(differences, [least - most, most - least]),
    };
  }
}
