import {
  delayKeys,
  formatSymbolRate,
  formatTime,
  type Link,
  type Protocol,
  plural,
  type Reject,
  rangeTerminals,
  type TerminalSetup,
} from '../../sim/link.ts';
import { type Design, designLink, type Group } from './design.ts';
import { CRA, keys, RBDC, type Settings, VBDC } from './keys.ts';
import { forecastRandomAccess } from './random-access/forecast.ts';
import { RA } from './random-access/keys.ts';
import { ReturnLink } from './return-link.ts';
import { quantiseRate } from './sac.ts';
import { cycleOf, describeDelays } from './timing.ts';
import { waveformSets } from './waveforms.ts';

function describe({ name, carriers, symbolRate, layouts, randomAccess }: Group): string {
  const [{ slotsPerTerminal, timeslotNs }] = layouts;
  const rate = formatSymbolRate(symbolRate);
  const choice = layouts.length > 1 ? ` at first, and then the best of ${layouts.length} lengths` : '';
  const slots = `${plural(slotsPerTerminal, 'timeslot')} of ${formatTime(timeslotNs)}`;
  const contended = randomAccess?.scheme.carriers ?? 0;
  const given = contended > 0 ? `; ${contended} for random access` : '';
  return `${name && `${name}: `}${plural(carriers + contended, 'carrier')} of ${rate}, each with ${slots}${choice}${given}`;
}

function describeLink(design: Design): Omit<Link, 'summary' | 'start'> {
  const { settings } = design;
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
    runsForAYear: !settings.randomAccess,
    neverLosesBursts: true,
    rateLifetimeNs: settings.rbdcTimeout,
    requestPeriodNs: settings.requestPeriod,
    // A volume may be spread over many requests, but a rate must fit in one.
    mostRequestedBps: (serviceClass) =>
      serviceClass === RBDC ? quantiseRate(Infinity, design.framing.requests) : Infinity,
    freeCapacity: settings.freeCapacity,
    encapsulation: design.framing.encapsulation,
    requestSlots: 0,
    forecast(terminals) {
      return forecastRandomAccess(design.groups, terminals, this as Link);
    },
  };
}

/** The link with its terminals' own delays. The `propagation` of its design is the shortest of them. */
function withDelays(given: Design, terminals: readonly TerminalSetup[]): Link {
  const { superframe, overhead, propagation, orbit } = given.settings;
  const latencyNs = (delayNs: number): number => cycleOf(given.settings, delayNs).latencyFrames * superframe;
  const cycle = { frameNs: superframe, propagationNs: propagation, reportWaitNs: overhead, latencyNs };
  const { leastNs, mostNs, timingOf } = rangeTerminals(terminals, cycle);
  const settings = { ...given.settings, propagation: leastNs };
  const design = { ...given, settings, ...cycleOf(settings, mostNs) };
  const isPlain = mostNs === leastNs && leastNs === propagation && !orbit;
  return {
    ...describeLink(design),
    summary: [...design.groups.map(describe), ...(isPlain ? [] : describeDelays(terminals))],
    start: (host) => new ReturnLink(host, design, timingOf).start(),
    ...(mostNs > leastNs && {
      // Here a terminal's superframes do not start as an allocation is made, so its bursts may be a superframe later.
      reportDelayNs: design.requestDelayNs + superframe,
      runsForAYear: false,
      timingOf,
    }),
  };
}

function configure(settings: Settings, reject: Reject): Link {
  const design = designLink(settings, reject);
  return { ...withDelays(design, []), withTerminals: (terminals) => withDelays(design, terminals) };
}

export const dvbRcs: Protocol = {
  name: 'dvb-rcs',
  about: 'The DVB-RCS and DVB-RCS2 satellite return link: MF-TDMA, with requests and plans crossing the satellite.',
  keys,
  terminalKeys: delayKeys,
  takesDelays: true,
  classes: [CRA, RBDC, VBDC, RA],
  modeSets: Object.fromEntries(
    Object.entries(waveformSets).map(([set, of]) => [set, of('atm').map(({ name }) => name)]),
  ),
  configure,
};
