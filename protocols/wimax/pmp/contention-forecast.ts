/** What `damasim check` says of contention: how often the flows will ask, and whether their backoff can bear that. */

import {
  type Forecast,
  formatNumber,
  formatTime,
  groupBy,
  NS_PER_S,
  plural,
  sumOf,
  type TerminalSetup,
} from '../../../sim/link.ts';
import { type Backoff, type Outlook, outlookOf, startCollapseFramesOf } from './backoff-chain.ts';
import { type CellSetup, type Contenders, contendersOf, offeredLoadsOf } from './contention-demand.ts';
import type { PmpSettings } from './keys.ts';

/**
 * A cell counts as safe only if it would bear this many times its flows. The chain ignores that traffic comes in waves and that
 * flows collide in pairs, so a run can collapse a little sooner than it predicts.
 */
const MARGIN = 1.25;
/** A collapse at the start is worth a warning if it takes this share of the run. */
const WARNED_COLLAPSE_SHARE = 0.1;

const backoffOf = (settings: PmpSettings, opportunities: number): Backoff => ({
  ...settings,
  opportunities,
  timeoutFrames: Math.ceil(settings.t16 / settings.frame),
});

/** Warns if the largest set of flows that start in one frame will take long to be heard. */
function startWarnings(contenders: readonly Contenders[], cell: CellSetup, durationNs: number): string[] {
  const { settings, opportunities, bursts } = cell;
  const total = (kinds: readonly Contenders[], each: (kind: Contenders) => number = () => 1): number =>
    sumOf(kinds, (kind) => kind.count * each(kind));
  const together = contenders.filter(({ startFrame }) => startFrame !== undefined);
  const [kinds] = [...groupBy(together, ({ startFrame }) => startFrame).values()].sort((a, b) => total(b) - total(a));
  if (!kinds) return [];
  const flows = total(kinds);
  const start = {
    flows,
    pollsPerFrame: total(kinds, (kind) => kind.pollsPerFrame) / flows,
    grantsPerFrame: (bursts * flows) / total(kinds, ({ bulk }) => Number(bulk)),
  };
  const collapseNs = startCollapseFramesOf(start, backoffOf(settings, opportunities)) * settings.frame;
  if (collapseNs < WARNED_COLLAPSE_SHARE * durationNs) return [];
  const length =
    collapseNs < durationNs ? `about ${formatTime(Number(collapseNs.toPrecision(1)))}` : 'longer than the run';
  return [
    `Contention will collapse at the start: ${plural(flows, 'flow')} begin together, and it will take ${length} to hear ` +
      'them all. Raise link.backoffStart or link.t16, or use a polled class.',
  ];
}

/** The forecast for flows that go idle and ask again, all through the run. */
function steadyForecast(contenders: readonly Contenders[], cell: CellSetup, durationNs: number): Forecast {
  if (contenders.length === 0) return { lines: [], warnings: [] };
  const { settings, uplink, opportunities } = cell;
  const runFrames = durationNs / settings.frame;
  /** Returns the outlook for this many times the flows, as a function of the opportunities in a frame. */
  const outlookWith = (times: number): ((opportunities: number) => Outlook) => {
    const scaled = contenders.map((kind) => ({ ...kind, count: times * kind.count }));
    const flows = sumOf(scaled, ({ count }) => count);
    const offeredLoads = offeredLoadsOf(scaled, runFrames);
    return (count) => outlookOf(offeredLoads, flows, backoffOf(settings, count));
  };
  const { collidedShare, collapseFrames } = outlookWith(1)(opportunities);
  const withMargin = outlookWith(MARGIN);
  const isSafe = (count: number): boolean => withMargin(count).collapseFrames >= runFrames;

  const perSecond = (perFrame: number): string =>
    formatNumber(Number(((perFrame * NS_PER_S) / settings.frame).toPrecision(3)));
  const [{ requestsPerFrame }] = offeredLoadsOf(contenders, 0);
  const lines = [
    `Contention: the flows would make about ${perSecond(requestsPerFrame)} requests a second, and ` +
      `${perSecond(opportunities)} opportunities a second pass about ${perSecond(opportunities / Math.E)} at best`,
  ];
  const collapses = collapseFrames < runFrames;
  if (!collapses) lines.push(`About ${Math.round(100 * collidedShare)}% of requests will collide, and be sent again.`);
  if (!collapses && isSafe(opportunities)) return { lines, warnings: [] };

  const most = Math.floor(uplink.symbols / uplink.requestSymbols) - 1;
  let enough = opportunities + 1;
  while (enough <= most && !isSafe(enough)) enough += Math.ceil(enough / 8);
  const verdict = collapses
    ? 'Contention will collapse: most requests will collide, however much room the data has.'
    : `Contention may collapse: it would with ${100 * (MARGIN - 1)}% more flows, and can by chance.`;
  const cure =
    enough <= most
      ? `Raise link.contentionOpportunities to ${enough} or more, or raise`
      : 'Raise link.contentionOpportunities together with';
  return {
    lines,
    warnings: [`${verdict} ${cure} link.backoffStart (and link.backoffEnd) or link.t16, or use a polled class.`],
  };
}

export function forecastContention(terminals: readonly TerminalSetup[], cell: CellSetup, durationNs: number): Forecast {
  const contenders = cell.opportunities > 0 ? contendersOf(terminals, cell, durationNs) : [];
  const { lines, warnings } = steadyForecast(
    contenders.filter(({ gaps }) => gaps.length > 0),
    cell,
    durationNs,
  );
  return { lines, warnings: warnings.length > 0 ? warnings : startWarnings(contenders, cell, durationNs) };
}
