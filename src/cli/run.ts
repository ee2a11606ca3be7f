import { formatCount, formatNumber, formatRate, formatShare, formatTime, plural } from '../../sim/format.ts';
import type { Setup } from '../../sim/setup.ts';
import type { Metrics } from '../../sim/statistics.ts';
import { prepareOutFolder, writeOutFolder } from '../result/out-folder.ts';
import type { Result } from '../result/result.ts';
import { toJson } from '../result/serialise.ts';
import type { Resolved } from '../scenario/resolve.ts';
import { runResolved } from '../simulate.ts';
import { alignColumns, print, printWarnings } from './output.ts';
import { createProgress } from './progress.ts';
import { loadWithFlags, type ScenarioFlags } from './scenario-flags.ts';

interface RunFlags extends ScenarioFlags {
  readonly json?: boolean;
  readonly out?: string;
}

const orDash = (value: number | null, format: (value: number) => string): string =>
  value === null ? '-' : format(value);
const tenths = (value: number): string => value.toFixed(1);

/** The first column's heading, and a row of metrics under each name. */
function table(heading: string, rows: readonly (readonly [name: string, metrics: Metrics])[]): string[] {
  if (rows.length === 0) return [];
  const withDeadlines = rows.some(([, row]) => row.deadlineMissShare !== null);
  const cells = [
    [heading, 'offered', 'throughput', 'queue mean', 'queue p95', 'end to end', 'loss', 'missed'],
    ['', 'kbit/s', 'kbit/s', 'ms', 'ms', 'mean ms', '', 'deadline'],
    ...rows.map(([name, row]) => [
      name,
      tenths(row.offeredBps / 1000),
      tenths(row.throughputBps / 1000),
      orDash(row.queueDelayMs.mean, tenths),
      orDash(row.queueDelayMs.p95, tenths),
      orDash(row.delayMs.mean, tenths),
      orDash(row.lossShare, formatShare),
      orDash(row.deadlineMissShare, formatShare),
    ]),
  ];
  return [...alignColumns(cells.map((row) => (withDeadlines ? row : row.slice(0, -1)))), ''];
}

/** Lines for what only some scenarios have: a timeslot that the link chose, and fading channels. */
function adaptationLines({ scenario, link, terminals }: Result): string[] {
  const lines: string[] = [];
  const { timeslotMs, timeslotChanges } = link;
  if (timeslotMs && ['max-min', 'optimal'].includes(String(scenario.link.timeslot))) {
    const changes = timeslotChanges ? ` on average, with ${plural(timeslotChanges, 'change')}` : '';
    lines.push(`Timeslot ${formatNumber(timeslotMs)} ms${changes}`);
  }
  const changes = terminals.reduce((sum, row) => sum + row.modeChanges, 0);
  const outage = terminals.reduce((sum, row) => sum + row.outageShare, 0) / terminals.length;
  if (scenario.terminals.some(({ channel }) => channel)) {
    lines.push(
      `Mode changes ${formatCount(changes)}, outage ${formatShare(outage)}, bursts lost ${formatCount(link.lostBursts)}`,
    );
  }
  return lines;
}

function summary(result: Result, { durationNs, warmupNs, seed }: Setup): string[] {
  const { classes, segments, carrierGroups, link } = result;
  const warmup = warmupNs > 0 ? ` after ${formatTime(warmupNs)} of warm-up` : '';
  return [
    `${result.scenario.link.protocol}, ${plural(result.terminals.length, 'terminal')}, scheduler ${result.scheduler.name}, ` +
      `${formatTime(durationNs - warmupNs)}${warmup}, seed ${seed}`,
    '',
    ...table(
      'class',
      classes.map((row) => [row.class, row]),
    ),
    ...table(
      'segment',
      segments.map((row) => [row.segment, row]),
    ),
    ...table(
      'carrier group',
      carrierGroups.map((row) => [row.carrierGroup, row]),
    ),
    `Link use ${orDash(link.utilisation, formatShare)}, unused grants ${orDash(link.unusedGrantShare, formatShare)}, ` +
      `fairness ${orDash(link.fairness, (index) => index.toFixed(3))}, signalling ${formatRate(link.signallingBps)}`,
    ...adaptationLines(result),
  ];
}

async function runWithProgress(resolved: Resolved): Promise<Result> {
  const bar = await createProgress();
  try {
    return runResolved(resolved, bar && { progress: ({ timeNs, durationNs }) => bar.update(timeNs / durationNs) });
  } finally {
    bar?.stop();
  }
}

export async function run(file: string, flags: RunFlags): Promise<void> {
  const resolved = await loadWithFlags(file, flags);
  if (flags.out !== undefined) await prepareOutFolder(flags.out, file);
  const result = await runWithProgress(resolved);
  try {
    if (flags.out !== undefined) await writeOutFolder(flags.out, result, resolved);
  } finally {
    // Printed even if the files could not be written, so that the run is not lost.
    if (flags.json) for (const part of toJson(result)) process.stdout.write(part);
    else print(...summary(result, resolved.setup));
    printWarnings(result.warnings);
  }
}
