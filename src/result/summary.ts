/** A result as the tables and lines that `run` prints and its report begins with. */

import { formatCount, formatNumber, formatRate, formatShare, formatTime, plural } from '../../sim/kernel/format.ts';
import { share } from '../../sim/statistics/tally.ts';
import type { Scenario } from '../scenario/scenario.ts';
import { parseQuantity } from '../scenario/units.ts';
import type { Metrics, Result } from './result.ts';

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

const orDash = (value: number | null, format: (value: number) => string): string =>
  value === null ? '-' : format(value);
const tenths = (value: number): string => value.toFixed(1);

/** The first column's heading, and a row of metrics under each name. */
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
      orDash(row.queueDelayMs.mean, tenths),
      orDash(row.queueDelayMs.p95, tenths),
      orDash(row.delayMs.mean, tenths),
      orDash(row.lossShare, formatShare),
      orDash(row.deadlineMissShare, formatShare),
    ]),
  ];
  const shown = cells.map((row) => (withDeadlines ? row : row.slice(0, -1)));
  return [{ head: shown.slice(0, 2), rows: shown.slice(2), textColumns: 1 }];
}

function tcpTable(classes: Result['classes']): Table[] {
  const rows = classes.flatMap(({ class: name, tcp, completionMs }) =>
    tcp && completionMs
      ? [
          [
            name,
            tenths(tcp.goodputBps / 1000),
            orDash(share(tcp.retransmissions, tcp.segments), formatShare),
            formatCount(tcp.timeouts),
            tcp.transfersStarted > 0
              ? `${formatCount(tcp.transfersCompleted)} of ${formatCount(tcp.transfersStarted)}`
              : '-',
            orDash(completionMs.mean, tenths),
            orDash(completionMs.p95, tenths),
          ],
        ]
      : [],
  );
  const head = [
    ['TCP', 'goodput', 'sent again', 'timeouts', 'transfers', 'completion', 'completion'],
    ['', 'kbit/s', '', '', 'completed', 'mean ms', 'p95 ms'],
  ];
  return rows.length > 0 ? [{ head, rows, textColumns: 1 }] : [];
}

function voiceTable(classes: Result['classes']): Table[] {
  const rows = classes.flatMap(({ class: name, voice }) =>
    voice
      ? [
          [
            name,
            tenths(voice.rFactor),
            voice.mos.toFixed(2),
            voice.worstMos.toFixed(2),
            orDash(voice.mouthToEarMs, tenths),
          ],
        ]
      : [],
  );
  const head = [
    ['voice', 'R factor', 'MOS', 'MOS', 'mouth to ear'],
    ['', 'mean', 'mean', 'worst', 'mean ms'],
  ];
  return rows.length > 0 ? [{ head, rows, textColumns: 1 }] : [];
}

function relayTable(relays: Result['relays']): Table[] {
  if (relays.length === 0) return [];
  const rows = relays.map(({ relay, hops, throughputBps, queueDelayMs, lossShare }) => [
    relay,
    String(hops),
    tenths(throughputBps / 1000),
    orDash(queueDelayMs.mean, tenths),
    orDash(queueDelayMs.p95, tenths),
    orDash(lossShare, formatShare),
  ]);
  const head = [
    ['relay', 'hops', 'forwarded', 'queue mean', 'queue p95', 'loss'],
    ['', '', 'kbit/s', 'ms', 'ms', ''],
  ];
  return [{ head, rows, textColumns: 1 }];
}

function wimaxLines({ link }: Result): string[] {
  const { symbolShares, polls, contentionRequests, collidedRequests = 0, roundMs } = link;
  const shares = Object.entries(symbolShares ?? {}).map(([use, share]) => `${use} ${orDash(share, formatShare)}`);
  const contention = contentionRequests
    ? `, contention requests ${formatCount(contentionRequests)}, of which ${formatShare(collidedRequests / contentionRequests)} collided`
    : '';
  return [
    ...(symbolShares ? [`Symbols: ${shares.join(', ')}`] : []),
    ...(polls === undefined ? [] : [`Polls ${formatCount(polls)}${contention}`]),
    ...(roundMs === undefined ? [] : [`A round of scheduling takes ${formatNumber(roundMs)} ms`]),
  ];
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

/** The measured time, and the seed. */
function describeRun({ duration, warmup, seed, replication, load = 1 }: Scenario): string {
  const [durationNs, warmupNs] = [duration, warmup].map((time) => Number(parseQuantity(time, 'time')));
  return [
    formatTime(durationNs - warmupNs) + (warmupNs > 0 ? ` after ${formatTime(warmupNs)} of warm-up` : ''),
    ...(load === 1 ? [] : [`load ${load}`]),
    `seed ${seed}`,
    ...(replication ? [`replication ${replication}`] : []),
  ].join(', ');
}

export function summarise(result: Result): Summary {
  const { scenario, classes, segments, carrierGroups, hops, relays, link } = result;
  const title = `${scenario.link.protocol}, ${plural(result.terminals.length, 'terminal')}, scheduler ${result.scheduler.name}, ${describeRun(scenario)}`;
  const tables = [
    ...table(
      'class',
      classes.map((row) => [row.class, row]),
    ),
    ...tcpTable(classes),
    ...voiceTable(classes),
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
  ];
  const lines = [
    `Link use ${orDash(link.utilisation, formatShare)}, unused grants ${orDash(link.unusedGrantShare, formatShare)}, ` +
      `fairness ${orDash(link.fairness, (index) => index.toFixed(3))}, signalling ${formatRate(link.signallingBps)}`,
    ...wimaxLines(result),
    ...adaptationLines(result),
  ];
  return { title, tables, lines };
}
