/** Cuts back reservations that were admitted under a clear sky and that a fade has made too large. */

import type { Link } from '../contracts/protocol.ts';
import { groupBy, groupByEach } from '../kernel/group-by.ts';
import type { Account } from './account.ts';
import { cutSlots, exceeds, reservableSlots } from './admission.ts';
import type { GroupBook, TerminalBook } from './books.ts';
import type { Reservation } from './reservation.ts';

interface Claim {
  readonly reservation: Reservation;
  readonly book: TerminalBook;
  readonly priority: number;
  /** In full, on its first hop: its data, and its part of a preamble. */
  readonly dataSlots: number;
  readonly preambleSlots: number;
}

/** The lowest priority is cut first, and equals by the same proportion. */
function fit(claims: readonly Claim[], roomSlots: number, slotsOf: (claim: Claim) => number): void {
  const total = (some: readonly Claim[]): number =>
    some.reduce((sum, claim) => sum + claim.reservation.kept * slotsOf(claim), 0);
  if (!exceeds(total(claims), roomSlots)) return;
  let leftSlots = roomSlots;
  for (const [, equals] of [...groupBy(claims, (claim) => claim.priority)].sort(([a], [b]) => b - a)) {
    const neededSlots = total(equals);
    const kept = neededSlots <= leftSlots ? 1 : leftSlots / neededSlots;
    leftSlots = Math.max(0, leftSlots - neededSlots);
    for (const claim of equals) claim.reservation.kept *= kept;
  }
}

function shrinkGroup(group: GroupBook, accounts: readonly Account[], link: Link, someoneAsks: boolean): void {
  const { layout } = group;
  let peakSlots = 0;
  let mostCutSlots = 0;
  const claims = [...groupBy(accounts, (account) => account.book)].flatMap(([book, own]) => {
    const { mode, slotCost, terminal } = book;
    const loads = own.flatMap(({ reservation, flow }) =>
      reservation ? { reservation, flow: flow.setup, ...reservation.rate.load(mode) } : [],
    );
    // A terminal's reservations share one preamble a frame.
    const grants = loads.reduce((sum, load) => sum + load.grantsPerFrame, 0);
    peakSlots += loads.reduce((sum, load) => sum + load.peakSlots * slotCost, terminal.hops * link.preambleSlots);
    for (const { flow } of loads)
      mostCutSlots = Math.max(mostCutSlots, cutSlots(flow, mode, terminal.hops, slotCost, link));
    return loads.map(({ reservation, flow, meanSlots, grantsPerFrame }) => ({
      reservation,
      book,
      priority: flow.priority,
      dataSlots: meanSlots,
      preambleSlots: (grantsPerFrame * link.preambleSlots) / Math.max(1, grants),
    }));
  });
  const senders = [...groupByEach(claims, ({ book }) => book.path)].sort(
    ([a], [b]) => b.terminal.hops - a.terminal.hops,
  );
  for (const [{ mode }, sent] of senders) {
    fit(
      sent,
      layout.slotsPerTerminal,
      ({ book, dataSlots, preambleSlots }) => (dataSlots * book.mode.bytesPerSlot) / mode.bytesPerSlot + preambleSlots,
    );
  }
  // A relay sends one burst for all that it carries, so the claims through it share its preamble too.
  const preambleShare = new Map(
    senders.map(([book, sent]) => [
      book,
      Math.min(1, link.preambleSlots / sent.reduce((sum, claim) => sum + claim.preambleSlots, 0) || 0),
    ]),
  );
  fit(
    claims,
    reservableSlots(layout, link, peakSlots, mostCutSlots, someoneAsks),
    ({ book, dataSlots, preambleSlots }) =>
      book.path.reduce(
        (slots, sender) => slots + preambleSlots * (preambleShare.get(sender) ?? 1),
        dataSlots * book.slotCost,
      ),
  );
}

/** Sets the share that each reservation of these accounts keeps in this frame. */
export function shrinkReservations(accounts: readonly Account[], link: Link, someoneAsks: boolean): void {
  for (const { reservation, book } of accounts) if (reservation) reservation.kept = book.outage ? 0 : 1;
  const claiming = accounts.filter(({ reservation, book }) => reservation && !book.outage);
  for (const [group, members] of groupBy(claiming, ({ book }) => book.group))
    shrinkGroup(group, members, link, someoneAsks);
}
