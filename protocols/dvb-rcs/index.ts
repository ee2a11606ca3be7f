import { formatCount, formatTime } from '../../sim/format.ts';
import type { Reject } from '../../sim/keys.ts';
import type { Link, Protocol } from '../../sim/protocol.ts';
import { atm, CELL_PAYLOAD_BYTES } from './atm.ts';
import { CRA, keys, RBDC, type Settings, VBDC } from './keys.ts';
import { startReturnLink } from './return-link.ts';
import { layOutSuperframe, type Superframe } from './superframe.ts';

/** The standard's limit for a whole frame. */
const MAX_SLOTS_PER_CARRIER = 2048;

function check(settings: Settings, { slotsPerCarrier, modes }: Superframe, reject: Reject): void {
  const { superframe, overhead, timeslot, requestPeriod, rbdcTimeout } = settings;
  if (overhead >= superframe) {
    reject('overhead', `${formatTime(overhead)} leaves nothing of a ${formatTime(superframe)} superframe`);
  } else if (slotsPerCarrier === 0) {
    const usable = formatTime(superframe - overhead);
    reject('timeslot', `${formatTime(timeslot)} is longer than the ${usable} that the overhead leaves`);
  } else if (modes.every((mode) => mode.bytesPerSlot === 0)) {
    reject('timeslot', `${formatTime(timeslot)} is too short for one cell in any mode at this symbolRate`);
  } else if (slotsPerCarrier > MAX_SLOTS_PER_CARRIER) {
    reject('timeslot', `this makes ${formatCount(slotsPerCarrier)} timeslots a carrier; the limit is 2,048`);
  }
  if (requestPeriod < superframe) {
    reject('requestPeriod', `requests go once a superframe at most, which is every ${formatTime(superframe)}`);
  }
  if (rbdcTimeout < requestPeriod) {
    reject('rbdcTimeout', `a request would expire before the next is sent, ${formatTime(requestPeriod)} later`);
  }
}

function configure(settings: Settings, reject: Reject): Link {
  const superframe = layOutSuperframe(settings);
  check(settings, superframe, reject);
  const { slotsPerCarrier, modes, requestFrames, planFrames } = superframe;
  const cells = modes.map((mode) => `${mode.bytesPerSlot / CELL_PAYLOAD_BYTES} at ${mode.name}`);
  return {
    frameNs: settings.superframe,
    slotsPerFrame: settings.carriers * slotsPerCarrier,
    slotsPerTerminal: slotsPerCarrier,
    preambleSlots: 0,
    slotName: 'timeslot',
    frameName: 'superframe',
    schedulingLatencyNs: (requestFrames + planFrames) * settings.superframe,
    modes,
    encapsulation: atm,
    requestSlots: 0,
    summary: [
      `Carriers: ${settings.carriers}, each with ${slotsPerCarrier} timeslots of ${formatTime(settings.timeslot)}`,
      `ATM cells a timeslot: ${cells.join(', ')}`,
    ],
    start: (host) => startReturnLink(host, settings, superframe),
  };
}

export const dvbRcs: Protocol = {
  name: 'dvb-rcs',
  about: 'The DVB-RCS satellite return link: MF-TDMA, with requests and plans crossing the satellite.',
  keys,
  classes: [CRA, RBDC, VBDC],
  configure,
};
