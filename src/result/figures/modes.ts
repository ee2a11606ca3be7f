/** How a terminal's time was divided among the modes (MODCODs or burst profiles). */

import type { Layout } from '../../../sim/contracts/air-interface.ts';
import { OUTAGE } from '../../../sim/contracts/channel.ts';
import type { Link } from '../../../sim/contracts/protocol.ts';
import type { Terminal } from '../../../sim/contracts/terminal.ts';
import { sumOf } from '../../../sim/kernel/sums.ts';

export interface ModeUse {
  /**
   * By mode, the share of the time in which it was the one that suited the terminal's channel. Modes that never did are
   * left out.
   */
  readonly modeShares: Readonly<Record<string, number>>;
  readonly outageShare: number;
  readonly modeChanges: number;
}

/** The share of the measured time that a terminal spent in the mode of this index, or in OUTAGE. */
export function timeShare({ channel, setup }: Terminal, modeIndex: number): number {
  if (!channel) return Number(modeIndex === setup.modeIndex);
  let frames = 0;
  for (let at = 0; at < channel.frames.length; at++) frames += channel.frames[at];
  return frames > 0 ? channel.frames[modeIndex - OUTAGE] / frames : Number(modeIndex === channel.sensed);
}

/** The mean over the time that the terminal was not in outage; 0 if it always was. */
export function meanBytesPerSlot(terminal: Terminal, { modes }: Layout): number {
  if (!terminal.channel) return modes[terminal.setup.modeIndex].bytesPerSlot;
  const bytes = sumOf(modes, (mode, index) => timeShare(terminal, index) * mode.bytesPerSlot);
  return bytes && bytes / (1 - timeShare(terminal, OUTAGE));
}

export function modeShares(terminal: Terminal, link: Link): ModeUse['modeShares'] {
  const { modes } = link.groups[terminal.setup.group].layouts[0];
  if (!terminal.channel) return { [modes[terminal.setup.modeIndex].name]: 1 };
  const shares = modes.map(({ name }, index) => [name, timeShare(terminal, index)] as const);
  return Object.fromEntries(shares.filter(([, part]) => part > 0));
}

export function channelUse(terminal: Terminal): Omit<ModeUse, 'modeShares'> {
  return { outageShare: timeShare(terminal, OUTAGE), modeChanges: terminal.channel?.changes ?? 0 };
}

/** Whether the terminal spent any of the measured time below its clear-sky mode. */
export function faded({ channel }: Terminal): boolean {
  return channel?.frames.slice(0, Math.max(0, channel.clearSkyMode) - OUTAGE).some((count) => count > 0) ?? false;
}
