/** Words for a link that had no free slot. Its utilisation may still be low, so they say where the rest went. */

import type { Link } from '../../../sim/contracts/protocol.ts';
import { bpsPerSlot, hasFixedGrants, nominalSlotCost } from '../../../sim/contracts/setup.ts';
import { formatShare } from '../../../sim/kernel/format.ts';
import { bitsPerSecond } from '../../../sim/kernel/units.ts';
import type { Outcome } from '../../../sim/running-link.ts';
import { meanBytesPerSlot } from '../figures/modes.ts';

/** A link whose use is above this needs no explanation for being full. */
const FULL_UTILISATION = 0.9;

/** About what share of a group's slots went to fixed grants beyond what their flows sent. */
function unusedReservedShare(group: number, { flows, meter, window, shortages }: Outcome, link: Link): number {
  const layout = meter.usualLayout(group);
  let slots = 0;
  for (const flow of flows) {
    const { setup, terminal, tally } = flow;
    if (terminal.setup.group !== group || !hasFixedGrants(setup)) continue;
    const unusedBps =
      setup.minBps * shortages.onShareOf(flow) - bitsPerSecond(tally.receivedBytes, window.endNs - window.startNs);
    const slotBps = bpsPerSlot(setup, meanBytesPerSlot(terminal, layout), link);
    if (unusedBps > 0 && slotBps > 0) slots += (unusedBps / slotBps) * nominalSlotCost(terminal.setup, layout);
  }
  return slots / layout.slots;
}

/** "the link is full", and where the rest went if its use is low. */
export function describeFullLink(group: number, outcome: Outcome, link: Link): string {
  const { name } = link.groups[group];
  const full = `${name ? `carrier group ${name}` : 'the link'} is full`;
  const { utilisation, grantedShare } = outcome.meter.slotUse([group]);
  if (utilisation === null || grantedShare === null || utilisation >= FULL_UTILISATION) return full;
  const emptyShare = grantedShare - utilisation;
  const freeShare = 1 - grantedShare;
  const used = `though only ${formatShare(utilisation)} used`;
  if (emptyShare < (1 - FULL_UTILISATION) / 2) return `${full} at times, ${used} on average`;
  const holder =
    unusedReservedShare(group, outcome, link) > emptyShare / 2
      ? 'unused reservations'
      : `unused grants (part-filled ${link.slotName}s, and room that was granted but not needed)`;
  return freeShare < 1 - FULL_UTILISATION
    ? `${full}, ${used}, since ${holder} hold the rest`
    : `${full} at times, ${used} on average, and ${holder} hold another ${formatShare(emptyShare)}`;
}
