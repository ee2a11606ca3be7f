import * as Plot from '@observablehq/plot';
import { formatShare, listOf } from '../../sim/kernel/format.ts';
import { countsOf, isCutShort, leftOutShare } from '../result/cut-short.ts';
import type { PlotData } from '../result/plot-data.ts';
import type { LinkResult, Result } from '../result/result.ts';
import type { By } from '../result/rows.ts';
import { summarise } from '../result/summary.ts';
import { colourOf, draw, rampOf } from './draw.ts';
import { frameMap } from './frame-map.ts';
import { lineChart, type Series, WIDE_RATIO } from './line-chart.ts';
import { meshTree } from './mesh-tree.ts';
import { type Figure, page } from './page.ts';
import type { Report } from './report-files.ts';

type ClassData = PlotData['classes'][number];
type Field = Exclude<keyof ClassData, 'class'>;

const TIME = 'Simulated time (s)';

/** Names the classes whose curves leave out many packets. */
function leftOutNote({ classes }: Result): string | undefined {
  const cutShort = classes.flatMap((row) => {
    const count = countsOf(row);
    return isCutShort('delayMs', count)
      ? `${formatShare(leftOutShare('delayMs', count))} of ${row.class}'s packets`
      : [];
  });
  return cutShort.length > 0 ? `Leaves out ${listOf(cutShort)}, which were dropped or still waiting.` : undefined;
}

function delayFigure({ classes, percents }: PlotData, field: Field, title: string, note?: string): Figure[] {
  const delays = classes.flatMap((data) => data[field]).filter((delayMs) => delayMs > 0);
  if (delays.length === 0) return [];
  const medians = classes.map((data) => data[field][percents.indexOf(50)]).filter((delayMs) => delayMs > 0);
  const logX = Math.max(...delays) > WIDE_RATIO * Math.min(...medians);
  const leastMs = logX ? Math.max(Math.min(...delays), Math.min(...medians) / 20) : 0;
  const series = classes.map((data, index) => ({
    name: data.class + (data[field].length > 0 ? '' : ' (nothing delivered)'),
    index,
    points: data[field].map((x, at) => ({ x, y: percents[at] })).filter(({ x }) => x >= leastMs),
  }));
  const chart = { x: `${title} (ms)`, y: 'Delivered packets with at most this delay (%)', logX, series };
  return [{ stem: title.toLowerCase(), title, note, draw: () => lineChart(chart) }];
}

function timeFigures({ classes, binS, warmupS, frameName }: PlotData): Figure[] {
  const lines = (field: Field, suffix = '', dashed = false): Series[] =>
    classes.map((data, index) => ({
      name: data.class + suffix,
      index,
      dashed,
      points: data[field].map((value, bin) => ({
        x: (bin + (field === 'backlogBytes' ? 1 : 0.5)) * binS,
        y: value / 1000,
      })),
    }));
  const over = (stem: string, title: string, note: string, y: string, series: Series[]): Figure => ({
    stem,
    title,
    note: note + (warmupS > 0 ? ' The warm-up is shaded.' : ''),
    draw: () => lineChart({ x: TIME, y, series, warmup: warmupS }),
  });
  const [asked, granted] = [lines('requestedBytes', ' requested', true), lines('grantedBytes', ' granted')];
  return [
    over('throughput', 'Throughput', 'IP bits, as they arrive.', 'Rate (kbit/s)', [
      ...lines('throughputBps'),
      ...lines('offeredBps', ' offered', true),
    ]),
    over('backlog', 'Backlog', 'IP bytes in all queues, at intervals.', 'Queued (kB)', lines('backlogBytes')),
    ...classes.map(({ class: name }, index) =>
      over(
        `requested-granted-${name}`,
        `Requested against granted: ${name}`,
        'A request counts until it is granted.',
        `Link bytes (kB a ${frameName})`,
        [asked[index], granted[index]],
      ),
    ),
  ];
}

function modeFigure({ modes, binS }: PlotData): Figure[] {
  if (modes.length === 0) return [];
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
    marginLeft: 130,
    marginRight: 50,
    x: {
      label: `Share of the uplink's ${symbolShares ? 'symbols' : 'slots'} (%)`,
      domain: [0, 100],
      grid: true,
    },
    y: { label: null, domain: bars.map(({ use }) => use), tickSize: 0 },
    marks: [
      Plot.barX(bars, { ...at, fill: colourOf(7) }),
      Plot.text(bars, { ...at, text: ({ share }) => formatShare(share), textAnchor: 'start', dx: 4 }),
    ],
  });
  return [{ stem: 'capacity', title: 'Where the capacity went', draw: () => draw(options()) }];
}

/** A result that was saved alone has no `data`, and gets the plots that need none. */
export function runReport(result: Result, data: PlotData | undefined, by?: By): Report {
  const capacity = capacityFigure(result.link);
  const sections = data && [
    {
      heading: 'Delay',
      figures: [
        ...delayFigure(data, 'queueDelayMs', 'Queue delay', leftOutNote(result)),
        ...delayFigure(data, 'delayMs', 'End-to-end delay', leftOutNote(result)),
      ],
    },
    { heading: 'Over time', figures: [...timeFigures(data), ...modeFigure(data)] },
    { heading: 'Capacity', figures: [...capacity, ...frameMap(data), ...meshTree(data)] },
  ];
  return page(summarise(result, by), result.warnings, sections ?? [{ heading: 'Capacity', figures: capacity }]);
}
