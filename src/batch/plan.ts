/** Turns the flags of a sweep into runs, and checks every one before any starts. */

import { basename } from 'node:path';
import { formatCount } from '../../sim/kernel/format.ts';
import { InputError, type Problem, UnfitError } from '../input-error.ts';
import type { By } from '../result/output/rows.ts';
import type { Change } from '../scenario/overrides.ts';
import { resolveScenario } from '../scenario/resolve.ts';
import type { Scenario } from '../scenario/scenario.ts';
import type { Source } from '../scenario/source.ts';
import { type Axis, MAX_RUNS, showValue } from './axis.ts';
import { InputStore, type Manifest, type PackedInputs } from './input-store.ts';
import type { Job } from './job.ts';
import { fingerprint } from './packing.ts';
import { productVersion } from './product.ts';
import { matchOptions, type RunsWithout } from './scheduler-options.ts';
import { type Case, describePoint, firstRunsAtEnds, type Sweep, type SweepSetup } from './sweep.ts';
import { type GivenFigure, resolveFigures, type SearchFlags, type View } from './view.ts';

const MOST_PROBLEMS = 50;

export interface SweepRequest {
  readonly source: Source;
  /** Each change names a scheduler. If there are none, the scenario's own is run. */
  readonly schedulers: readonly Change[];
  readonly changes: readonly Change[];
  readonly axes: readonly Axis[];
  readonly replications: number;
  readonly onQueue: boolean;
  readonly by?: By;
  readonly figures?: readonly GivenFigure[];
  /** Present if the sweep is a step of a search. It is then no error if no point fits. */
  readonly search?: SearchFlags;
}

export interface Run {
  readonly id: string;
  readonly job: Job;
  /** The changes that turn the scenario file into this run, for the command that repeats it. */
  readonly changes: readonly Change[];
  /** Says which of its rows to keep in memory. */
  readonly view: View | undefined;
}

export interface Plan {
  readonly sweep: Sweep;
  /**
   * Each distinct run once. Every case has its first replication before any has its second, so that an interrupted
   * sweep covers all its points.
   */
  readonly runs: readonly Run[];
  readonly packedInputs: PackedInputs;
  readonly notes: readonly string[];
}

function refuseBadShape({ axes, schedulers, replications }: SweepRequest): void {
  for (const [index, { path }] of axes.entries()) {
    const fail = (cause: string): never => {
      throw new InputError({ source: `--vary ${path}`, cause });
    };
    if (path === 'replication') fail('replications are averaged, not varied; use --replications');
    if (path === 'scheduler.label') fail('a label changes no figure; give each --scheduler its own');
    if (axes.findIndex((axis) => axis.path === path) < index) fail('this key is varied twice');
  }
  const runs = axes.reduce((count, { values }) => count * values.length, Math.max(1, schedulers.length) * replications);
  if (runs > MAX_RUNS) {
    const cause = `this is ${formatCount(runs)} runs; the limit for a sweep is ${formatCount(MAX_RUNS)}`;
    throw new InputError({ source: axes.length > 0 ? '--vary' : '--replications', cause });
  }
}

function changesAt(
  { axes, schedulers, changes }: SweepRequest,
  point: readonly number[],
  index: number,
  runsWithout: RunsWithout,
): Change[] {
  const varied = axes.map(({ path, values }, axis) => {
    const value = values[point[axis]];
    return { flag: `--vary ${path}=${showValue(value)}`, path, value };
  });
  const scheduler = schedulers.at(index);
  const all = [...changes, ...varied];
  return scheduler ? [scheduler, ...all.filter(({ path }) => !runsWithout(index, path))] : all;
}

interface Checked extends Omit<Case, 'runs'> {
  readonly changes: readonly Change[];
  readonly scenario: Scenario;
  readonly linkSummary: readonly string[];
  readonly name: string;
  readonly label: string | undefined;
  readonly manifest: Manifest;
}

type Unfit = Required<Omit<Case, 'runs'>>;

const fits = (entry: Checked | Unfit): entry is Checked => 'scenario' in entry;

async function checkCases(
  request: SweepRequest,
  store: InputStore,
  runsWithout: RunsWithout,
): Promise<(Checked | Unfit)[]> {
  const { source, axes, schedulers } = request;
  const points = axes.reduce<number[][]>(
    (some, { values }) => some.flatMap((point) => values.map((_, index) => [...point, index])),
    [[]],
  );
  const checked: (Checked | Unfit)[] = [];
  const [faults, unfitFaults] = [0, 1].map(
    () => new Map<string, { problem: Problem; points: Set<readonly number[]> }>(),
  );
  let pointsTried = 0;
  for (const point of points) {
    if (faults.size > MOST_PROBLEMS) break;
    pointsTried++;
    for (let scheduler = 0; scheduler < Math.max(1, schedulers.length); scheduler++) {
      const changes = changesAt(request, point, scheduler, runsWithout);
      const manifest: Manifest = {};
      try {
        const { scenario, setup } = await resolveScenario(source, changes, store.inputsFor(manifest));
        const { name, label } = setup.scheduler;
        checked.push({ scheduler, point, changes, scenario, linkSummary: setup.link.summary, name, label, manifest });
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        const found = error instanceof UnfitError ? unfitFaults : faults;
        const [{ path, cause }] = error.problems;
        if (found === unfitFaults) checked.push({ scheduler, point, unfit: `${path}: ${cause}` });
        for (const problem of error.problems) {
          const key = JSON.stringify(problem);
          found.set(key, { problem, points: (found.get(key)?.points ?? new Set<readonly number[]>()).add(point) });
        }
      }
    }
  }
  if (faults.size === 0 && (request.search || checked.some(fits))) return checked;
  throw new InputError(
    [...(faults.size > 0 ? faults : unfitFaults).values()].map(({ problem, points: [first, ...others] }) => {
      const everywhere = others.length + 1 === pointsTried;
      if (everywhere || problem.source.startsWith('--vary')) return problem;
      return { ...problem, cause: `${problem.cause} (at ${describePoint(axes, first)})` };
    }),
  );
}

/**
 * Refuses a label that another scheduler has as its name. `firstPoint` has a case of each scheduler. Those with no
 * label may share a name, since tables then show them as given.
 */
function refuseAlikeLabels({ schedulers }: SweepRequest, firstPoint: readonly Checked[]): void {
  for (const { scheduler, label, changes } of firstPoint.toReversed()) {
    const other = firstPoint.find((entry) => entry.scheduler !== scheduler && entry.name === label);
    if (!other) continue;
    const { flag } = changes.findLast(({ path }) => path === 'scheduler.label') ?? schedulers[scheduler];
    const cause = `${schedulers[other.scheduler].flag} is called "${label}" too; give each scheduler a label of its own`;
    throw new InputError({ source: flag, path: 'scheduler.label', cause });
  }
}

function viewOf({ by, figures = [], search }: SweepRequest, checked: readonly Checked[]): View | undefined {
  if (!by && figures.length === 0) return undefined;
  const scenarios = checked.map(({ scenario }) => scenario);
  return { by, figures: scenarios.length > 0 ? resolveFigures(figures, scenarios) : [], search };
}

function setupOf({ changes }: SweepRequest, fitting: readonly Checked[]): SweepSetup {
  const first = fitting.at(0);
  const links = new Set(fitting.map(({ scenario, linkSummary }) => JSON.stringify([scenario.link, linkSummary])));
  return {
    description: first?.scenario.description,
    link: first?.scenario.link,
    linkSummary: first?.linkSummary,
    linkVaries: links.size > 1,
    changes: changes.map(({ flag }) => flag),
  };
}

/** Rejects with an InputError that lists the faults of all points. A point whose reservations do not fit is no fault, if another fits. */
export async function planSweep(request: SweepRequest): Promise<Plan> {
  refuseBadShape(request);
  const { source, schedulers, axes, changes, replications } = request;
  const store = new InputStore(request.onQueue);
  const runsWithout = await matchOptions(source, schedulers, store.inputsFor({}));
  const checked = await checkCases(request, store, runsWithout);
  const fitting = checked.filter(fits);
  const firstOfEach = Array.from({ length: Math.max(1, schedulers.length) }, (_, index) =>
    fitting.find(({ scheduler }) => scheduler === index),
  );
  refuseAlikeLabels(
    request,
    firstOfEach.flatMap((entry) => entry ?? []),
  );
  const view = viewOf(request, fitting);
  const explain = view?.figures?.some(({ metric }) => metric.startsWith('delayPartsMs'));
  const product = productVersion();
  const runs = new Map<string, Run>();
  const cases = checked.map((entry) => ({
    scheduler: entry.scheduler,
    point: entry.point,
    runs: [] as string[],
    ...(!fits(entry) && { unfit: entry.unfit }),
  }));
  for (let repeat = 0; repeat < replications; repeat++) {
    for (const [index, entry] of checked.entries()) {
      if (!fits(entry)) continue;
      const { scenario, manifest, changes } = entry;
      const replication = (scenario.replication ?? 0) + repeat;
      const job = { product, scenario: { ...scenario, replication }, manifest, ...(explain && { explain }) };
      const id = fingerprint(JSON.stringify(job));
      cases[index].runs.push(id);
      if (!runs.has(id)) runs.set(id, { id, job, changes, view });
    }
  }
  const named = firstOfEach.map((entry, index) => {
    const given = showValue(schedulers.at(index)?.value ?? entry?.name ?? '-');
    return { name: entry?.name ?? given, given, ...(entry?.label !== undefined && { label: entry.label }) };
  });
  // These runs show whether the named figures exist, so they go first.
  const early = new Set(view?.figures?.length ? firstRunsAtEnds(cases) : []);
  const notes = schedulers.flatMap((_, index) =>
    [...changes, ...axes]
      .filter(({ path }) => runsWithout(index, path))
      .map(({ path }) => `${named[index].name} has no ${path}, and runs without it.`),
  );
  return {
    sweep: {
      format: 1,
      product,
      scenarioFile: basename(source.name),
      schedulers: named,
      axes,
      cases,
      ...(view && { view }),
      setup: setupOf(request, fitting),
    },
    runs: [...runs.values()].sort((a, b) => Number(early.has(b.id)) - Number(early.has(a.id))),
    packedInputs: store.packedInputs,
    notes,
  };
}
