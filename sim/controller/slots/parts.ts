import type { Link } from '../../contracts/protocol.ts';
import type { Caps } from '../caps/caps.ts';
import type { ReportedModes } from '../hear/reported-modes.ts';
import type { Topology } from '../hear/topology.ts';
import type { Allocation } from './allocation.ts';
import type { WholePackets } from './whole-packets.ts';

/** What every stage of an allocation works with. */
export interface Parts {
  readonly link: Link;
  readonly topology: Topology;
  readonly modes: ReportedModes;
  readonly caps: Caps;
  readonly allocation: Allocation;
  /** Only if some flow has fragmentation off. */
  readonly whole: WholePackets | undefined;
}
