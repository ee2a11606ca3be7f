/** The cycle of request and grant: the way of one packet of each class, and the parts of each class's mean delay. */

import * as Plot from '@observablehq/plot';
import { formatShare, listOf } from '../../sim/kernel/format.ts';
import { sumOf } from '../../sim/kernel/sums.ts';
import type { CyclePlotData, PacketPlotData } from '../result/output/cycle-data.ts';
import type { PlotData } from '../result/output/plot-data.ts';
import { colourOfClass } from './colours.ts';
import { draw, LETTER_PX, numberLabel, shorten, WIDTH_PX } from './draw.ts';
import type { Figure } from './page.ts';

interface Cycle extends CyclePlotData {
  readonly name: string;
}

/** Waits are grey. Trips have colours from Paul Tol's palette, so that none is mistaken for a class. */
const PARTS = {
  beforeRequest: { name: 'wait at the terminal', colour: '#bbbbbb' },
  requestTrip: { name: 'request', colour: '#882255' },
  atScheduler: { name: 'wait for a decision', colour: '#666666' },
  grantTrip: { name: 'grant', colour: '#85852a' },
  onAir: { name: 'burst', colour: '#332288' },
} as const;
type Part = keyof typeof PARTS;
const LEGEND = Object.values(PARTS);

/** Classes share a time axis while the slowest takes no more than this many times as long as the quickest. */
const MOST_RATIO_ON_AXIS = 12;
const RIGHT_MARGIN_PX = 48;
/** Distances from the top of a class's panel. */
const PANEL_PX = { title: 12, hub: 46, terminal: 106, height: 136 };

const showMs = (ms: number): string => `${numberLabel(ms < 100 ? Number(ms.toPrecision(3)) : Math.round(ms))} ms`;

/** A stretch of the packet's way: a wait along one line, or a trip from one line to the other. */
interface Step {
  readonly part: Part;
  readonly x1: number;
  readonly x2: number;
  readonly y1: number;
  readonly y2: number;
}

function stepsOf({ request, burstMs, receivedMs }: PacketPlotData, hub: number, terminal: number): Step[] {
  const asking: [Part, endMs: number, y: number][] = request
    ? [
        ['beforeRequest', request.sentMs, terminal],
        ['requestTrip', request.heardMs, hub],
        ['atScheduler', request.decidedMs, hub],
        ['grantTrip', request.grantHeardMs, terminal],
        ['grantTrip', burstMs, terminal],
      ]
    : [['beforeRequest', burstMs, terminal]];
  const ends: typeof asking = [...asking, ['onAir', receivedMs, hub]];
  return ends.map(([part, x2, y2], at) => ({
    part,
    x1: ends[at - 1]?.[1] ?? 0,
    y1: ends[at - 1]?.[2] ?? terminal,
    x2,
    y2,
  }));
}

/** Where to put the label of arrow `own`: beside the nearest arrow that has room for it before the next one. */
function freePlace(
  arrowsPx: readonly number[],
  own: number,
  widthPx: number,
  endPx: number,
): { xPx: number; toRight: boolean } {
  const places = arrowsPx.flatMap((xPx, at) => [
    { xPx, toRight: true, roomPx: (arrowsPx[at + 1] ?? endPx) - xPx },
    { xPx, toRight: false, roomPx: xPx - (arrowsPx[at - 1] ?? 0) },
  ]);
  const away = ({ xPx }: { xPx: number }): number => Math.abs(xPx - arrowsPx[own]);
  return places.filter(({ roomPx }) => roomPx >= widthPx).sort((a, b) => away(a) - away(b))[0] ?? places[2 * own + 1];
}

function panelMarks(
  { name, packet }: Cycle,
  topPx: number,
  hubName: string,
  msPerPx: number,
  endMs: number,
): Plot.Markish[] {
  const { request, receivedMs, hops } = packet;
  const [hub, terminal] = [topPx + PANEL_PX.hub, topPx + PANEL_PX.terminal];
  const steps = stepsOf(packet, hub, terminal);
  const trips = steps.filter(({ y1, y2 }) => y1 !== y2);
  const line = { x1: 'x1', x2: 'x2', y1: 'y1', y2: 'y2', stroke: ({ part }: Step) => PARTS[part].colour };
  const label = (words: string, x: number, y: number, options: Plot.TextOptions): Plot.Markish =>
    Plot.text([[x, y]], { text: () => words, fill: 'black', ...options });
  const tripLabel = (trip: Step, at: number): Plot.Markish => {
    const { name: tripName, colour } = PARTS[trip.part];
    const words = `${request ? `${at + 1} ` : ''}${tripName}${trip.part === 'onAir' && hops > 1 ? `, ${hops} hops` : ''}`;
    // Each trip's label is at a different height, so the labels stay apart however short the trips are.
    const y = trip.y1 + (trip.part === 'onAir' ? 0.5 : 0.24) * (trip.y2 - trip.y1);
    const crossingsPx = trips.map(({ x1, x2, y1, y2 }) => (x1 + ((y - y1) / (y2 - y1)) * (x2 - x1)) / msPerPx);
    const gapPx = 6 + (0.12 * (trip.x2 - trip.x1)) / msPerPx;
    const widthPx = gapPx + LETTER_PX * words.length;
    const { xPx, toRight } = freePlace(crossingsPx, at, widthPx, endMs / msPerPx + RIGHT_MARGIN_PX);
    return label(words, xPx * msPerPx, y, {
      textAnchor: toRight ? 'start' : 'end',
      dx: toRight ? gapPx : -gapPx,
      fill: colour,
    });
  };
  const title = `${shorten(name, 12)}: ${request ? '3 trips' : '1 trip, no request'}, ${showMs(receivedMs)}`;
  const crowded = request && (receivedMs - request.decidedMs) / msPerPx < 64;
  return [
    Plot.ruleY([hub, terminal], { stroke: '#bbbbbb' }),
    label(title, 0, topPx + PANEL_PX.title, { textAnchor: 'start', fontWeight: 'bold' }),
    label(hubName, 0, hub, { textAnchor: 'end', dx: -9 }),
    label('terminal', 0, terminal, { textAnchor: 'end', dx: -9 }),
    Plot.link(
      steps.filter((step) => !trips.includes(step)),
      { ...line, strokeWidth: 6, strokeLinecap: 'butt' },
    ),
    Plot.arrow(trips, { ...line, strokeWidth: 2, headLength: 7, insetEnd: 4 }),
    ...trips.map(tripLabel),
    Plot.dot(
      [
        [0, terminal],
        [receivedMs, hub],
      ],
      { r: 4.5, fill: colourOfClass(name) },
    ),
    label('packet arrives', 0, terminal + 15, { textAnchor: 'start', dx: -4 }),
    label('received', receivedMs, hub - 13, {}),
    request && Plot.dot([[request.decidedMs, hub]], { r: 3.5, symbol: 'diamond', fill: 'black' }),
    request &&
      label(
        'decision',
        request.decidedMs,
        hub - 13,
        crowded ? { textAnchor: 'end', dx: (receivedMs - request.decidedMs) / msPerPx - 34 } : {},
      ),
  ];
}

function drawSequences(cycles: readonly Cycle[], hubName: string): string {
  const marginLeft = 14 + LETTER_PX * Math.max(hubName.length, 'terminal'.length);
  const endMs = Math.max(...cycles.map(({ packet }) => packet.receivedMs));
  const msPerPx = endMs / (WIDTH_PX - marginLeft - RIGHT_MARGIN_PX);
  const panelsPx = cycles.length * PANEL_PX.height;
  return draw({
    height: panelsPx + 44,
    marginTop: 0,
    marginLeft,
    marginRight: RIGHT_MARGIN_PX,
    x: {
      label: 'Time since the packet arrived (ms)',
      domain: [0, endMs],
      ticks: 5,
      tickFormat: numberLabel,
      grid: true,
    },
    y: { axis: null, domain: [panelsPx, 0] },
    color: { type: 'identity' },
    marks: cycles.flatMap((cycle, at) => panelMarks(cycle, at * PANEL_PX.height, hubName, msPerPx, endMs)),
  });
}

function drawParts(cycles: readonly Cycle[]): string {
  const names = cycles.map(({ name }) => shorten(name, 12));
  const bars = cycles.flatMap(({ partsMs }, row) =>
    Object.entries(PARTS).map(([part, { name, colour }]) => ({ row, name, colour, ms: partsMs[part as Part] ?? 0 })),
  );
  const totals = cycles.map((_, row) => ({
    row,
    ms: sumOf(bars, (bar) => (bar.row === row ? bar.ms : 0)),
  }));
  return draw(
    {
      height: 52 + 40 * cycles.length,
      marginTop: 8,
      marginLeft: 16 + LETTER_PX * Math.max(...names.map(({ length }) => length)),
      marginRight: 12 + LETTER_PX * Math.max(...totals.map(({ ms }) => showMs(ms).length)),
      x: { label: 'Mean delay (ms)', ticks: 5, tickFormat: numberLabel, grid: true },
      y: { label: null, domain: [...names.keys()], tickFormat: (row: number) => names[row], tickSize: 0, padding: 0.3 },
      color: { type: 'identity' },
      marks: [
        Plot.barX(bars, {
          x: 'ms',
          y: 'row',
          fill: 'colour',
          order: null,
          title: ({ name, ms }) => `${name}: ${showMs(ms)}`,
        }),
        Plot.text(totals, { x: 'ms', y: 'row', text: ({ ms }) => showMs(ms), textAnchor: 'start', dx: 5 }),
      ],
    },
    LEGEND,
  );
}

/** Puts together the classes that one time axis can show, each set in the standard's order. */
function byTimeScale(cycles: readonly Cycle[]): Cycle[][] {
  if (cycles.length === 0) return [];
  const mostMs = MOST_RATIO_ON_AXIS * Math.min(...cycles.map(({ packet }) => packet.receivedMs));
  const [quick, slow] = [true, false].map((fits) =>
    cycles.filter(({ packet }) => packet.receivedMs <= mostMs === fits),
  );
  return [quick, ...byTimeScale(slow)];
}

/**
 * Only one packet of a class is drawn, with a request or without. This names the classes that have many packets of both
 * kinds.
 */
function mixedNote(cycles: readonly Cycle[]): string | undefined {
  const mixed = cycles.flatMap(({ name, askedShare }) =>
    askedShare > 0.02 && askedShare < 0.98 ? `${formatShare(askedShare)} of ${name}'s packets` : [],
  );
  return mixed.length > 0 ? `A request was needed by ${listOf(mixed)}.` : undefined;
}

/** `distributed` is for a mesh whose nodes settle the allocation by messages. */
export function cycleFigures(
  { classes, followed }: PlotData,
  hubName: string,
  distributed: boolean,
  leftOutNote?: string,
): Figure[] {
  const sets = byTimeScale(classes.flatMap(({ class: name, cycle }) => (cycle ? { name, ...cycle } : [])));
  const sampled =
    followed &&
    followed.terminals < followed.of &&
    `Estimated from ${numberLabel(followed.terminals)} of the ${numberLabel(followed.of)} terminals; --explain follows all.`;
  const sentences = (...all: (string | false | undefined)[]): string => all.filter(Boolean).join(' ');
  return sets.flatMap((cycles) => {
    const names = cycles.map(({ name }) => name);
    const suffix = sets.length > 1 ? `: ${listOf(names)}` : '';
    const stem = sets.length > 1 ? `-${names.join('-')}` : '';
    const relayed = cycles.some(({ packet }) => packet.hops > 1);
    return [
      {
        stem: `cycle${stem}`,
        title: `The way of a typical packet${suffix}`,
        note: sentences(
          'Thick lines are waits.',
          relayed && 'A burst of several hops includes its waits at relays.',
          distributed &&
            'The nodes reach the decision together, by exchanging prices; it is drawn at the base station.',
          mixedNote(cycles),
        ),
        wide: true,
        draw: () => drawSequences(cycles, hubName),
      },
      {
        stem: `delay-parts${stem}`,
        title: `The parts of the delay${suffix}`,
        note: sentences(
          `The grant includes the wait for its slot${relayed ? ', and for those of relays' : ''}.`,
          sampled,
          leftOutNote,
        ),
        wide: true,
        draw: () => drawParts(cycles),
      },
    ];
  });
}
