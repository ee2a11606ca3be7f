/** A carrier group's random-access carriers, as the keys describe them. */

import { type FlowSetup, listOf, type Mode, plural, type Reject, type TerminalSetup } from '../../../sim/link.ts';
import type { Settings } from '../keys.ts';
import type { Superframe } from '../superframe.ts';
import type { RandomAccessSettings } from './keys.ts';
import { Scheme } from './scheme.ts';

/** What a carrier group has before it gives any carriers to random access. */
interface WholeGroup {
  readonly name: string;
  readonly weight: number;
  readonly carriers: number;
  readonly firstCarrier: number;
  readonly layouts: readonly Superframe[];
}

export interface ChannelDesign {
  readonly settings: RandomAccessSettings;
  readonly scheme: Scheme;
  readonly firstCarrier: number;
  /** Its timeslots never change, even if those of the group's other carriers follow the demand. */
  readonly layout: Superframe;
  /** The mean time from one block to the next. */
  readonly blockNs: number;
  /** Only if the keys name one. */
  readonly mode: Mode | undefined;
}

/** The key that cannot be used, and why. */
function findFault(group: WholeGroup, { settings, scheme, layout, mode }: ChannelDesign): [string, string] | undefined {
  const { carriers, burstsPerBlock } = settings;
  const copies = scheme.mostCopies * burstsPerBlock;
  if (carriers > group.carriers)
    return [
      'carriers',
      `${group.name ? `carrier group ${group.name}` : 'the link'} has only ${plural(group.carriers, 'carrier')}`,
    ];
  if (copies > scheme.length) {
    const need = `a terminal sends up to ${copies} copies in a block, one at a time`;
    return ['blockSlots', `${need}, so on ${plural(carriers, 'carrier')} a block needs ${copies * carriers} timeslots`];
  }
  if (settings.mode !== undefined && !mode)
    return ['mode', `unknown mode "${settings.mode}"; choose from ${layout.modes.map(({ name }) => name).join(', ')}`];
  if (mode?.bytesPerSlot === 0) return ['mode', `a timeslot is too short to carry anything in ${mode.name}`];
  return undefined;
}

/** Takes the last carriers of each group for random access. The controller sees only those that are left. */
export function reserveRandomAccessCarriers<Group extends WholeGroup>(
  groups: readonly Group[],
  { randomAccess: settings, superframe }: Settings,
  reject: Reject,
): readonly (Group & { randomAccess?: ChannelDesign })[] {
  if (!settings) return groups;
  const { carrierGroup = '' } = settings;
  const names = groups.map(({ name }) => name).filter(Boolean);
  if (carrierGroup && !names.includes(carrierGroup)) {
    const known = names.length > 0 ? `the link has ${listOf(names)}` : 'the link has no carrierGroups';
    reject(['randomAccess', 'carrierGroup'], `unknown carrier group "${carrierGroup}"; ${known}`);
  }
  const scheme = new Scheme(settings);
  return groups.map((group) => {
    if (carrierGroup && group.name !== carrierGroup) return group;
    const [layout] = group.layouts;
    const carriers = group.carriers - settings.carriers;
    const randomAccess = {
      settings,
      scheme,
      firstCarrier: group.firstCarrier + carriers,
      layout,
      blockNs: (scheme.length * superframe) / layout.slotsPerTerminal,
      mode: layout.modes.find(({ name }) => name.toLowerCase() === settings.mode?.toLowerCase()),
    };
    const fault = findFault(group, randomAccess);
    if (fault) {
      reject(['randomAccess', fault[0]], fault[1]);
      return group;
    }
    const layouts = (carriers > 0 ? group.layouts : [layout]).map((own) => ({
      ...own,
      slots: carriers * own.slotsPerTerminal,
    }));
    const weight = (group.weight * carriers) / group.carriers;
    return { ...group, carriers, weight, layouts, contended: true, randomAccess };
  });
}

/** Whether its data, or its requests, go on the random-access carriers. */
function usesChannel({ serviceClass }: FlowSetup, { requests }: RandomAccessSettings): boolean {
  return serviceClass.contends === true || (requests && serviceClass.requests !== undefined);
}

/** The hub does not know who sends in a slot, so all bursts have one mode. `terminals` are those of the group. */
export function burstMode({ mode, layout, settings }: ChannelDesign, terminals: readonly TerminalSetup[]): Mode {
  const mostRobust = layout.modes.findIndex(({ bytesPerSlot }) => bytesPerSlot > 0);
  const needed = terminals
    .filter(({ flows }) => flows.some((flow) => usesChannel(flow, settings)))
    .reduce((least, { channel, modeIndex }) => Math.min(least, channel ? mostRobust : modeIndex), Infinity);
  return mode ?? layout.modes[needed === Infinity ? mostRobust : needed];
}
