/** The report of a single run. */

import * as Plot from '@observablehq/plot';
import { formatRate, formatShare, listOf } from '../../sim/kernel/format.ts';
import { sumOf } from '../../sim/kernel/sums.ts';
import { countsOf, isCutShort, leftOutShare } from '../result/figures/cut-short.ts';
import type { LinkResult, ResultOutline } from '../result/figures/result.ts';
import type { PlotData } from '../result/output/plot-data.ts';
import type { Report } from '../result/output/report.ts';
import type { By } from '../result/output/rows.ts';
import { summarise } from '../result/output/summary.ts';
import { colourIndexOfClass } from './colours.ts';
import { cycleFigures } from './cycle.ts';
import { draw, rampOf } from './draw.ts';
import { frameMaps } from './frame-map.ts';
import { lineChart, type Series, WIDE_RATIO } from './line-chart.ts';
import { meshTree } from './mesh-tree.ts';
import { type Figure, page } from './page.ts';

type ClassData = PlotData['classes'][number];
type Field = Exclude<keyof ClassData, 'class' | 'cycle'>;

const TIME = 'Simulated time (s)';
const DELAYS = [
  { field: 'queueDelayMs', title: 'Queue delay' },
  { field: 'delayMs', title: 'End-to-end delay' },
] as const;

/** Names the classes whose curves leave out many packets. */
function leftOutNote({ classes }: ResultOutline): string | undefined {
  const cutShort = classes.flatMap((row) => {
    const count = countsOf(row);
    return isCutShort('delayMs', count)
      ? `${formatShare(leftOutShare('delayMs', count))} of ${row.class}'s packets`
      : [];
  });
  return cutShort.length > 0 ? `Leaves out ${listOf(cutShort)}, which were dropped or still waiting.` : undefined;
}

/**
 * The plots of queue delay and end-to-end delay. They stand side by side, so both have a logarithmic axis if either
 * needs one.
 */
function delayFigures({ classes, percents }: PlotData, note?: string): Figure[] {
  const plots = DELAYS.flatMap(({ field, title }) => {
    const delays = classes.flatMap((data) => data[field]).filter((delayMs) => delayMs > 0);
    const medians = classes.map((data) => data[field][percents.indexOf(50)]).filter((delayMs) => delayMs > 0);
    const leastMedianMs = Math.min(...medians, Math.max(...delays));
    return delays.length > 0 ? { field, title, delays, leastMedianMs } : [];
  });
  const logX = plots.some(({ delays, leastMedianMs }) => Math.max(...delays) > WIDE_RATIO * leastMedianMs);
  return plots.map(({ field, title, delays, leastMedianMs }) => {
    const leastMs = logX ? Math.max(Math.min(...delays), leastMedianMs / 20) : 0;
    const series = classes.map((data) => ({
      name: data.class + (data[field].length > 0 ? '' : ' (nothing delivered)'),
      index: colourIndexOfClass(data.class),
      points: data[field].map((x, at) => ({ x, y: percents[at] })).filter(({ x }) => x >= leastMs),
    }));
    const chart = { x: `${title} (ms)`, y: 'Delivered packets with at most this delay (%)', logX, series };
    return { stem: title.toLowerCase(), title, note, draw: () => lineChart(chart) };
  });
}

function timeFigures({ classes, binS, warmupS }: PlotData): Figure[] {
  const lines = (field: Field, suffix = '', dashed = false): Series[] =>
    classes.map((data) => ({
      name: data.class + suffix,
      index: colourIndexOfClass(data.class),
      dashed,
      points: (data[field] ?? []).map((value, bin) => ({
        x: (bin + (field === 'backlogBytes' ? 1 : 0.5)) * binS,
        y: value / 1000,
      })),
    }));
  const over = (stem: string, title: string, about: string, y: string, series: Series[]): Figure[] => {
    if (!series.some(({ points }) => points.length > 1 && points.some((point) => point.y > 0))) return [];
    const note = about + (warmupS > 0 ? ' The warm-up is shaded.' : '');
    return [{ stem, title, note, draw: () => lineChart({ x: TIME, y, series, warmup: warmupS }) }];
  };
  const [asked, granted] = [lines('requestedBps', ' requested', true), lines('grantedBps', ' granted')];
  const means = (...both: Series[]): string => {
    const measured = both.map(({ points }) => points.filter(({ x }) => x > warmupS));
    if (measured[0].length === 0) return '';
    const [requested, given] = measured.map((points) =>
      formatRate((1000 * sumOf(points, ({ y }) => y)) / points.length),
    );
    return ` On average ${requested} was requested, and ${given} granted.`;
  };
  return [
    ...over('throughput', 'Throughput', 'IP bits, as they arrive.', 'Rate (kbit/s)', [
      ...lines('throughputBps'),
      ...lines('offeredBps', ' offered', true),
    ]),
    ...over('backlog', 'Backlog', 'IP bytes in all queues, at intervals.', 'Queued (kB)', lines('backlogBytes')),
    ...over(
      'requests-waiting',
      'Requests at the controller',
      'Link bytes asked for or reserved, as a plan is begun.',
      'Not yet granted (kB)',
      lines('requestedBytes'),
    ),
    ...classes.flatMap(({ class: name }, index) =>
      over(
        `requested-granted-${name}`,
        `Requested against granted: ${name}`,
        `Link bits; a reservation counts as requested.${means(asked[index], granted[index])}`,
        'Rate (kbit/s)',
        [asked[index], granted[index]],
      ),
    ),
  ];
}

function modeFigure({ modes, binS }: PlotData): Figure[] {
  if (modes.length < 2) return [];
  const ramp = rampOf(modes.length);
  const legend = modes.map(({ mode }, index) => ({ name: mode, colour: mode === 'outage' ? '#999999' : ramp[index] }));
  const points = modes.flatMap(({ terminals }, index) =>
    [...terminals, terminals[terminals.length - 1]].map((y, bin) => ({
      x: bin * binS,
      y,
      index,
      fill: legend[index].colour,
    })),
  );
  const options = (): Plot.PlotOptions => ({
    x: { label: TIME },
    y: { label: 'Terminals (count)' },
    color: { type: 'identity' },
    marks: [Plot.areaY(points, { x: 'x', y: 'y', z: 'index', fill: 'fill', curve: 'step-after' })],
  });
  const note = 'The terminals that have a channel, by the mode that suits it.';
  return [{ stem: 'modes', title: 'Modes under fading', note, draw: () => draw(options(), legend) }];
}

function capacityFigure({ symbolShares, utilisation, grantedShare }: LinkResult): Figure[] {
  if (utilisation === null || grantedShare === null) return [];
  const shares = symbolShares ?? {
    used: utilisation,
    'granted, left empty': grantedShare - utilisation,
    'not granted': 1 - grantedShare,
  };
  const bars = Object.entries(shares).map(([use, share]) => ({ use, share: Math.max(0, share ?? 0) }));
  const at = { x: ({ share }: { share: number }) => 100 * share, y: 'use' };
  const options = (): Plot.PlotOptions => ({
    height: 72 + 30 * bars.length,
    marginLeft: 140,
    marginRight: 50,
    x: {
      label: `Share of the uplink's ${symbolShares ? 'symbols' : 'slots'} (%)`,
      domain: [0, 100],
      grid: true,
    },
    y: { label: null, domain: bars.map(({ use }) => use), tickSize: 0 },
    marks: [
      Plot.barX(bars, { ...at, fill: '#999999' }),
      Plot.text(bars, { ...at, text: ({ share }) => formatShare(share), textAnchor: 'start', dx: 4 }),
    ],
  });
  return [{ stem: 'capacity', title: 'Where the capacity went', draw: () => draw(options()) }];
}

/**
 * `data` is undefined if the folder has no plots.json. The report then has only the plots that the result alone can
 * give.
 */
export function runReport(result: ResultOutline, data: PlotData | undefined, by?: By): Report {
  const { description, link } = result.scenario;
  const hubName = link.protocol.startsWith('wimax') ? 'base station' : 'hub';
  const distributed = Number(link.priceRounds) > 0;
  const setup = { description, link, linkSummary: data?.linkSummary, changes: data?.changes };
  const capacity = capacityFigure(result.link);
  const sections = data && [
    {
      heading: 'The cycle of request and grant',
      figures: cycleFigures(data, hubName, distributed, leftOutNote(result)),
    },
    { heading: 'Delay', figures: delayFigures(data, leftOutNote(result)) },
    { heading: 'Over time', figures: [...timeFigures(data), ...modeFigure(data)] },
    { heading: 'Capacity', figures: [...frameMaps(data, link.carriers), ...capacity, ...meshTree(data)] },
  ];
  return page(summarise(result, by), result.warnings, sections ?? [{ heading: 'Capacity', figures: capacity }], setup);
}
