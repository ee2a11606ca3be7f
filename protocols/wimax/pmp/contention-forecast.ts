/** What `damasim check` says of contention: how often the flows will ask, and whether their backoff can bear that. */

import type { Forecast } from '../../../sim/contracts/protocol.ts';
import type { TerminalSetup } from '../../../sim/contracts/setup.ts';
import { formatNumber } from '../../../sim/kernel/format.ts';
import { NS_PER_S } from '../../../sim/kernel/units.ts';
import { type Outlook, outlookOf } from './backoff-chain.ts';
import { type CellSetup, contendersOf, pressuresOf } from './contention-demand.ts';

/** The chain leaves out that traffic comes in waves and that flows collide in pairs, so a run can collapse a little sooner. */
const MARGIN = 1.25;

export function forecastContention(terminals: readonly TerminalSetup[], cell: CellSetup, durationNs: number): Forecast {
  const { settings, uplink, opportunities } = cell;
  const contenders = opportunities > 0 ? contendersOf(terminals, cell, durationNs) : [];
  if (contenders.length === 0) return { lines: [], warnings: [] };
  const runFrames = durationNs / settings.frame;
  const timeoutFrames = Math.ceil(settings.t16 / settings.frame);
  /** With this many times the flows, by the opportunities in a frame. */
  const outlookWith = (times: number): ((opportunities: number) => Outlook) => {
    const scaled = contenders.map((kind) => ({ ...kind, count: times * kind.count }));
    const flows = scaled.reduce((sum, { count }) => sum + count, 0);
    const pressures = pressuresOf(scaled, runFrames);
    return (count) => outlookOf(pressures, flows, { ...settings, timeoutFrames, opportunities: count });
  };
  const { collidedShare, collapseFrames } = outlookWith(1)(opportunities);
  const withMargin = outlookWith(MARGIN);
  const isSafe = (count: number): boolean => withMargin(count).collapseFrames >= runFrames;

  const perSecond = (perFrame: number): string =>
    formatNumber(Number(((perFrame * NS_PER_S) / settings.frame).toPrecision(3)));
  const [{ requestsPerFrame }] = pressuresOf(contenders, 0);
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
  const cure = enough <= most ? `Raise link.contentionOpportunities to ${enough} or more, or raise` : 'Raise';
  return {
    lines,
    warnings: [`${verdict} ${cure} link.backoffStart (and link.backoffEnd) or link.t16, or use a polled class.`],
  };
}
