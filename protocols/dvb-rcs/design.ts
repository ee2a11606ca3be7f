/** Works out the link's carrier groups and superframes from its keys, and checks them. */

import { type CarrierGroup, formatNumber, formatTime, type Reject } from '../../sim/link.ts';
import { atm, type Framing, mpeg, rle } from './encapsulation.ts';
import type { Settings } from './keys.ts';
import { type ChannelDesign, reserveRandomAccessCarriers } from './random-access/design.ts';
import {
  type Carriers,
  candidateSuperframes,
  fixedSuperframe,
  maxMinSuperframe,
  type Superframe,
} from './superframe.ts';
import { type Cycle, cycleOf } from './timing.ts';
import { waveformsOf } from './waveforms.ts';

/** The standard's limit for a whole frame. */
const MAX_SLOTS_PER_CARRIER = 2048;

export interface Group extends CarrierGroup {
  /** The carriers that the controller assigns. Those for random access are not counted. */
  readonly carriers: number;
  readonly symbolRate: number;
  /** Carriers are numbered through all the groups. */
  readonly firstCarrier: number;
  /** More than one if the timeslot follows the demand. */
  readonly layouts: readonly Superframe[];
  readonly randomAccess?: ChannelDesign;
}

export interface Design extends Cycle {
  readonly settings: Settings;
  readonly framing: Framing;
  readonly groups: readonly Group[];
}

/** The layout to start with, and for `optimal` all the others that the link may change to. */
function layoutsFor(timeslot: Settings['timeslot'], carriers: Carriers): Superframe[] {
  if (typeof timeslot === 'number') return [fixedSuperframe(timeslot, carriers)];
  const candidates = candidateSuperframes(carriers);
  const first = maxMinSuperframe(candidates);
  return timeslot === 'max-min'
    ? [first]
    : [first, ...candidates.filter((other) => other !== first && other.slots > 0)];
}

function faultOf([layout, ...others]: readonly Superframe[], usableNs: number): string | undefined {
  const timeslot = formatTime(layout.timeslotNs);
  const mostSlots = Math.max(layout.slotsPerTerminal, ...others.map((other) => other.slotsPerTerminal));
  if (layout.slots === 0) return `${timeslot} is longer than the ${formatTime(usableNs)} that the overhead leaves`;
  if (layout.modes.every((mode) => mode.bytesPerSlot === 0)) {
    return `${timeslot} is too short to carry anything in any mode at this symbolRate; try timeslot: max-min`;
  }
  if (mostSlots > MAX_SLOTS_PER_CARRIER)
    return `this makes ${formatNumber(mostSlots)} timeslots a carrier; the limit is 2,048`;
  return undefined;
}

function designGroups(settings: Settings, framing: Framing, reject: Reject): Group[] {
  const waveforms = waveformsOf(settings, reject);
  const usableNs = settings.superframe - settings.overhead;
  const entries = settings.carrierGroups ?? [
    { name: '', carriers: undefined, symbolRate: undefined, timeslot: undefined },
  ];
  let nextCarrier = 0;
  return entries.map((entry, index) => {
    const {
      name,
      carriers = settings.carriers,
      symbolRate = settings.symbolRate,
      timeslot = settings.timeslot,
    } = entry;
    const path = settings.carrierGroups ? ['carrierGroups', index] : [];
    const layouts = layoutsFor(timeslot, { count: carriers, symbolRate, settings, waveforms, framing });
    const fault = usableNs > 0 ? faultOf(layouts, usableNs) : undefined;
    if (fault) reject([...path, 'timeslot'], fault);
    if (entries.findIndex((other) => other.name === name) < index)
      reject([...path, 'name'], 'another group has this name');
    nextCarrier += carriers;
    return { name, weight: carriers * symbolRate, layouts, carriers, symbolRate, firstCarrier: nextCarrier - carriers };
  });
}

export function designLink(settings: Settings, reject: Reject): Design {
  const { superframe, overhead, propagation, requestPeriod, rbdcTimeout, encapsulation } = settings;
  if (overhead >= superframe) {
    reject('overhead', `${formatTime(overhead)} leaves nothing of a ${formatTime(superframe)} superframe`);
  }
  if (requestPeriod < superframe) {
    reject('requestPeriod', `requests go once a superframe at most, which is every ${formatTime(superframe)}`);
  }
  if (rbdcTimeout < requestPeriod) {
    reject('rbdcTimeout', `a request would expire before the next is sent, ${formatTime(requestPeriod)} later`);
  }
  const framing = { atm, mpeg: mpeg(settings.sectionOverhead), rle: rle(settings.rleTrailer) }[encapsulation];
  return {
    settings,
    framing,
    groups: reserveRandomAccessCarriers(designGroups(settings, framing, reject), settings, reject),
    ...cycleOf(settings, propagation),
  };
}
