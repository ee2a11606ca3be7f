/** Refuses a flow whose uncut packets or ARQ blocks could never be sent, even under a clear sky. */

import type { Link } from '../../sim/contracts/protocol.ts';
import { slotsOnPath } from '../../sim/contracts/protocol.ts';
import { encapsulationOf, type FlowSetup, nominalPathModes, type TerminalSetup } from '../../sim/contracts/setup.ts';
import { wholeOverheadBytes } from '../../sim/controller/slots/whole-packets.ts';
import { formatCount, plural } from '../../sim/kernel/format.ts';
import type { FlowFault } from './flow-faults.ts';

function faultOf(flow: FlowSetup, terminal: TerminalSetup, link: Link): string | undefined {
  const encapsulation = encapsulationOf(flow, link);
  const {
    arq,
    packets: { whole },
  } = flow;
  const maxBytes = arq && !whole ? Math.min(arq.blockBytes, flow.packets.maxBytes) : flow.packets.maxBytes;
  const unit = whole ? 'packet' : 'block';
  const { mostWholeBytes = Infinity } = encapsulation;
  const packet = `a ${unit} of ${formatCount(maxBytes)} B`;
  if (arq && maxBytes > arq.windowBlocks * arq.blockBytes)
    return `${packet} must be cut, since the ARQ window holds ${formatCount(arq.windowBlocks * arq.blockBytes)} B; use smaller packets or a larger window`;
  if (maxBytes > mostWholeBytes)
    return `${packet} must be cut, since a PDU holds at most ${formatCount(mostWholeBytes)} B of it; use smaller packets`;
  const [layout] = link.groups[terminal.group].layouts;
  const modes = nominalPathModes(terminal, layout);
  const bytes = encapsulation.costBytes(maxBytes) + wholeOverheadBytes(flow, encapsulation);
  const slots = slotsOnPath(Math.ceil(bytes / modes[0].bytesPerSlot), modes, layout, link);
  if (slots <= layout.slotsPerTerminal) return undefined;
  const where = modes.length > 1 ? `on its ${modes.length} hops` : `in ${modes[0].name}`;
  return (
    `${packet} needs ${plural(slots, link.slotName)} ${where}, and a ${link.frameName} has ${layout.slotsPerTerminal}; ` +
    `use smaller ${unit}s, a faster mode or a longer ${link.frameName}`
  );
}

export function wholePacketFault(flow: FlowSetup, terminal: TerminalSetup, link: Link): FlowFault | undefined {
  const cause = flow.packets.whole || flow.arq ? faultOf(flow, terminal, link) : undefined;
  return cause ? [flow.packets.whole ? 'fragmentation' : 'arq', cause] : undefined;
}
