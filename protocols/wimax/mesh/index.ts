import {
  formatTime,
  type Link,
  type Protocol,
  plural,
  type Reject,
  type RejectTerminal,
  slotsOnPath,
  sumOf,
  type TerminalSetup,
} from '../../../sim/link.ts';
import { classes, grantIntervalNs } from '../classes.ts';
import { createMac, DATA_PER_PREAMBLE } from '../mac.ts';
import { modeSets } from '../ofdm.ts';
import { layOutFrame, type MeshFrame, roundOf } from './frame.ts';
import { type MeshSettings, meshKeys } from './keys.ts';
import { Mesh } from './mesh.ts';

function createLink(settings: MeshSettings, frame: MeshFrame, stations: number, relays: number): Link {
  const { minislots, minislotSymbols, guardSlots, modes } = frame;
  const round = roundOf(stations, relays, settings);
  const shared = settings.channels === 'shared';
  // On a channel of its own a node has one burst a frame. Its guard is taken off its slots once, and is not charged to grants.
  const slotsPerTerminal = shared ? minislots : minislots - guardSlots;
  return {
    frameNs: settings.frame,
    groups: [
      {
        name: '',
        weight: 1,
        layouts: [{ slots: shared ? minislots : stations * slotsPerTerminal, slotsPerTerminal, modes }],
      },
    ],
    preambleSlots: shared ? guardSlots : 0,
    minBurstSlots: DATA_PER_PREAMBLE * Math.max(1, guardSlots),
    slotName: 'minislot',
    frameName: 'frame',
    neverLosesBursts: true,
    schedulingLatencyNs: round.frames * settings.frame,
    reportDelayNs: Math.ceil((round.requests + round.prices) / settings.controlOpportunities) * settings.frame,
    coreBps: settings.coreRate,
    relayBufferBytes: settings.relayBuffer,
    encapsulation: createMac(settings.crc, 0, settings.meshSubheader),
    requestSlots: 0,
    summary: [
      `OFDM symbols: ${frame.symbols} of ${formatTime(frame.symbolNs)}, as ${frame.controlSymbols} for control and ` +
        `${plural(minislots, 'minislot')} of ${minislotSymbols}, on ${shared ? 'one shared channel' : 'each link'}`,
      `A round of scheduling: ${plural(round.requests, 'request')}${round.prices > 0 ? `, ${round.prices} prices and answers` : ''} and ${plural(round.grants, 'grant')}, in ${plural(round.frames, 'frame')}`,
    ],
    grantIntervalNs,
    configureArq(_, reject) {
      reject('arq', 'ARQ is modelled in a cell (wimax-pmp) only, since in a mesh each hop would need its own');
      return undefined;
    },
    start: (host) => new Mesh(host, settings, frame, round).report,
  };
}

/** A grant gets its slots on all its hops in one frame. So a frame must have room for a grant of one minislot. */
function checkPath(terminal: TerminalSetup, link: Link, reject: RejectTerminal): void {
  const [layout] = link.groups[0].layouts;
  const modes = [terminal, ...terminal.relays.map(({ setup }) => setup)].map(
    ({ modeIndex }) => layout.modes[modeIndex],
  );
  const neededSlots = slotsOnPath(1, modes, layout, link);
  if (terminal.flows.length === 0 || neededSlots <= layout.slotsPerTerminal) return;
  reject(
    terminal,
    'parent',
    `one minislot of its data in ${modes[0].name} needs ${neededSlots} on its way to the base station, and a frame has ` +
      `${layout.slotsPerTerminal}; use a longer frame, a wider channel or faster relays`,
  );
}

function configure(settings: MeshSettings, reject: Reject): Link {
  const frame = layOutFrame(settings, reject);
  return {
    ...createLink(settings, frame, 1, 0),
    withTerminals(terminals, rejectTerminal) {
      const stations = sumOf(terminals, ({ names }) => names.length);
      const link = createLink(
        settings,
        frame,
        Math.max(1, stations),
        new Set(terminals.flatMap(({ relays }) => relays)).size,
      );
      for (const terminal of terminals) checkPath(terminal, link, rejectTerminal);
      return link;
    },
  };
}

export const wimaxMesh: Protocol = {
  name: 'wimax-mesh',
  about: 'The uplink of an IEEE 802.16 OFDM mesh: a tree of relays, scheduled by its base station.',
  keys: meshKeys,
  multiHop: true,
  classes,
  modeSets,
  configure,
};
