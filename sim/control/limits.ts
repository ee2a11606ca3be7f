import { groupBy } from '../group-by.ts';
import type { Limit } from '../scheduler.ts';
import type { Account } from './account.ts';
import type { Ledger } from './ledger.ts';

/** The ledger's limits as a scheduler sees them. Among `accounts`, those of one terminal are neighbours. */
export function limitsOver(accounts: readonly Account[], ledger: Ledger): Limit[] {
  const everyone = accounts.map((_, index) => index);
  const total = (members: readonly number[], field: 'wantedSlots' | 'grantedSlots'): number =>
    members.reduce((slots, index) => slots + accounts[index][field], 0);
  const frameSlots = ledger.freeSlots + total(everyone, 'grantedSlots');
  const limits: Limit[] = [{ kind: 'frame', name: ledger.link.frameName, capacity: frameSlots, members: everyone }];
  const add = (kind: Limit['kind'], name: string, capacity: number, members: readonly number[]): void => {
    if (total(members, 'wantedSlots') > capacity) limits.push({ kind, name, capacity, members });
  };

  if (ledger.groups.length > 1) {
    for (const [group, members] of groupBy(everyone, (index) => accounts[index].book.group)) {
      add('carrierGroup', group.name, group.freeSlots + total(members, 'grantedSlots'), members);
    }
  }
  const capped = everyone.filter((index) => accounts[index].book.segment?.cap);
  for (const [segment, members] of groupBy(capped, (index) => accounts[index].book.segment)) {
    if (segment) add('segment', segment.setup.name, Math.max(segment.cappedSlots, segment.dataSlots), members);
  }
  for (let first = 0, end = 0; first < accounts.length; first = end) {
    const { book } = accounts[first];
    let wantedSlots = 0;
    while (end < accounts.length && accounts[end].book === book) wantedSlots += accounts[end++].wantedSlots;
    const capacity = Math.min(book.group.layout.slotsPerTerminal, Math.max(book.cappedSlots, book.dataSlots));
    if (capacity < wantedSlots && capacity < book.group.layout.slots) {
      const members = end - first === 1 ? [first] : everyone.slice(first, end);
      limits.push({ kind: 'terminal', name: book.terminal.name, capacity, members });
    }
  }
  return limits;
}
