import { type Limit, loadOn } from '../contracts/scheduler.ts';
import { groupBy, groupByEach } from '../kernel/group-by.ts';
import type { Account } from './account.ts';
import type { TerminalBook } from './books.ts';
import type { Ledger } from './ledger.ts';

/** The ledger's limits as a scheduler sees them. Among `accounts`, those of one terminal are neighbours. */
export function limitsOver(accounts: readonly Account[], ledger: Ledger): Limit[] {
  const everyone = accounts.map((_, index) => index);
  const total = (
    field: 'wantedSlots' | 'grantedSlots',
    members: readonly number[],
    costs?: readonly number[],
  ): number => loadOn({ members, costs }, (index) => accounts[index][field]);
  const relayed = ledger.relayed && accounts.some(({ book }) => book.parent || book.terminal.relay);
  const slotCosts = relayed ? accounts.map(({ book }) => book.slotCost) : undefined;
  const capacity =
    ledger.freeSlots +
    accounts.reduce((slots, { grantedSlots }, index) => slots + grantedSlots * (slotCosts?.[index] ?? 1), 0);
  const limits: Limit[] = [
    { kind: 'frame', name: ledger.link.frameName, capacity, members: everyone, ...(slotCosts && { costs: slotCosts }) },
  ];
  const add = (limit: Limit): void => {
    if (total('wantedSlots', limit.members, limit.costs) > limit.capacity) limits.push(limit);
  };

  if (ledger.groups.length > 1) {
    for (const [{ name, freeSlots }, members] of groupBy(everyone, (index) => accounts[index].book.group)) {
      add({ kind: 'carrierGroup', name, capacity: freeSlots + total('grantedSlots', members), members });
    }
  }
  for (const [{ kind, name, allowedBytes }, members] of groupByEach(
    everyone.filter((index) => accounts[index].capped),
    (index) => accounts[index].caps,
  )) {
    // In a tree, all the flows' headers are taken to be alike. The costs then keep the proportions that they have on its links.
    const inTree = kind === 'relay' || kind === 'core';
    const expansion = members.reduce(
      (least, index) => Math.min(least, accounts[index].flow.setup.packets.expansion),
      Infinity,
    );
    const costs = members.map((index) =>
      inTree ? accounts[index].book.mode.bytesPerSlot / expansion : accounts[index].ipBytesPerSlot,
    );
    add({ kind, name, capacity: Math.max(allowedBytes, total('grantedSlots', members, costs)), members, costs });
  }
  const onOwnLinks =
    relayed && ledger.groups.some(({ layout }) => layout.slotsPerTerminal < layout.slots) ? everyone : [];
  const byRelay = groupByEach(onOwnLinks, (index) =>
    accounts[index].book.path.filter(({ terminal }) => terminal.relay),
  );
  for (const [{ terminal, mode, group }, members] of byRelay) {
    const costs = members.map((index) => accounts[index].book.mode.bytesPerSlot / mode.bytesPerSlot);
    add({ kind: 'link', name: terminal.name, capacity: group.layout.slotsPerTerminal, members, costs });
  }
  for (let first = 0, end = 0; first < accounts.length; first = end) {
    const { book } = accounts[first];
    let wantedSlots = 0;
    while (end < accounts.length && accounts[end].book === book) wantedSlots += accounts[end++].wantedSlots;
    const capacity = Math.min(book.group.layout.slotsPerTerminal, Math.max(book.cappedSlots, book.dataSlots));
    if (capacity < wantedSlots && capacity < book.group.layout.slots && !book.terminal.relay) {
      limits.push(terminalLimit(book, capacity, first, end));
    }
  }
  return limits;
}

/** Under congestion it is the same frame after frame, for every terminal, so the last one is kept. */
function terminalLimit(book: TerminalBook, capacity: number, first: number, end: number): Limit {
  const last = book.lastLimit;
  if (last?.capacity === capacity && last.members[0] === first && last.members.length === end - first) return last;
  const members = [first];
  for (let index = first + 1; index < end; index++) members.push(index);
  book.lastLimit = { kind: 'terminal', name: book.terminal.name, capacity, members };
  return book.lastLimit;
}
