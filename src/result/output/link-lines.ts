/** The lines about the whole link, which follow a result's tables. */

import { formatCount, formatNumber, formatRate, formatShare, plural } from '../../../sim/kernel/format.ts';
import { sumOf } from '../../../sim/kernel/sums.ts';
import type { LinkResult, ResultOutline } from '../figures/result.ts';

export const orDash = (value: number | null, format: (value: number) => string): string =>
  value === null ? '-' : format(value);

function useLine(link: LinkResult): string {
  const { utilisation, unusedGrantShare, fairness, competingFlows, signallingBps, burstTimePlanBps } = link;
  return [
    `Link use ${orDash(utilisation, formatShare)}`,
    `unused grants ${orDash(unusedGrantShare, formatShare)}`,
    `fairness ${competingFlows === 0 ? '- (nothing was contended)' : orDash(fairness, (index) => index.toFixed(3))}`,
    `signalling ${formatRate(signallingBps + (burstTimePlanBps ?? 0))}` +
      (burstTimePlanBps === undefined ? '' : ` (burst time plan ${formatRate(burstTimePlanBps)})`),
  ].join(', ');
}

function randomAccessLines({ randomAccess }: LinkResult): string[] {
  if (!randomAccess) return [];
  const { load, throughput, burstLossShare, accessProbability } = randomAccess;
  const perSlot = (bursts: number | null): string => orDash(bursts, (value) => value.toFixed(3));
  const control = (accessProbability ?? 1) < 1 ? `, access probability ${orDash(accessProbability, formatShare)}` : '';
  return [
    `Random access: load ${perSlot(load)} and throughput ${perSlot(throughput)} bursts a timeslot, bursts not decoded ${orDash(burstLossShare, formatShare)}${control}`,
  ];
}

function wimaxLines({ link }: ResultOutline): string[] {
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
function adaptationLines({ scenario, link, terminals }: ResultOutline): string[] {
  const lines: string[] = [];
  const { timeslotMs, timeslotChanges } = link;
  if (timeslotMs && ['max-min', 'optimal'].includes(String(scenario.link.timeslot))) {
    const changes = timeslotChanges ? ` on average, with ${plural(timeslotChanges, 'change')}` : '';
    lines.push(`Timeslot ${formatNumber(timeslotMs)} ms${changes}`);
  }
  const changes = sumOf(terminals, (row) => row.modeChanges);
  const outage = sumOf(terminals, (row) => row.outageShare) / terminals.length;
  if (scenario.terminals.some(({ channel }) => channel)) {
    lines.push(
      `Mode changes ${formatCount(changes)}, outage ${formatShare(outage)}, bursts lost ${formatCount(link.lostBursts)}`,
    );
  }
  return lines;
}

export function linkLines(result: ResultOutline): string[] {
  return [useLine(result.link), ...randomAccessLines(result.link), ...wimaxLines(result), ...adaptationLines(result)];
}
