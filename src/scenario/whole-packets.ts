/** Refuses a flow with fragmentation off whose packets could never be sent, even under a clear sky. */

import type { Link } from '../../sim/contracts/protocol.ts';
import { type FlowSetup, nominalMode, type TerminalSetup } from '../../sim/contracts/setup.ts';
import { slotsOnPath, wholeOverheadBytes } from '../../sim/controller/whole-packets.ts';
import { formatCount, plural } from '../../sim/kernel/format.ts';
import type { Checker } from './checker.ts';

function faultOf(flow: FlowSetup, terminal: TerminalSetup, link: Link): string | undefined {
  const { encapsulation } = link;
  const { maxBytes } = flow.packets;
  const { mostWholeBytes = Infinity } = encapsulation;
  const packet = `a packet of ${formatCount(maxBytes)} B`;
  if (maxBytes > mostWholeBytes)
    return `${packet} must be cut, since a PDU holds at most ${formatCount(mostWholeBytes)} B of it; use smaller packets`;
  const [layout] = link.groups[terminal.group].layouts;
  const modes = [terminal, ...terminal.relays.map(({ setup }) => setup)].map((hop) => nominalMode(hop, layout));
  const bytes = encapsulation.costBytes(maxBytes) + wholeOverheadBytes(flow, encapsulation);
  const slots = slotsOnPath(Math.ceil(bytes / modes[0].bytesPerSlot), modes, layout, link);
  if (slots <= layout.slotsPerTerminal) return undefined;
  const where = modes.length > 1 ? `on its ${modes.length} hops` : `in ${modes[0].name}`;
  return (
    `${packet} needs ${plural(slots, link.slotName)} ${where}, and a ${link.frameName} has ${layout.slotsPerTerminal}; ` +
    `use smaller packets, a faster mode or a longer ${link.frameName}`
  );
}

/** `entries` are those of `terminals`, in order; missing where one has a fault. Returns whether all can be sent. */
export function checkWholePackets(
  checker: Checker,
  entries: readonly (TerminalSetup | undefined)[],
  link: Link,
): boolean {
  let sound = true;
  for (const [index, terminal] of entries.entries()) {
    for (const [place, flow] of terminal?.flows.entries() ?? []) {
      const fault = terminal && flow.packets.whole && faultOf(flow, terminal, link);
      if (!fault) continue;
      checker.report(['terminals', index, 'flows', place, 'fragmentation'], fault);
      sound = false;
    }
  }
  return sound;
}
