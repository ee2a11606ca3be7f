/** Cuts back reservations that were admitted under a clear sky and that a fade has made too large. */

import { groupBy, groupByEach } from '../../containers/group-by.ts';
import type { Layout } from '../../contracts/air-interface.ts';
import type { Flow, Terminal } from '../../contracts/terminal.ts';
import { sumOf } from '../../kernel/sums.ts';
import type { Parts } from '../slots/parts.ts';
import { cutSlots, exceeds, reservableSlots } from './load.ts';
import type { Reservation } from './reservation.ts';

interface Reserved {
  readonly flow: Flow;
  readonly reservation: Reservation;
}

/** What a reservation needs of each frame on its first hop, before any cut. */
interface Claim {
  readonly reservation: Reservation;
  readonly terminal: Terminal;
  readonly priority: number;
  readonly dataSlots: number;
  /** The reservation's part of its terminal's preamble. */
  readonly preambleSlots: number;
  /** The share of the reservation that is left after the cuts so far. */
  kept: number;
}

/**
 * Cuts the claims to fit `roomSlots`. The lowest priority is cut first, and equal priorities by the same proportion.
 */
function fit(claims: readonly Claim[], roomSlots: number, slotsOf: (claim: Claim) => number): void {
  const total = (some: readonly Claim[]): number => sumOf(some, (claim) => claim.kept * slotsOf(claim));
  if (!exceeds(total(claims), roomSlots)) return;
  let leftSlots = roomSlots;
  for (const [, equals] of [...groupBy(claims, (claim) => claim.priority)].sort(([a], [b]) => b - a)) {
    const neededSlots = total(equals);
    const kept = neededSlots <= leftSlots ? 1 : leftSlots / neededSlots;
    leftSlots = Math.max(0, leftSlots - neededSlots);
    for (const claim of equals) claim.kept *= kept;
  }
}

function shrinkGroup(layout: Layout, members: readonly Reserved[], { link, modes }: Parts, someoneAsks: boolean): void {
  let peakSlots = 0;
  let mostCutSlots = 0;
  const claims = [...groupBy(members, ({ flow }) => flow.terminal)].flatMap(([terminal, own]): Claim[] => {
    const [mode, slotCost] = [modes.mode[terminal.id], modes.slotCost[terminal.id]];
    const loads = own.map(({ reservation, flow }) => ({
      reservation,
      flow: flow.setup,
      ...reservation.rate.load(mode),
    }));
    // A terminal's reservations share one preamble a frame.
    const grants = sumOf(loads, (load) => load.grantsPerFrame);
    peakSlots += loads.reduce((sum, load) => sum + load.peakSlots * slotCost, terminal.hops * link.preambleSlots);
    for (const { flow } of loads)
      mostCutSlots = Math.max(mostCutSlots, cutSlots(flow, mode, terminal.hops, slotCost, link));
    return loads.map(({ reservation, flow, meanSlots, grantsPerFrame }) => ({
      reservation,
      terminal,
      priority: flow.priority,
      dataSlots: meanSlots,
      preambleSlots: (grantsPerFrame * link.preambleSlots) / Math.max(1, grants),
      kept: 1,
    }));
  });
  const slotBytes = ({ id }: Terminal): number => modes.mode[id].bytesPerSlot;
  // First fit each transmitter, starting with the farthest from the base station. Then fit the whole carrier group.
  const senders = [...groupByEach(claims, ({ terminal }) => terminal.path)].sort(([a], [b]) => b.hops - a.hops);
  for (const [sender, sent] of senders) {
    fit(
      sent,
      layout.slotsPerTerminal,
      ({ terminal, dataSlots, preambleSlots }) => (dataSlots * slotBytes(terminal)) / slotBytes(sender) + preambleSlots,
    );
  }
  // A relay sends one burst for all that it carries, so the claims through it share its preamble too.
  const preambleShare = new Map(
    senders.map(([sender, sent]) => [
      sender,
      Math.min(1, link.preambleSlots / sumOf(sent, (claim) => claim.preambleSlots) || 0),
    ]),
  );
  fit(
    claims,
    reservableSlots(layout, link, peakSlots, mostCutSlots, someoneAsks),
    ({ terminal, dataSlots, preambleSlots }) =>
      terminal.path.reduce(
        (slots, sender) => slots + preambleSlots * (preambleShare.get(sender) ?? 1),
        dataSlots * modes.slotCost[terminal.id],
      ),
  );
  for (const { reservation, kept } of claims) reservation.keep(kept);
}

/** Sets the share of its reservation that each of these flows keeps. `reservations` is indexed by flow. */
export function shrinkReservations(
  flowIds: readonly number[],
  reservations: readonly (Reservation | undefined)[],
  parts: Parts,
  someoneAsks: boolean,
): void {
  const { topology, modes, whole } = parts;
  const reachable: Reserved[] = [];
  for (const id of flowIds) {
    const reservation = reservations[id] as Reservation;
    if (modes.outage[topology.terminalOf[id]] || whole?.tooLarge[id]) reservation.keep(0);
    else reachable.push({ flow: topology.flows[id], reservation });
  }
  for (const [group, members] of groupBy(reachable, ({ flow }) => flow.terminal.setup.group))
    shrinkGroup(modes.layouts[group], members, parts, someoneAsks);
}
