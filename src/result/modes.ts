import { OUTAGE } from '../../sim/channel/channel.ts';
import type { Link } from '../../sim/protocol.ts';
import type { Terminal } from '../../sim/terminal.ts';

export interface ModeUse {
  /** The share of the time for which each mode suited its channel. Those never chosen are left out. */
  readonly modeShares: Readonly<Record<string, number>>;
  readonly outageShare: number;
  readonly modeChanges: number;
}

/** By index of mode. What they lack of 1 was spent in outage. */
export function modeShares({ channel, setup }: Terminal, modeCount: number): number[] {
  const frames = channel?.frames.reduce((sum, count) => sum + count, 0) ?? 0;
  const only = channel?.sensed ?? setup.modeIndex;
  return Array.from({ length: modeCount }, (_, index) =>
    channel && frames > 0 ? channel.frames[index - OUTAGE] / frames : Number(index === only),
  );
}

export function modeUse(terminal: Terminal, link: Link): ModeUse {
  const { modes } = link.groups[terminal.setup.group].layouts[0];
  const { frames = [], changes = 0, sensed } = terminal.channel ?? {};
  const allFrames = frames.reduce((sum, count) => sum + count, 0);
  const used = modeShares(terminal, modes.length).flatMap((part, index) =>
    part > 0 ? [[modes[index].name, part]] : [],
  );
  const outageShare = allFrames > 0 ? frames[0] / allFrames : Number(sensed === OUTAGE);
  return { modeShares: Object.fromEntries(used), outageShare, modeChanges: changes };
}

/** Whether it spent any of the window below its clear-sky mode. */
export function faded({ channel, setup }: Terminal): boolean {
  return channel?.frames.slice(0, setup.modeIndex - OUTAGE).some((count) => count > 0) ?? false;
}
