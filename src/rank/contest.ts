/** A contest runs a comparison on each scenario of the suite, and keeps a score for every run. */

import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { Comparison } from '../batch/comparison.ts';
import type { Digest } from '../batch/digest.ts';
import { type Plan, planSweep, type SweepRequest } from '../batch/plan.ts';
import { resultFileOf } from '../batch/tables.ts';
import { toJson } from '../result/output/json.ts';
import { openFolder, refuseForeign, replaceOwn } from '../result/output/own-files.ts';
import type { Change } from '../scenario/overrides.ts';
import { readSource } from '../scenario/source.ts';
import { openSweepFolder, readSaved, saveResult, writeSweepFiles } from '../sweep-folder.ts';
import type { Figure, Score } from './figures.ts';
import { type Standing, standingsOf } from './standings.ts';
import { SUITE, scenarioFile } from './suite.ts';

const RANKING_FILE = { name: 'ranking.json', signature: /^\{\s*"format": \d+,\s*"entrants"/ };

export interface ContestRequest extends Pick<SweepRequest, 'changes' | 'replications' | 'onQueue'> {
  readonly scenarios: readonly string[];
  /** The user's schedulers. */
  readonly entrants: readonly Change[];
  /** The built-in schedulers that they are compared with. */
  readonly rivals: readonly Change[];
  readonly out: string | undefined;
}

export interface ScenarioRanking {
  readonly scenario: string;
  readonly question: string;
  readonly metric: string;
  readonly better: Figure['better'];
  readonly standings: readonly Standing[];
}

/** What `rank --json` prints. docs/contest.md defines each field. */
export interface Ranking {
  readonly format: 1;
  readonly entrants: readonly string[];
  readonly rivals: readonly string[];
  readonly product: string;
  readonly replications: number;
  readonly changes: readonly string[];
  readonly scenarios: readonly ScenarioRanking[];
  readonly warnings: readonly string[];
}

/** By the scenario's name. */
export type Plans = ReadonlyMap<string, Plan>;

/** Rejects with an InputError, before anything has run or been written. */
export async function planContest(request: ContestRequest): Promise<Plans> {
  const { scenarios, entrants, rivals, changes, replications, onQueue } = request;
  const schedulers = [...entrants, ...rivals];
  const plans = new Map<string, Plan>();
  for (const name of scenarios) {
    // These scenarios name no files, so results can name a plugin from the user's folder and not from the package's.
    const source = { ...(await readSource(scenarioFile(name))), baseDir: resolve('.') };
    plans.set(name, await planSweep({ source, schedulers, changes, axes: [], replications, onQueue }));
  }
  return plans;
}

export class Contest {
  readonly digests = new Map<string, Digest>();
  private readonly scores = new Map<string, Score>();
  private readonly scenarioOfRun: ReadonlyMap<string, string>;
  private readonly request: ContestRequest;
  private readonly plans: Plans;

  constructor(request: ContestRequest, plans: Plans) {
    this.request = request;
    this.plans = plans;
    this.scenarioOfRun = new Map([...plans].flatMap(([name, { runs }]) => runs.map(({ id }) => [id, name] as const)));
  }

  /** With `out`, makes a sweep's folder there for each scenario, and takes the results that it already holds. */
  async open(): Promise<void> {
    const { out } = this.request;
    if (out === undefined) return;
    await openFolder(out);
    const rankingFile = join(out, RANKING_FILE.name);
    await refuseForeign(rankingFile, RANKING_FILE.signature);
    for (const [name, { sweep }] of this.plans) {
      const dir = join(out, name);
      await openSweepFolder(dir, sweep);
      for (const [id, digest] of await readSaved(dir, sweep)) {
        this.digests.set(id, digest);
        this.score(name, id, await readFile(join(dir, resultFileOf(id))));
      }
    }
    // An earlier ranking is removed now, or it would be mistaken for this contest's if that is interrupted.
    await replaceOwn(rankingFile, RANKING_FILE.signature, undefined);
  }

  async keep(id: string, json: Uint8Array): Promise<void> {
    const name = this.scenarioOfRun.get(id) as string;
    this.score(name, id, json);
    if (this.request.out !== undefined) await saveResult(join(this.request.out, name), id, json);
  }

  ranking(): Ranking {
    const { entrants, replications, changes } = this.request;
    const sweeps = Array.from(this.plans.values(), ({ sweep }) => sweep);
    const cases = sweeps.flatMap((sweep) => sweep.cases);
    // Named over all the scenarios, so that a plugin keeps its name on one where every run of it failed.
    const names = new Comparison({ ...sweeps[0], cases }, this.digests).schedulers;
    const scenarios = Array.from(this.plans, ([scenario, { sweep, runs }]) => {
      const figure = SUITE[scenario];
      const entries = sweep.cases.map((entry) => ({
        scheduler: names[entry.scheduler],
        scores: entry.runs.map((id) => this.scores.get(id)),
      }));
      const question = runs[0].job.scenario.description ?? '';
      return {
        scenario,
        question,
        metric: figure.metric,
        better: figure.better,
        standings: standingsOf(entries, figure),
      };
    });
    return {
      format: 1,
      entrants: names.slice(0, entrants.length),
      rivals: names.slice(entrants.length),
      product: sweeps[0].product,
      replications,
      changes: changes.map(({ flag }) => flag),
      scenarios,
      warnings: this.schedulerWarnings(
        cases.flatMap(({ scheduler, runs }) => (scheduler < entrants.length ? runs : [])),
      ),
    };
  }

  async writeFiles(ranking: Ranking): Promise<void> {
    const { out } = this.request;
    if (out === undefined) return;
    await replaceOwn(join(out, RANKING_FILE.name), RANKING_FILE.signature, toJson(ranking));
    for (const [name, { sweep }] of this.plans)
      await writeSweepFiles(join(out, name), new Comparison(sweep, this.digests));
  }

  private score(name: string, id: string, json: Uint8Array): void {
    this.scores.set(id, SUITE[name].score(JSON.parse(new TextDecoder().decode(json))));
  }

  /**
   * The first warning of each kind that a scheduler itself gave. Other warnings are left out, since these scenarios
   * fill their queues on purpose.
   */
  private schedulerWarnings(runs: readonly string[]): string[] {
    const byKind = new Map<string, string>();
    for (const id of runs) {
      for (const [kind, text] of this.digests.get(id)?.warnings ?? []) {
        const key = `${this.digests.get(id)?.scheduler} ${kind}`;
        if (text.startsWith('scheduler "') && !byKind.has(key))
          byKind.set(key, `${text} (First on ${this.scenarioOfRun.get(id)}.)`);
      }
    }
    return [...byKind.values()];
  }
}
