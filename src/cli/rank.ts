/** The `rank` command. The contest itself is in src/rank/. */

import { resolve } from 'node:path';
import { formatCount, plural } from '../../sim/kernel/format.ts';
import type { Run } from '../batch/plan.ts';
import { InputError } from '../input-error.ts';
import { matchName, unknownName } from '../names.ts';
import { Contest, type ContestRequest, type Plans, planContest } from '../rank/contest.ts';
import { rankingOverview } from '../rank/overview.ts';
import { BUILT_INS, DEFAULT_RIVALS, SUITE, scenarioFile } from '../rank/suite.ts';
import { portablePath } from '../scenario/checker.ts';
import { chooseRunner, type RunnerFlags, runMissing } from './execution.ts';
import { printJson, printSummary, printWarnings } from './output.ts';
import { repeatCommand } from './repeat-command.ts';
import { changesOf, readCount, type ScenarioFlags, schedulerChange } from './scenario-flags.ts';

interface RankFlags extends Omit<ScenarioFlags, 'scheduler'>, RunnerFlags {
  readonly scheduler?: readonly string[];
  readonly against?: readonly string[];
  readonly scenario?: readonly string[];
  readonly replications: string;
  readonly out?: string;
  readonly json?: boolean;
}

const MOST_REPLICATIONS = 1000;

/** The names that a repeated flag picks, each once. */
function pick(flag: string, given: readonly string[], what: string, names: readonly string[]): string[] {
  const picked = given.map((text) => {
    const name = matchName(text, names);
    if (name === undefined) throw new InputError({ source: `${flag} ${text}`, cause: unknownName(what, text, names) });
    return name;
  });
  return [...new Set(picked)];
}

function readRequest(flags: RankFlags): ContestRequest {
  const { scheduler = [], against = DEFAULT_RIVALS, scenario = Object.keys(SUITE), seed, set, queue, out } = flags;
  const replications = readCount('--replications', flags.replications, MOST_REPLICATIONS);
  if (replications === 1)
    throw new InputError({ source: '--replications 1', cause: 'it takes at least 2 to tell a win from chance' });
  const changes = changesOf({ seed, set });
  const toScheduler = changes.find(({ path }) => path.split('.')[0] === 'scheduler');
  if (toScheduler) {
    const cause = "this would change the built-ins too; use --scheduler '{ use: ./mine.ts, options: { ... } }'";
    throw new InputError({ source: toScheduler.flag, cause });
  }
  // A built-in may be entered too, to see where it wins and loses.
  const entered = scheduler.map((text) => matchName(text, BUILT_INS));
  const rivals = pick('--against', against, 'built-in scheduler', BUILT_INS).filter((name) => !entered.includes(name));
  return {
    scenarios: pick('--scenario', scenario, 'scenario', Object.keys(SUITE)),
    entrants: [...new Set(scheduler)].map(schedulerChange),
    rivals: rivals.map((name) => ({ ...schedulerChange(name), flag: `the built-in ${name}` })),
    changes,
    replications,
    onQueue: queue !== undefined,
    out,
  };
}

/** The first failure of each scheduler on each scenario. */
function describeFailures(plans: Plans, failures: ReadonlyMap<Run, string>): string {
  const entries = [...plans].flatMap(([name, { sweep, runs }]) =>
    sweep.cases.flatMap(({ runs: ids }) => {
      const failed = runs.filter((run) => failures.has(run) && ids.includes(run.id));
      if (failed.length === 0) return [];
      const file = portablePath(resolve('.'), scenarioFile(name));
      const command = repeatCommand(file, failed[0]);
      const count = `${formatCount(failed.length)} of ${plural(ids.length, 'run')}`;
      return `On ${name}, in ${count}: ${failures.get(failed[0])}\nTo repeat it: ${command}`;
    }),
  );
  return [`${plural(failures.size, 'run')} failed.`, ...entries].join('\n\n');
}

export async function rank(flags: RankFlags): Promise<void> {
  const request = readRequest(flags);
  const startRunner = await chooseRunner(flags, resolve('.'));
  const plans = await planContest(request);
  const contest = new Contest(request, plans);
  await contest.open();
  const work = {
    runs: [...plans.values()].flatMap(({ runs }) => runs),
    packedInputs: new Map([...plans.values()].flatMap(({ packedInputs }) => [...packedInputs])),
  };
  const keep = (id: string, json: Uint8Array): Promise<void> => contest.keep(id, json);
  const failures = await runMissing(work, contest.digests, startRunner, { out: request.out, keep });
  const ranking = contest.ranking();
  if (flags.json) printJson(ranking);
  else printSummary(rankingOverview(ranking));
  printWarnings(ranking.warnings);
  await contest.writeFiles(ranking);
  if (failures.size > 0) throw new Error(describeFailures(plans, failures));
}
