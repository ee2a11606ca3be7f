/** Refuses reservations that cannot all be met under a clear sky, with the figures. */

import { groupByEach } from '../../sim/containers/group-by.ts';
import type { Link } from '../../sim/contracts/protocol.ts';
import { nominalMode, reservedBps, type TerminalSetup } from '../../sim/contracts/setup.ts';
import {
  exceeds,
  flowsIn,
  guaranteedPools,
  relayedSlots,
  reservationBudget,
  reservedCapacityBps,
  reservedSlots,
} from '../../sim/controller/reservations/admission.ts';
import { formatNumber, formatRate, plural } from '../../sim/kernel/format.ts';
import { sum, sumOf } from '../../sim/kernel/sums.ts';
import { roomForCalls } from './calls.ts';
import type { Checker } from './checker.ts';
import type { Declarations } from './declarations.ts';
import type { Path } from './source.ts';

/** The entries of `terminals`, in order, with undefined for one that has a fault. */
type Entries = readonly (TerminalSetup | undefined)[];

const totalBps = (terminals: readonly TerminalSetup[]): number =>
  sumOf(terminals, (terminal) => terminal.names.length * reservedBps(terminal));

/** Rounds up, so that a need that does not fit is never shown as one that would. */
const formatSlotsPerFrame = (slots: number, link: Link): string =>
  `${plural(Math.ceil(100 * slots - 1e-6) / 100, link.slotName)} a ${link.frameName}`;

/** Calls are admitted as they come, so only one need fit. A flow whose every call would be blocked is a mistake. */
function checkCalls(checker: Checker, entries: Entries, link: Link): void {
  const all = entries.flatMap((terminal) => terminal ?? []);
  for (const { terminal, flow, obstacle } of roomForCalls(all, link, 1)) {
    if (!obstacle) continue;
    const { limit, unit, needed, available } = obstacle;
    const [need, room] =
      unit === 'bps'
        ? [formatRate(needed), formatRate(available)]
        : [formatSlotsPerFrame(needed, link), formatNumber(available)];
    checker.reportUnfit(
      ['terminals', entries.indexOf(terminal), 'flows', terminal.flows.indexOf(flow), 'calls'],
      `not even one call of ${formatRate(flow.minBps)} fits: with it the reservations need ${need}, and ${limit} allows ${room}`,
    );
  }
}

function checkGroup(checker: Checker, entries: Entries, group: number, link: Link): void {
  const all = entries.flatMap((terminal) => terminal ?? []);
  const { layout, neededSlots, availableSlots } = reservationBudget(all, group, link);
  const perFrame = (slots: number): string => formatSlotsPerFrame(slots, link);
  let largest = { index: -1, slots: -1 };
  for (const [index, terminal] of entries.entries()) {
    if (terminal?.group !== group) continue;
    const { meanSlots } = reservedSlots(terminal, layout, link);
    if (exceeds(meanSlots, layout.slotsPerTerminal) && layout.slotsPerTerminal < layout.slots) {
      const need = `its reservations of ${formatRate(reservedBps(terminal))} need ${perFrame(meanSlots)} in ${nominalMode(terminal, layout).name}`;
      checker.reportUnfit(['terminals', index], `${need}, and its one transmitter can send ${layout.slotsPerTerminal}`);
    }
    if (meanSlots * terminal.names.length > largest.slots)
      largest = { index, slots: meanSlots * terminal.names.length };
  }
  for (const [{ name, setup }, relayed] of relayedSlots(all, layout, link)) {
    const meanSlots = relayed.meanSlots + reservedSlots(setup, layout, link).meanSlots;
    if (exceeds(meanSlots, layout.slotsPerTerminal) && layout.slotsPerTerminal < layout.slots) {
      const need = `the reservations through ${name} need ${perFrame(meanSlots)} in ${nominalMode(setup, layout).name}`;
      checker.reportUnfit(
        ['terminals', entries.indexOf(setup)],
        `${need}, and its link has ${layout.slotsPerTerminal}`,
      );
    }
  }
  if (!exceeds(neededSlots, availableSlots)) return;

  const own = all.filter((terminal) => terminal.group === group);
  const guaranteed = guaranteedPools(own);
  const rates = [
    ...(totalBps(own) > 0 ? [formatRate(totalBps(own))] : []),
    ...guaranteed.map(({ kind, name, minBps }) => `the ${formatRate(minBps)} of ${kind} ${name}`),
  ];
  const { name } = link.groups[group];
  const kept = layout.slots - availableSlots;
  checker.reportUnfit(
    largest.slots > 0 ? ['terminals', largest.index] : [guaranteed[0]?.kind === 'class' ? 'classLimits' : 'segments'],
    `the reservations do not fit: ${rates.join(' with ')} needs ${perFrame(neededSlots)}, and ` +
      `${name ? `carrier group ${name}` : 'the link'} has ${layout.slots}` +
      (kept > 0 ? `, of which ${kept} are kept for requests and fragments` : '') +
      (largest.slots > 0 && largest.slots < neededSlots
        ? `; this entry takes the most, ${formatNumber(largest.slots)}`
        : ''),
  );
}

export function checkReservations(
  checker: Checker,
  entries: Entries,
  { segments, classLimits }: Declarations,
  link: Link,
): void {
  const tooMuch = (bps: number): string => `its flows reserve ${formatRate(bps)} between them, which is more than this`;
  for (const [index, terminal] of entries.entries()) {
    if (terminal && exceeds(reservedBps(terminal), terminal.maxBps))
      checker.reportUnfit(['terminals', index, 'maxRate'], tooMuch(reservedBps(terminal)));
  }
  // Caps do not hold back reserved slots, so a cap over several terminals must have room for them, padding included.
  const checkShared = (path: Path, capBps: number, members: readonly TerminalSetup[], ownBps = 0): void => {
    const bps = sum([
      ownBps,
      ...members.map((terminal) => terminal.names.length * reservedCapacityBps(terminal, link)),
    ]);
    if (exceeds(bps, capBps)) checker.reportUnfit(path, tooMuch(bps));
  };
  const all = entries.flatMap((terminal) => terminal ?? []);
  for (const [key, pools] of Object.entries({ segments, classLimits })) {
    for (const [index, pool] of [...pools.values()].entries()) {
      const bps = sumOf(
        all,
        (terminal) => terminal.names.length * reservedCapacityBps(terminal, link, flowsIn(pool, terminal)),
      );
      checkShared([key, index, 'maxRate'], pool.maxBps, [], bps);
    }
  }
  for (const [{ setup }, behind] of groupByEach(all, (terminal) => terminal.relays)) {
    if (setup.maxBps < Infinity)
      checkShared(
        ['terminals', entries.indexOf(setup), 'maxRate'],
        setup.maxBps,
        behind,
        reservedCapacityBps(setup, link),
      );
  }
  if (link.coreBps !== undefined) checkShared(['link', 'coreRate'], link.coreBps, all);
  for (const group of link.groups.keys()) checkGroup(checker, entries, group, link);
  // If the standing reservations are at fault, no call fits, and saying so would add nothing.
  if (checker.clean) checkCalls(checker, entries, link);
}
