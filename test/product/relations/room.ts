/** Measures, from a run's events, which frames had room for more. */

import { groupBy, sum } from '../../support/helpers.ts';
import { entryName } from './scenarios.ts';

const BUSY_SHARE = 0.7;

/** Returns a function that tells whether a frame has room for a terminal, and for `wholeBytes` that may not be cut. */
export function measureRoom({ burst, drop }, { link, terminals, frameMs }, { protocol, channels }) {
  const setupOf = (terminal) => terminals.find(({ entry }) => entry === entryName(terminal));
  const shares = new Map();
  const add = (key, share) => shares.set(key, (shares.get(key) ?? 0) + share);
  for (const [terminal, bursts] of groupBy(burst, ({ terminal }) => terminal)) {
    const { group } = setupOf(terminal);
    const { slots, slotsPerTerminal } = link.groups[group].layouts[0];
    for (const one of bursts) {
      // The length of a DVB-RCS timeslot may change during the run.
      const share = protocol === 'dvb-rcs' ? (one.endNs - one.timeNs) / 1e6 / frameMs : one.slots / slotsPerTerminal;
      add(`${terminal} ${one.frame}`, share);
      add(`${group} ${one.frame}`, (share * slotsPerTerminal) / slots);
    }
  }
  // On a link of its own a relay sends only what it holds, so the slots booked for a packet that it drops show in no burst.
  for (const { cause, terminal, timeNs } of drop) {
    if (cause !== 'relayFull' || channels !== 'per-link') continue;
    for (const { name } of setupOf(terminal).relays) add(`${name} ${Math.floor(timeNs / 1e6 / frameMs)}`, 1);
  }
  return (terminal, frame, wholeBytes) => {
    const own = setupOf(terminal);
    const { slots, slotsPerTerminal, modes } = link.groups[own.group].layouts[0];
    const fits = (key, share) => (shares.get(`${key} ${frame}`) ?? 0) <= Math.min(BUSY_SHARE, 1 - share);
    const hops = [{ name: terminal, setup: own }, ...own.relays].map(({ name, setup }) => ({
      name,
      packetSlots: wholeBytes && link.preambleSlots + Math.ceil(wholeBytes / modes[setup.modeIndex].bytesPerSlot),
    }));
    return (
      fits(own.group, sum(hops.map(({ packetSlots }) => packetSlots)) / slots) &&
      hops.every(({ name, packetSlots }) => fits(name, packetSlots / slotsPerTerminal))
    );
  };
}

/** The link bytes of the flow's largest packet if its fragmentation is off, and otherwise 0. */
export function wholeBytesOf(entry, flow, arrival, { costBytes, grantOverheadBytes }) {
  if (flow.fragmentation !== false) return 0;
  const own = arrival.filter((one) => one.flow === flow.name && entryName(one.terminal) === entry.name);
  return costBytes(own.reduce((most, { bytes }) => Math.max(most, bytes), 0)) + grantOverheadBytes;
}
