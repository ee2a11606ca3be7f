/** The bursts of a few frames, on the whole of the link: once by terminal, and once by class. */

import * as Plot from '@observablehq/plot';
import { sum } from '../../sim/kernel/sums.ts';
import type { BurstGrid, BurstPlotData, PlotData } from '../result/output/plot-data.ts';
import { colourOfClass } from './colours.ts';
import { draw, type LegendEntry, rampOf, shorten } from './draw.ts';
import type { Figure } from './page.ts';

const IDLE = { name: 'not granted', colour: '#eeeeee' };
const NO_DATA = { name: 'granted, no data', colour: '#aaaaaa' };
const MOST_KEYED_TERMINALS = 8;
/** With more rows than this, or more bursts in a row, there is no room for a gap between them. */
const MOST_WITH_GAPS = 60;

/** A part of a burst's width, in one colour. */
interface Stripe {
  readonly share: number;
  readonly colour: string;
  readonly pale?: boolean;
}

interface Colouring {
  readonly legend: readonly LegendEntry[];
  stripesOf(burst: BurstPlotData): Stripe[];
}

function byTerminal({ bursts }: PlotData): Colouring {
  const names = [...new Set(bursts.map(({ terminal }) => terminal))].sort((a, b) =>
    a.localeCompare(b, 'en', { numeric: true }),
  );
  const ramp = rampOf(names.length);
  const colours = new Map(names.map((name, index) => [name, ramp[index]]));
  // With many terminals, the legend gives a few steps along the ramp.
  const keys = Math.min(names.length, MOST_KEYED_TERMINALS);
  const keyed = Array.from({ length: keys }, (_, key) => Math.round((key * (names.length - 1)) / (keys - 1 || 1)));
  return {
    legend: keyed.map((index) => ({ name: names[index], colour: ramp[index] })),
    stripesOf: ({ terminal, usedShare }) => [{ share: 1, colour: colours.get(terminal) ?? '', pale: usedShare === 0 }],
  };
}

function byClass({ classes }: PlotData): Colouring {
  const legend = classes.map((data) => ({ name: data.class, colour: colourOfClass(data.class) }));
  return {
    legend: [...legend, NO_DATA],
    stripesOf({ classBytes = {}, usedShare }) {
      const bytes = sum(Object.values(classBytes));
      const dataShare = bytes > 0 ? Math.min(1, usedShare) : 0;
      const carried = legend.map(({ name, colour }) => ({ share: (dataShare * classBytes[name]) / bytes, colour }));
      return [...carried, { share: 1 - dataShare, colour: NO_DATA.colour }].filter(({ share }) => share > 0);
    },
  };
}

function frameMsOf(bursts: readonly BurstPlotData[]): number {
  const [first, last] = [bursts[0], bursts[bursts.length - 1]];
  const beginsMs = ({ startMs, endMs, firstSlot, slots }: BurstPlotData): number =>
    startMs - (firstSlot * (endMs - startMs)) / slots;
  return (beginsMs(last) - beginsMs(first)) / (last.frame - first.frame || 1);
}

/** A folder of release 0.1 stores no grid. It is then worked out from the bursts and the scenario's `carriers`. */
function gridOf({ bursts, burstGrid, burstsCut }: PlotData, linkCarriers: unknown): BurstGrid {
  const most = (field: 'frame' | 'carrier'): number => Math.max(...bursts.map((burst) => burst[field]));
  const { firstFrame = bursts[0].frame, frames = 0, slots } = burstGrid ?? {};
  const carriers = burstGrid?.carriers ?? (typeof linkCarriers === 'number' && !burstsCut ? linkCarriers : 0);
  return {
    firstFrame,
    frames: Math.max(frames, most('frame') + 1 - firstFrame),
    frameMs: burstGrid?.frameMs ?? frameMsOf(bursts),
    carriers: Math.max(carriers, most('carrier') + 1),
    slots,
  };
}

/** Draws carriers against time. A link with one carrier gets a row of slots for each frame instead. */
function drawMap(
  { bursts, frameName, slotName, burstGrid }: PlotData,
  grid: BurstGrid,
  { legend, stripesOf }: Colouring,
): string {
  const { firstFrame, frames, frameMs, carriers, slots } = grid;
  const byCarrier = carriers > 1 || (burstGrid !== undefined && slots === undefined);
  const boxes = bursts.flatMap((burst) => {
    // A burst is placed by its slot and not by its start, since terminals at different distances send the same slot at
    // different times.
    const lengthMs = burst.endMs - burst.startMs;
    const fromMs = (burst.frame - firstFrame) * frameMs + (burst.firstSlot * lengthMs) / burst.slots;
    const [from, to, row] = byCarrier
      ? [fromMs, fromMs + lengthMs, burst.carrier]
      : [burst.firstSlot, burst.firstSlot + burst.slots, burst.frame];
    const title = `${shorten(burst.terminal, 24)}: ${Math.round(100 * burst.usedShare)}% full`;
    let x2 = from;
    return stripesOf(burst).map((stripe) => {
      const x1 = x2;
      x2 += stripe.share * (to - from);
      return { ...stripe, x1, x2, row, title };
    });
  });
  const [firstRow, rows] = byCarrier ? [0, carriers] : [firstFrame, frames];
  // The symbols before a cell's first burst are kept for contention, and are not the controller's to grant.
  const start = slotName === 'symbol' ? Math.min(...boxes.map(({ x1 }) => x1)) : 0;
  const end = Math.max(byCarrier ? frames * frameMs : start + (slots ?? 0), ...boxes.map(({ x2 }) => x2));
  const withGaps = rows <= MOST_WITH_GAPS;
  const half = withGaps ? 0.45 : 0.5;
  const allRows = Array.from({ length: rows }, (_, at) => firstRow + at);
  const idle = withGaps ? allRows.map((row) => [row - half, row + half]) : [[firstRow - half, firstRow + rows - half]];
  const tickEvery = [1, 2, 5, 10, 20, 50, 100, 200, 500].find((step) => rows / step <= 12) ?? Math.ceil(rows / 10);
  return draw(
    {
      height: 72 + Math.min(30 * rows, 280),
      x: {
        label: byCarrier ? `Time from the first ${frameName} shown (ms)` : `Place in the ${frameName} (${slotName}s)`,
        domain: [0, end],
        ticks: 6,
      },
      y: {
        label: byCarrier ? 'Carrier' : `Number of the ${frameName}`,
        domain: [firstRow + rows - 0.5, firstRow - 0.5],
        ticks: allRows.filter((row) => row % tickEvery === 0),
        tickFormat: 'd',
      },
      color: { type: 'identity' },
      opacity: { type: 'identity' },
      marks: [
        Plot.rect(idle, { x1: start, x2: end, y1: '0', y2: '1', fill: IDLE.colour, ariaDescription: IDLE.name }),
        Plot.rect(boxes, {
          x1: 'x1',
          x2: 'x2',
          y1: ({ row }) => row - half,
          y2: ({ row }) => row + half,
          insetRight: boxes.length / rows < MOST_WITH_GAPS ? 0.4 : 0,
          fill: 'colour',
          fillOpacity: ({ pale }) => (pale ? 0.3 : 1),
          title: 'title',
        }),
      ],
    },
    [...legend, IDLE],
  );
}

export function frameMaps(data: PlotData, linkCarriers: unknown): Figure[] {
  if (data.bursts.length === 0) return [];
  const grid = gridOf(data, linkCarriers);
  const when = `From the middle of the measured time${data.burstsCut ? ', and only the first carriers' : ''}.`;
  const map = (stem: string, title: string, note: string, colouring: Colouring): Figure => ({
    stem,
    title,
    note: `${when} ${note}`,
    wide: true,
    draw: () => drawMap(data, grid, colouring),
  });
  return [
    map('frame-map', 'Bursts, by terminal', 'A pale burst went empty. Point at one for its name.', byTerminal(data)),
    ...(data.bursts[0].classBytes
      ? [map('frame-map-classes', 'Bursts, by class', 'Each burst is divided by what it carried.', byClass(data))]
      : []),
  ];
}
