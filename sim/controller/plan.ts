/** What the controller tells the terminals. */

import type { Mode } from '../contracts/protocol.ts';
import type { Flow } from '../terminal/flow.ts';
import type { Terminal } from '../terminal/terminal.ts';

export interface Grant {
  /** Free capacity is the whole terminal's, and is entered under its first flow. */
  readonly flow: Flow;
  readonly mode: Mode;
  readonly slots: number;
  /** Those of `slots` that an unsolicited flow has in every frame. */
  readonly steadySlots: number;
  /** The requested bytes that it answers. A terminal knows its requests and their delay, so it can work this out too. */
  readonly answeredBytes: number;
  /** The IP bytes that it is expected to carry, and that caps were charged; 0 if it is under none. @internal */
  readonly chargedBytes: number;
  /** It leaves some of the flow's requests unanswered. */
  readonly partial: boolean;
  readonly free: boolean;
}

/** A terminal's part of a frame's plan. */
export interface Allotment {
  readonly terminal: Terminal;
  readonly mode: Mode;
  /** Slots set aside for its signalling. */
  controlSlots: number;
  /** Slots for the packets of the terminals behind it. */
  relaySlots: number;
  grants: readonly Grant[];
}

/** The slots of the terminal's own flows. */
export const grantedSlots = ({ grants }: Allotment): number => grants.reduce((slots, grant) => slots + grant.slots, 0);
