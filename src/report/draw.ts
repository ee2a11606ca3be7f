/** What all plots share: their size, their legend, and their output as an SVG that needs no page around it. */

import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { withoutControls } from './text.ts';

/** In pixels. Printed at a journal's column width of 85 mm, a plot this wide has letters of 7 points. */
export const WIDTH_PX = 440;
const FONT_PX = 13;
/** The width of a letter. It is an overestimate, since text cannot be measured without a browser. */
export const LETTER_PX = 7.5;
const LEGEND_ROW_PX = 18;
const KEY_PX = 26;
const LONGEST_LABEL = 54;
const LONGEST_NAME = 46;

/** Evenly spaced colours of the viridis scale, for things that have an order. */
export function rampOf(count: number): string[] {
  const scale = Plot.scale({
    color: { type: 'linear', scheme: 'viridis', domain: [0, Math.max(1, count - 1) / 0.92] },
  });
  return Array.from({ length: count }, (_, index) => scale.apply(index));
}

export function shorten(name: string, longest = LONGEST_NAME): string {
  const letters = [...name.replace(/\s+/g, ' ')];
  return letters.length > longest ? `${letters.slice(0, longest - 1).join('')}…` : letters.join('');
}

export interface LegendEntry {
  readonly name: string;
  readonly colour: string;
  /** A line's dash pattern, or '' if it is solid. Without it, the legend shows a block of colour. */
  readonly dash?: string;
}

export const numberLabel = (value: number): string =>
  Number(value.toPrecision(6)).toLocaleString('en-US', { maximumFractionDigits: 20 });

/** Plot's own legends are HTML, which a saved SVG would lose. */
function layOutLegend(legend: readonly LegendEntry[], width: number): (LegendEntry & { x: number; y: number })[] {
  let [x, y] = [8, 12];
  return legend.map((entry) => {
    const name = shorten(entry.name);
    const entryPx = KEY_PX + LETTER_PX * name.length + 12;
    if (x > 8 && x + entryPx > width) [x, y] = [8, y + LEGEND_ROW_PX];
    x += entryPx;
    return { ...entry, name, x: x - entryPx, y };
  });
}

/** Shortens an axis's words to the width of a plot, and keeps its unit. */
function fitLabel(scale: Plot.ScaleOptions = {}): Plot.ScaleOptions {
  const [, words, unit = ''] = /^(.*?)( \([^(]{1,32}\))?$/s.exec(scale.label ?? '') ?? [];
  return words ? { ...scale, label: shorten(words, LONGEST_LABEL - unit.length) + unit } : scale;
}

/** Returns the SVG's text. The legend goes above the plot, and adds to `options.height`. */
export function draw(options: Plot.PlotOptions, legend: readonly LegendEntry[] = []): string {
  const { document } = parseHTML('<html><body></body></html>');
  const { width = WIDTH_PX, height = 270, marginTop = 28 } = options;
  const entries = layOutLegend(legend, width);
  const legendPx = entries.length > 0 ? (entries.at(-1)?.y ?? 0) + 10 : 0;
  const svg = Plot.plot({
    document,
    marginLeft: 62,
    marginRight: 24,
    marginBottom: 44,
    ...options,
    x: { labelAnchor: 'center', labelArrow: 'none', ...fitLabel(options.x) },
    y: { labelArrow: 'none', ...fitLabel(options.y) },
    width,
    height,
    marginTop,
    style: { background: 'white', color: 'black', fontSize: `${FONT_PX}px` },
  });
  const append = (tag: string, attributes: Record<string, string | number>): { textContent: string | null } => {
    const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
    return svg.appendChild(element);
  };
  for (const { name, colour, dash, x, y } of entries) {
    const stroke = {
      stroke: colour,
      'stroke-width': dash === undefined ? 11 : 2,
      ...(dash && { 'stroke-dasharray': dash }),
    };
    append('path', { d: `M${x},${y - legendPx}h${KEY_PX - 6}`, ...stroke });
    append('text', { x: x + KEY_PX, y: y - legendPx + 4, 'text-anchor': 'start' }).textContent = name;
  }
  svg.setAttribute('viewBox', `0 ${-legendPx} ${width} ${height + legendPx}`);
  svg.setAttribute('height', String(height + legendPx));
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  return `${withoutControls(svg.outerHTML)}\n`;
}
