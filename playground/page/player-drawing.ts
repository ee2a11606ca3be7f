/** Draws one moment of a recording: a lane for each class, and the map of the frame that is on the air. */

import { formatSize, plural } from '../../sim/kernel/format.ts';
import type { Block, Lane, Trip } from '../messages.ts';
import { element, shape, together } from './dom.ts';

const HEIGHT = 96;
const BOX = { width: 66, top: 4, height: 72 };
const TRACKS = [
  { key: 'requests', label: 'requests →', y: 18, outward: false },
  { key: 'grants', label: '← grants', y: 43, outward: true },
  { key: 'packets', label: 'packets →', y: 68, outward: false },
] as const;

/** How much of the trip has been covered, from 0 to 1. */
const shareOf = ([leavesMs, arrivesMs]: Trip, nowMs: number): number => (nowMs - leavesMs) / (arrivesMs - leavesMs);
const isUnderWay = ([leavesMs, arrivesMs]: Trip, nowMs: number): boolean => leavesMs <= nowMs && nowMs < arrivesMs;

/** A sentence on where the followed packet is in the cycle. */
function describePacket({ followed }: Lane, nowMs: number): string {
  if (!followed) return 'No packet is both made and received in these frames.';
  const { createdMs, cycle, data } = followed;
  const trips = cycle ? 3 : 1;
  if (nowMs < createdMs) return 'The packet to follow has not been made yet.';
  if (nowMs >= data[1]) return `Received after ${Math.round(data[1] - createdMs)} ms and ${plural(trips, 'trip')}.`;
  const tell = (words: string): string => `${Math.round(nowMs - createdMs)} ms: ${words}`;
  if (nowMs >= data[0]) return tell(`trip ${trips} of ${trips}, the packet is on its way.`);
  if (!cycle) return tell('the packet waits for a slot that it did not ask for.');
  if (nowMs >= cycle.grant[1]) return tell('the packet waits for the slot that was granted.');
  if (nowMs >= cycle.grant[0]) return tell('trip 2 of 3, the grant comes back. The packet still waits.');
  if (nowMs >= cycle.request[1]) return tell('the request waits for the scheduler.');
  if (nowMs >= cycle.request[0]) return tell('trip 1 of 3, the request goes out. The packet waits.');
  return tell('the packet waits for a chance to ask.');
}

export function drawLane(lane: Lane, step: number, nowMs: number, width: number): HTMLElement {
  const { colour, queuedBytes, followed } = lane;
  const [left, right] = [BOX.width + 6, width - BOX.width - 6];
  const text = (x: number, y: number, words: string, more = {}): Element =>
    shape('text', { x, y, 'text-anchor': 'middle', ...more }, words);
  const box = { y: BOX.top, width: BOX.width - 1, height: BOX.height, stroke: '#777', fill: 'none' };
  const fullPx = (BOX.height * queuedBytes[step]) / Math.max(1, ...queuedBytes);
  const own = [followed?.cycle?.request, followed?.cycle?.grant, followed?.data];
  const tracks = TRACKS.flatMap(({ key, label, y, outward }, index) => {
    const xOf = (trip: Trip): number => left + (right - left) * Math.abs(Number(outward) - shareOf(trip, nowMs));
    const marks = lane[key]
      .filter((trip) => isUnderWay(trip, nowMs))
      .map((trip) => shape('circle', { cx: xOf(trip), cy: y, r: 3, fill: colour, class: key }));
    const trip = own[index];
    if (trip && nowMs >= trip[0]) {
      const x = xOf(isUnderWay(trip, nowMs) ? trip : [nowMs - 1, nowMs]);
      const tipX = outward ? Math.max(x, left + 4) : Math.min(x, right - 4);
      marks.push(
        shape('path', { d: `M${outward ? right : left},${y}H${x}`, stroke: colour, 'stroke-width': 3 }),
        shape('circle', { cx: tipX, cy: y, r: 9, fill: '#1a1a1a' }),
        text(tipX, y + 4, String(followed?.cycle ? index + 1 : 1), { fill: 'white', 'font-weight': 700 }),
      );
    }
    const line = shape('path', { d: `M${left},${y}H${right}`, stroke: '#ccc' });
    return [line, text(width / 2, y - 7, label, { fill: '#555' }), ...marks];
  });
  const svg = shape(
    'svg',
    { width, height: HEIGHT, 'font-size': 12, 'aria-hidden': 'true' },
    shape('rect', { ...box, x: 0.5, y: BOX.top + BOX.height - fullPx, height: fullPx, fill: colour, opacity: 0.45 }),
    shape('rect', { ...box, x: 0.5 }),
    shape('rect', { ...box, x: width - BOX.width + 0.5, fill: '#f4f4f4' }),
    text(BOX.width / 2, 36, 'queue'),
    text(BOX.width / 2, 52, formatSize(queuedBytes[step])),
    text(BOX.width / 2, HEIGHT - 6, 'terminal'),
    text(width - BOX.width / 2, 44, 'scheduler'),
    text(width - BOX.width / 2, HEIGHT - 6, 'controller'),
    together(tracks),
  );
  const name = element('b', {}, lane.class);
  name.style.borderColor = colour;
  return element(
    'div',
    { className: 'lane' },
    element('p', {}, name, ` ${lane.name}`, element('span', {}, describePacket(lane, nowMs))),
    svg,
  );
}

export function drawFrame(blocks: readonly Block[], carriers: number, frameMs: number): Element {
  const [width, left, top] = [340, 24, 4];
  const rowPx = Math.min(40, 260 / carriers);
  const [gridPx, bottom] = [width - left - 1, top + carriers * rowPx];
  const gapPx = Math.min(1, rowPx / 8);
  const rectOf = ({ carrier, start, length, colour, empty }: Block): Element =>
    shape('rect', {
      x: left + start * gridPx,
      y: top + carrier * rowPx + gapPx,
      width: Math.max(0.3, length * gridPx - 0.7),
      height: rowPx - 2 * gapPx,
      fill: colour,
      opacity: empty ? 0.25 : 1,
      class: 'burst',
    });
  const middle = { 'text-anchor': 'middle' };
  return shape(
    'svg',
    { viewBox: `0 0 ${width} ${bottom + 20}`, 'font-size': 12, role: 'img', 'aria-label': 'The bursts of this frame' },
    shape('rect', { x: left, y: top, width: gridPx, height: bottom - top, fill: 'white', stroke: '#777' }),
    together(blocks.map(rectOf)),
    shape(
      'text',
      { ...middle, transform: `translate(14 ${(top + bottom) / 2}) rotate(-90)` },
      carriers > 1 ? 'carriers' : '',
    ),
    shape('text', { ...middle, x: left + gridPx / 2, y: bottom + 15 }, `${frameMs} ms, ${plural(carriers, 'carrier')}`),
  );
}
