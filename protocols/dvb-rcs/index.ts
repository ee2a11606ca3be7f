import type { Reject } from '../../sim/contracts/keys.ts';
import type { Link, Protocol } from '../../sim/contracts/protocol.ts';
import { formatSymbolRate, formatTime, plural } from '../../sim/kernel/format.ts';
import { designLink, type Group } from './design.ts';
import { CRA, keys, RBDC, type Settings, VBDC } from './keys.ts';
import { ReturnLink } from './return-link.ts';
import { quantiseRate } from './sac.ts';
import { waveformSets } from './waveforms.ts';

function describe({ name, carriers, symbolRate, layouts }: Group): string {
  const [{ slotsPerTerminal, timeslotNs }] = layouts;
  const rate = formatSymbolRate(symbolRate);
  const choice = layouts.length > 1 ? ` at first, and then the best of ${layouts.length} lengths` : '';
  const slots = `${plural(slotsPerTerminal, 'timeslot')} of ${formatTime(timeslotNs)}`;
  return `${name && `${name}: `}${plural(carriers, 'carrier')} of ${rate}, each with ${slots}${choice}`;
}

function configure(settings: Settings, reject: Reject): Link {
  const design = designLink(settings, reject);
  return {
    frameNs: settings.superframe,
    groups: design.groups,
    preambleSlots: 0,
    minBurstSlots: 1,
    slotName: 'timeslot',
    frameName: 'superframe',
    schedulingLatencyNs: design.latencyFrames * settings.superframe,
    reportDelayNs: design.requestDelayNs,
    forwardDelayNs: settings.propagation,
    rateLifetimeNs: settings.rbdcTimeout,
    requestPeriodNs: settings.requestPeriod,
    // A volume may be spread over many requests, but a rate is one.
    mostRequestedBps: (serviceClass) =>
      serviceClass === RBDC ? quantiseRate(Infinity, design.framing.requests) : Infinity,
    freeCapacity: settings.freeCapacity,
    encapsulation: design.framing.encapsulation,
    requestSlots: 0,
    summary: design.groups.map(describe),
    start: (host) => new ReturnLink(host, design).start(),
  };
}

export const dvbRcs: Protocol = {
  name: 'dvb-rcs',
  about: 'The DVB-RCS and DVB-RCS2 satellite return link: MF-TDMA, with requests and plans crossing the satellite.',
  keys,
  classes: [CRA, RBDC, VBDC],
  modeSets: Object.fromEntries(
    Object.entries(waveformSets).map(([set, of]) => [set, of('atm').map(({ name }) => name)]),
  ),
  configure,
};
