/** Compares, once a run is over, what a link took from its queues with what it told the controller and the meter. */

import type { Link } from './contracts/protocol.ts';
import type { FrameCycle } from './controller/frame-cycle.ts';
import { formatSize } from './kernel/format.ts';
import { sumOf } from './kernel/sums.ts';
import type { LinkMeter } from './statistics/link-meter.ts';
import type { Terminals } from './terminal/create-terminals.ts';

/** A link may count a burst after it has filled it, and so leave its last frames uncounted. */
const UNCOUNTED_FRAMES = 2;

/** The least that its granted bursts held. `pack` may understate what it used, but not below the IP bytes that it sent. */
function takenBytes({ encapsulation }: Link, { filler, transmitters }: Terminals): number {
  const compresses = [40, 1500].some((ipBytes) => encapsulation.packedBytes?.(ipBytes) < ipBytes);
  const ipBytes = transmitters.bursts.sentBytes.reduce((all, bytes) => all + bytes, 0) - filler.contendedBytes;
  return Math.max(filler.grantedBytes, compresses ? 0 : ipBytes);
}

/** Returns warnings, since no one call is at fault. */
export function auditLink(link: Link, terminals: Terminals, cycle: FrameCycle, meter: LinkMeter): string[] {
  const frameBytes = sumOf(link.groups, ({ layouts: [{ slots, modes }] }) => slots * (modes.at(-1)?.roomBytes ?? 0));
  const sentBytes = takenBytes(link, terminals);
  const warnings: string[] = [];
  if (sentBytes > meter.countedBytes + UNCOUNTED_FRAMES * frameBytes)
    warnings.push(
      `The link sent ${formatSize(sentBytes)} from its queues, and counted ${formatSize(meter.countedBytes)} as its bursts' usedBytes. Link use is too low, and throughput may be more than the ${link.slotName}s can hold.`,
    );
  if (terminals.filler.grantedBytes > 0 && !cycle.hasUsedAGrant)
    warnings.push('The link filled bursts and never called controller.use(), so its requests and caps are wrong.');
  return warnings;
}
