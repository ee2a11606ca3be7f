/** A result as the tables and lines that `run` prints and its report begins with. */

import { formatCount, formatShare, formatTime, plural } from '../../../sim/kernel/format.ts';
import { share } from '../../../sim/kernel/sums.ts';
import type { Scenario } from '../../scenario/scenario.ts';
import { parseQuantity } from '../../units.ts';
import { CUT_SHORT_MARK, CUT_SHORT_NOTE, countsOf, isCutShort } from '../figures/cut-short.ts';
import { POOLED_NOTE } from '../figures/pool-flows.ts';
import type { Metrics, ResultOutline } from '../figures/result.ts';
import { linkLines, orDash } from './link-lines.ts';
import { type By, lacksGroups, nameOf, type Row, rowsBy } from './rows.ts';

export interface Table {
  readonly caption?: string;
  /** A row of names, and a row of units. */
  readonly head: readonly (readonly string[])[];
  readonly rows: readonly (readonly string[])[];
  /** How many of the first columns hold names, and not figures. */
  readonly textColumns: number;
}

export interface Summary {
  readonly title: string;
  readonly tables: readonly Table[];
  readonly lines: readonly string[];
}

const tenths = (value: number): string => value.toFixed(1);

const MARKED = ` ${CUT_SHORT_MARK}`;

/**
 * A figure's cell, marked if it is cut short. The mark is worked out from the row's counts, since results of 0.1 have
 * no `cutShort`.
 */
function cell(row: object, field: string, value: number | null, format = tenths): string {
  return orDash(value, format) + (value !== null && isCutShort(field, countsOf(row)) ? MARKED : '');
}

const isMarked = ({ rows, textColumns }: Table, column: number): boolean =>
  column >= textColumns && rows.some((row) => row[column].endsWith(MARKED));

/** Keeps the digits of a column in line when only some of its cells are marked. */
function alignMarks(table: Table): Table {
  const marked = table.head[0].map((_, column) => isMarked(table, column));
  const pad = (row: readonly string[]): string[] =>
    row.map((text, column) => (marked[column] && !text.endsWith(MARKED) ? text + ' '.repeat(MARKED.length) : text));
  return { ...table, head: table.head.map(pad), rows: table.rows.map(pad) };
}

/** The main table: a row of figures for each name, with `heading` over the names. None if there are no rows. */
function table(heading: string, rows: readonly (readonly [name: string, metrics: Metrics])[]): Table[] {
  if (rows.length === 0) return [];
  const withDeadlines = rows.some(([, row]) => row.deadlineMissShare !== null);
  const cells = [
    [heading, 'offered', 'throughput', 'queue mean', 'queue p95', 'end to end', 'loss', 'missed'],
    ['', 'kbit/s', 'kbit/s', 'ms', 'ms', 'mean ms', '', 'deadline'],
    ...rows.map(([name, row]) => [
      name,
      tenths(row.offeredBps / 1000),
      tenths(row.throughputBps / 1000),
      cell(row, 'queueDelayMs', row.queueDelayMs.mean),
      cell(row, 'queueDelayMs', row.queueDelayMs.p95),
      cell(row, 'delayMs', row.delayMs.mean),
      cell(row, 'lossShare', row.lossShare, formatShare),
      cell(row, 'deadlineMissShare', row.deadlineMissShare, formatShare),
    ]),
  ];
  const shown = cells.map((row) => (withDeadlines ? row : row.slice(0, -1)));
  return [{ head: shown.slice(0, 2), rows: shown.slice(2), textColumns: 1 }];
}

function tcpTable(shown: readonly Row[]): Table[] {
  const rows = shown.flatMap((row) => {
    const { tcp, completionMs } = row;
    return tcp && completionMs
      ? [
          [
            nameOf(row),
            tenths(tcp.goodputBps / 1000),
            orDash(share(tcp.retransmissions, tcp.segments), formatShare),
            formatCount(tcp.timeouts),
            tcp.transfersStarted > 0
              ? `${formatCount(tcp.transfersCompleted)} of ${formatCount(tcp.transfersStarted)}`
              : '-',
            cell(row, 'completionMs', completionMs.mean),
            cell(row, 'completionMs', completionMs.p95),
          ],
        ]
      : [];
  });
  const head = [
    ['TCP', 'goodput', 'sent again', 'timeouts', 'transfers', 'completion', 'completion'],
    ['', 'kbit/s', '', '', 'completed', 'mean ms', 'p95 ms'],
  ];
  return rows.length > 0 ? [{ head, rows, textColumns: 1 }] : [];
}

function voiceTable(shown: readonly Row[]): Table[] {
  const rows = shown.flatMap((row) => {
    const { voice } = row;
    return voice
      ? [
          [
            nameOf(row),
            tenths(voice.rFactor),
            voice.mos.toFixed(2),
            voice.worstMos.toFixed(2),
            cell(row, 'voice.mouthToEarMs', voice.mouthToEarMs),
          ],
        ]
      : [];
  });
  const head = [
    ['voice', 'R factor', 'MOS', 'MOS', 'mouth to ear'],
    ['', 'mean', 'mean', 'worst', 'mean ms'],
  ];
  return rows.length > 0 ? [{ head, rows, textColumns: 1 }] : [];
}

/** The parts of the delay, if the run found them. */
function delayPartsTable(heading: string, shown: ResultOutline['classes']): Table[] {
  const rows = shown.flatMap((row) => {
    if (!row.delayPartsMs) return [];
    const { beforeRequest, requestTrip, atScheduler, grantTrip, onAir } = row.delayPartsMs;
    const parts = [beforeRequest, requestTrip, atScheduler, grantTrip, onAir].map((part) => orDash(part, tenths));
    return [[nameOf(row), ...parts, cell(row, 'delayMs', row.delayMs.mean)]];
  });
  const head = [
    [heading, 'before request', 'request trip', 'at scheduler', 'grant trip', 'on air', 'end to end'],
    ['', ...new Array<string>(6).fill('mean ms')],
  ];
  return rows.length > 0 ? [{ head, rows, textColumns: 1 }] : [];
}

/**
 * With `--by class`, the table of groups is shown only if some class has several groups. Results of release 0.1 have no
 * groups.
 */
function delayPartsTables({ classes, groups = [] }: ResultOutline, by: By): Table[] {
  const finer = by !== 'class' || groups.length > classes.length ? groups : [];
  return [...delayPartsTable('delay by class', classes), ...delayPartsTable('delay by group', finer)];
}

function callsTable(shown: readonly Row[]): Table[] {
  const rows = shown.flatMap((row) => {
    const { calls } = row;
    return calls
      ? [
          [
            nameOf(row),
            formatCount(calls.attempts),
            formatCount(calls.blocked),
            orDash(calls.blockingShare, formatShare),
          ],
        ]
      : [];
  });
  const head = [
    ['calls', 'attempts', 'blocked', 'blocking'],
    ['', '', '', 'share'],
  ];
  return rows.length > 0 ? [{ head, rows, textColumns: 1 }] : [];
}

function relayTable(relays: ResultOutline['relays']): Table[] {
  if (relays.length === 0) return [];
  const rows = relays.map((row) => [
    row.relay,
    String(row.hops),
    tenths(row.throughputBps / 1000),
    cell(row, 'queueDelayMs', row.queueDelayMs.mean),
    cell(row, 'queueDelayMs', row.queueDelayMs.p95),
    cell(row, 'lossShare', row.lossShare, formatShare),
  ]);
  const head = [
    ['relay', 'hops', 'forwarded', 'queue mean', 'queue p95', 'loss'],
    ['', '', 'kbit/s', 'ms', 'ms', ''],
  ];
  return [{ head, rows, textColumns: 1 }];
}

/** The measured time, and the seed. */
function describeRun({ duration, warmup, seed, replication, load = 1, oracle }: Scenario): string {
  const [durationNs, warmupNs] = [duration, warmup].map((time) => Number(parseQuantity(time, 'time')));
  return [
    formatTime(durationNs - warmupNs) + (warmupNs > 0 ? ` after ${formatTime(warmupNs)} of warm-up` : ''),
    ...(load === 1 ? [] : [`load ${load}`]),
    ...(oracle ? ['oracle'] : []),
    `seed ${seed}`,
    ...(replication ? [`replication ${replication}`] : []),
  ].join(', ');
}

export function summarise(result: ResultOutline, by: By = 'class'): Summary {
  const { scenario, segments, carrierGroups, hops, relays } = result;
  const rows = rowsBy(result, by);
  const title = `${scenario.link.protocol}, ${plural(result.terminals.length, 'terminal')}, scheduler ${result.scheduler.name}, ${describeRun(scenario)}`;
  const tables = [
    ...table(
      by,
      rows.map((row) => [nameOf(row), row]),
    ),
    ...tcpTable(rows),
    ...voiceTable(rows),
    ...callsTable(rows),
    ...table(
      'segment',
      segments.map((row) => [row.segment, row]),
    ),
    ...table(
      'carrier group',
      carrierGroups.map((row) => [row.carrierGroup, row]),
    ),
    ...table(
      'hops',
      hops.map((row) => [String(row.hops), row]),
    ),
    ...relayTable(relays),
    ...delayPartsTables(result, by),
  ];
  const lines = [
    ...linkLines(result),
    ...(tables.some((shown) => shown.head[0].some((_, column) => isMarked(shown, column))) ? [CUT_SHORT_NOTE] : []),
    ...(by !== 'class' && lacksGroups(result) ? [POOLED_NOTE] : []),
  ];
  return { title, tables: tables.map(alignMarks), lines };
}
