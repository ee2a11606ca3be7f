/** Cuts back reservations that were admitted under a clear sky and that a fade has made too large. */

import { groupBy } from '../group-by.ts';
import type { Link } from '../protocol.ts';
import type { Account } from './account.ts';
import { exceeds, reservableSlots } from './admission.ts';
import type { GroupBook } from './books.ts';
import type { Reservation } from './reservation.ts';

interface Claim {
  readonly reservation: Reservation;
  readonly priority: number;
  slots: number;
}

/** The lowest priority is cut first, and equals by the same proportion. */
function fit(claims: readonly Claim[], roomSlots: number): void {
  const total = (some: readonly Claim[]): number => some.reduce((sum, { slots }) => sum + slots, 0);
  if (!exceeds(total(claims), roomSlots)) return;
  let leftSlots = roomSlots;
  for (const [, equals] of [...groupBy(claims, (claim) => claim.priority)].sort(([a], [b]) => b - a)) {
    const neededSlots = total(equals);
    const kept = neededSlots <= leftSlots ? 1 : leftSlots / neededSlots;
    leftSlots = Math.max(0, leftSlots - neededSlots);
    for (const claim of equals) {
      claim.reservation.kept *= kept;
      claim.slots *= kept;
    }
  }
}

function shrinkGroup(group: GroupBook, accounts: readonly Account[], link: Link, someoneAsks: boolean): void {
  const { layout } = group;
  let peakSlots = 0;
  const claims = [...groupBy(accounts, (account) => account.book)].flatMap(([book, own]) => {
    const loads = own.flatMap(({ reservation, flow }) =>
      reservation ? { reservation, priority: flow.setup.priority, ...reservation.rate.load(book.mode) } : [],
    );
    // A terminal's reservations share one preamble a frame.
    const grants = loads.reduce((sum, load) => sum + load.grantsPerFrame, 0);
    const preambleSlots = link.preambleSlots / Math.max(1, grants);
    const ofTerminal = loads.map(({ reservation, priority, meanSlots, grantsPerFrame }) => ({
      reservation,
      priority,
      slots: meanSlots + grantsPerFrame * preambleSlots,
    }));
    peakSlots += loads.reduce((sum, load) => sum + load.peakSlots, link.preambleSlots);
    fit(ofTerminal, layout.slotsPerTerminal);
    return ofTerminal;
  });
  fit(claims, reservableSlots(layout, link, peakSlots, someoneAsks));
}

/** Sets the share that each reservation of these accounts keeps in this frame. */
export function shrinkReservations(accounts: readonly Account[], link: Link, someoneAsks: boolean): void {
  for (const { reservation, book } of accounts) if (reservation) reservation.kept = book.outage ? 0 : 1;
  const claiming = accounts.filter(({ reservation, book }) => reservation && !book.outage);
  for (const [group, members] of groupBy(claiming, ({ book }) => book.group))
    shrinkGroup(group, members, link, someoneAsks);
}
