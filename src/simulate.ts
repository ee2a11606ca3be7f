import type { Emitter, SimulationEvents } from '../sim/contracts/events.ts';
import type { SchedulerFactory } from '../sim/contracts/scheduler.ts';
import type { Outcome } from '../sim/running-link.ts';
import { Simulation } from '../sim/simulation.ts';
import type { Timeline } from '../sim/statistics/timeline.ts';
import { withPluginStack } from './failure.ts';
import { unknownName } from './names.ts';
import { EventEmitter } from './platform.ts';
import { buildResult, type LazyResult, withAllRows } from './result/build-result.ts';
import type { Result } from './result/figures/result.ts';
import type { Change } from './scenario/overrides.ts';
import { type Resolved, resolveScenario } from './scenario/resolve.ts';
import type { Scenario } from './scenario/scenario.ts';
import { objectSource, readSource } from './scenario/source.ts';
import { createRun, type Run } from './stepped-run.ts';

/** Changes to a scenario, as the command's flags make them. Their paths are relative to the current folder. */
export interface LoadOptions {
  /** A built-in scheduler's name, or a plugin's path. */
  readonly scheduler?: string;
  readonly seed?: number;
  /** Values by dotted path: `{ 'terminals.village.count': 40 }`. Null removes a key. */
  readonly set?: Readonly<Record<string, unknown>>;
}

export interface SimulateOptions extends Omit<LoadOptions, 'scheduler'> {
  /** A built-in scheduler's name, a plugin's path, or a plugin itself. */
  readonly scheduler?: string | SchedulerFactory;
  /** What the scenario's paths are relative to. By default the folder it was loaded from, or else the current one. */
  readonly baseDir?: string;
  /** Listeners, called in the order of simulated time. */
  readonly on?: Partial<SimulationEvents>;
  /** Adds `delayPartsMs` to the result's classes and groups, and `moments` to each `packet` event. */
  readonly explain?: boolean;
}

/** A loaded scenario keeps its folder under this symbol, which `{ ...scenario }` copies and JSON leaves out. */
const BASE_DIR = Symbol.for('damasim.baseDir');
type Located = Scenario & { [BASE_DIR]?: string };

const EVENT_NAMES: readonly (keyof SimulationEvents)[] = [
  'arrival',
  'packet',
  'drop',
  'request',
  'grant',
  'burst',
  'progress',
];

function changesOf({ scheduler, seed, set }: SimulateOptions): Change[] {
  const entries = [['scheduler', scheduler] as const, ['seed', seed] as const, ...Object.entries(set ?? {})];
  return entries.flatMap(([path, value]) => (value === undefined ? [] : { flag: 'options', path, value }));
}

function emitterFor(on: Partial<SimulationEvents> = {}): Emitter {
  const emitter = new EventEmitter() as Emitter;
  for (const name of Object.keys(on) as (keyof SimulationEvents)[]) {
    if (!EVENT_NAMES.includes(name)) throw new TypeError(unknownName('event', name, EVENT_NAMES));
    const listener = on[name];
    if (listener) emitter.on(name, listener);
  }
  return emitter;
}

/** Returns a result that makes its rows of terminals and flows as they are read. @internal */
export function runResolved(
  resolved: Resolved,
  on?: Partial<SimulationEvents>,
  timeline?: Timeline,
  explain?: boolean,
): { result: LazyResult; outcome: Outcome } {
  return withPluginStack(() => {
    const outcome = new Simulation(resolved.setup, { emitter: emitterFor(on), timeline, explain }).finish();
    return { result: buildResult(resolved, outcome), outcome };
  });
}

function resolveGiven(scenario: Scenario, options: SimulateOptions): Promise<Resolved> {
  const baseDir = options.baseDir ?? (scenario as Located | undefined)?.[BASE_DIR] ?? '.';
  return resolveScenario(objectSource(scenario, baseDir), changesOf(options));
}

/** Reads and checks a YAML or JSON scenario, and fills in its defaults. Rejects with an InputError. */
export async function loadScenario(file: string, options: LoadOptions = {}): Promise<Scenario> {
  const { scenario, baseDir } = await resolveScenario(await readSource(file), changesOf(options));
  return Object.assign(scenario, { [BASE_DIR]: baseDir });
}

/** Checks a scenario and runs it. Rejects with an InputError, or with the error that names a plugin which fails. */
export async function simulate(scenario: Scenario, options: SimulateOptions = {}): Promise<Result> {
  return withAllRows(runResolved(await resolveGiven(scenario, options), options.on, undefined, options.explain).result);
}

/** As `simulate`, for a run that the caller advances a piece at a time. */
export async function startRun(scenario: Scenario, options: SimulateOptions = {}): Promise<Run> {
  return createRun(await resolveGiven(scenario, options), emitterFor(options.on), options.explain);
}
