import { OUTAGE } from '../../sim/channel/channel.ts';
import type { Layout } from '../../sim/contracts/air-interface.ts';
import type { Link } from '../../sim/contracts/protocol.ts';
import type { Terminal } from '../../sim/contracts/terminal.ts';

export interface ModeUse {
  /** The share of the time for which each mode suited its channel. Those never chosen are left out. */
  readonly modeShares: Readonly<Record<string, number>>;
  readonly outageShare: number;
  readonly modeChanges: number;
}

/** The share of the window that a terminal spent in the mode of this index, or in OUTAGE. */
export function timeShare({ channel, setup }: Terminal, modeIndex: number): number {
  const frames = channel?.frames.reduce((sum, count) => sum + count, 0) ?? 0;
  if (channel && frames > 0) return channel.frames[modeIndex - OUTAGE] / frames;
  return Number(modeIndex === (channel?.sensed ?? setup.modeIndex));
}

/** Over the time that it was not in outage; 0 if there was none. */
export function meanBytesPerSlot(terminal: Terminal, { modes }: Layout): number {
  const bytes = modes.reduce((sum, mode, index) => sum + timeShare(terminal, index) * mode.bytesPerSlot, 0);
  return bytes && bytes / (1 - timeShare(terminal, OUTAGE));
}

export function modeUse(terminal: Terminal, link: Link): ModeUse {
  const { modes } = link.groups[terminal.setup.group].layouts[0];
  const shares = modes.map(({ name }, index) => [name, timeShare(terminal, index)] as const);
  return {
    modeShares: Object.fromEntries(shares.filter(([, part]) => part > 0)),
    outageShare: timeShare(terminal, OUTAGE),
    modeChanges: terminal.channel?.changes ?? 0,
  };
}

/** Whether it spent any of the window below its clear-sky mode. */
export function faded({ channel }: Terminal): boolean {
  return channel?.frames.slice(0, Math.max(0, channel.clearSkyMode) - OUTAGE).some((count) => count > 0) ?? false;
}
