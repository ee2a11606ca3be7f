/** Refuses reservations that cannot all be met under a clear sky, with the figures. */

import { groupBy } from '../../sim/containers/group-by.ts';
import type { Link } from '../../sim/contracts/protocol.ts';
import { nominalMode, reservedBps, type TerminalSetup } from '../../sim/contracts/setup.ts';
import { type Budget, isOver } from '../../sim/controller/reservations/admission.ts';
import { guaranteedPools } from '../../sim/controller/reservations/load.ts';
import { formatNumber, formatRate, plural } from '../../sim/kernel/format.ts';
import { sumOf } from '../../sim/kernel/sums.ts';
import { admitStanding, type GroupBudget, roomForCalls } from './admission.ts';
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

function checkGroup(
  checker: Checker,
  entries: Entries,
  { layout, admission, stations, slots }: GroupBudget,
  link: Link,
): void {
  const { needed: neededSlots, available: availableSlots } = slots;
  const perFrame = (slots: number): string => formatSlotsPerFrame(slots, link);
  let largest = { index: -1, slots: -1 };
  for (const [terminal, alike] of groupBy(stations, ({ setup }) => setup)) {
    const ownSlots = admission.ownSlots(alike[0]);
    const { name: mode } = nominalMode(terminal, layout);
    for (const station of alike) {
      for (const { needed, available } of admission.transmitterOf(station).filter(isOver)) {
        checker.reportUnfit(
          ['terminals', entries.indexOf(terminal)],
          needed > ownSlots
            ? `the reservations through ${station.name} need ${perFrame(needed)} in ${mode}, and its link has ${available}`
            : `its reservations of ${formatRate(reservedBps(terminal))} need ${perFrame(needed)} in ${mode}, and its one transmitter can send ${available}`,
        );
      }
    }
    if (ownSlots * terminal.names.length > largest.slots)
      largest = { index: entries.indexOf(terminal), slots: ownSlots * terminal.names.length };
  }
  if (!isOver(slots)) return;

  const own = [...new Set(stations.map(({ setup }) => setup))];
  const guaranteed = guaranteedPools(own);
  const rates = [
    ...(totalBps(own) > 0 ? [formatRate(totalBps(own))] : []),
    ...guaranteed.map(({ kind, name, minBps }) => `the ${formatRate(minBps)} of ${kind} ${name}`),
  ];
  const kept = layout.slots - availableSlots;
  checker.reportUnfit(
    largest.slots > 0 ? ['terminals', largest.index] : [guaranteed[0]?.kind === 'class' ? 'classLimits' : 'segments'],
    `the reservations do not fit: ${rates.join(' with ')} needs ${perFrame(neededSlots)}, and ` +
      `${slots.limit} has ${layout.slots}` +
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
  const { admission, groups } = admitStanding(
    entries.flatMap((terminal) => terminal ?? []),
    link,
  );
  const checkCap = (path: Path, cap: Budget): void => {
    if (isOver(cap))
      checker.reportUnfit(path, `its flows reserve ${formatRate(cap.needed)} between them, which is more than this`);
  };
  for (const [key, pools] of Object.entries({ segments, classLimits }))
    for (const [index, pool] of [...pools.values()].entries())
      checkCap([key, index, 'maxRate'], admission.capOfPool(pool));
  // Only a relay is a station of its own here.
  for (const station of groups.flatMap(({ stations }) => stations))
    for (const cap of admission.capsOf(station, station.copies === undefined).filter(isOver))
      checkCap(['terminals', entries.indexOf(station.setup), 'maxRate'], cap);
  checkCap(['link', 'coreRate'], admission.coreCap());
  for (const group of groups) checkGroup(checker, entries, group, link);
  // If the standing reservations are at fault, no call fits, and saying so would add nothing.
  if (checker.clean) checkCalls(checker, entries, link);
}
