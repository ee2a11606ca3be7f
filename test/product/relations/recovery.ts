/**
 * Some time after a fade or a spell of lost signalling, delays are those of a run without it.
 *
 * The trouble lasts from 1 s to 2 s, and the delays are those of 9 s to 12 s. There are two forms:
 * - The link has room (see `withRoom`), and every flow must recover.
 * - Only the reservations have room, the other flows may fill the link, and the flows with a reservation must recover. A flow
 *   that asks for its grants reserves half as much again as it sends. The `minRate` of such a flow is a floor and no more, so
 *   at the very rate of its source it could never work off a queue.
 *
 * Random access is left out, since a crowd that comes back all at once can make it collapse for good.
 */

import fc from 'fast-check';
import { SignallingLoss } from '../../../sim/channel/signalling-loss.ts';
import { cbrAt, dvb, mesh, step } from '../../support/helpers.ts';
import { longerDelay, lowerThroughput, replicationsOf, together, worseBeyondChance } from './chance.ts';
import { arq, calls, movingDelays } from './features.ts';
import {
  bps,
  groupsOf,
  hasCollapsed,
  isReserved,
  isUnsolicited,
  layoutOf,
  mapEntries,
  mapFlows,
  pick,
  rate,
  rowsByGroup,
  undisturbed,
  withRoom,
} from './scenarios.ts';

const FROM_S = 1;
const TO_S = 2;
const WINDOW = { warmup: '9 s', duration: '12 s' };

async function prepare({ scenario: given, full, draw }) {
  const mustRecover = full ? isReserved : () => true;
  const victim = pick(
    groupsOf(given).filter(({ flow }) => mustRecover(flow)),
    draw,
  ).entry.name;
  const clear = mapEntries(undisturbed(given), (entry) =>
    entry.name === victim ? { ...entry, mode: undefined, channel: entry.channel ?? { snr: '20 dB' } } : entry,
  );
  const scenario = mapFlows(await withRoom(clear, mustRecover), (flow) => {
    if (!full) return flow;
    if (!isReserved(flow)) return { ...flow, traffic: { type: 'saturating' }, buffer: '30 kB' };
    return { ...flow, minRate: flow.minRate && rate(1.5 * bps(flow.minRate)) };
  });
  return { scenario: { ...scenario, ...WINDOW }, victim };
}

const withFade = (scenario, victim, depth) =>
  replicationsOf(
    mapEntries(scenario, (entry) =>
      entry.name === victim ? { ...entry, channel: step(entry.channel.snr, FROM_S, depth, TO_S) } : entry,
    ),
  );

/** No key confines `signallingLoss` to a spell, so this turns the losses off outside it. */
async function withLostSignalling(scenario) {
  const { frameMs, latencyMs } = await layoutOf(scenario);
  const turnS = (scenario.link.protocol === 'wimax-mesh' ? latencyMs : frameMs) / 1000;
  const lossy = replicationsOf({ ...scenario, link: { ...scenario.link, signallingLoss: 0.7 } });
  const { strikes } = SignallingLoss.prototype;
  return (replication) => {
    SignallingLoss.prototype.strikes = function (terminal, turn) {
      return (turn + 1) * turnS > FROM_S && turn * turnS < TO_S && strikes.call(this, terminal, turn);
    };
    return lossy(replication).finally(() => {
      SignallingLoss.prototype.strikes = strikes;
    });
  };
}

async function findFault({ scenario, victim, full, trouble }) {
  const { frameMs, latencyMs } = await layoutOf(scenario);
  const troubled = trouble === 'signalling' ? await withLostSignalling(scenario) : withFade(scenario, victim, trouble);
  const watched = groupsOf(scenario).filter(({ flow }) => !full || isReserved(flow));
  return worseBeyondChance(replicationsOf(scenario), troubled, (...results) => {
    // Collapse is a second stable state of slotted ALOHA, which a crowd that comes back all at once can fall into.
    if (results.some(hasCollapsed)) return [];
    return watched.flatMap(({ name, entry, flow }) => {
      const [before, after] = results.map((result) => together(rowsByGroup(result).get(name)));
      // A flow can beat its own request by borrowing from a greedy neighbour. The neighbour's packets answer to the link,
      // and may keep the rhythm that the trouble gave them, so that gain is not owed.
      if (full && !isUnsolicited(flow) && !entry.flows.every(isReserved))
        before.queuedMs = Math.max(before.queuedMs, latencyMs);
      // A queue so long that nothing made in the window arrives in it has no delay to show.
      const stuck = before.delivered > 2 && after.delivered === 0 ? [[`${name} packets`, 'none delivered']] : [];
      return [
        ...stuck,
        ...longerDelay(name, before, after, frameMs),
        ...(full ? lowerThroughput(name, before, after) : []),
      ];
    });
  });
}

export const recovery = {
  title: 'a fade or a spell of lost signalling leaves no lasting delay',
  features: [movingDelays, arq, calls],
  cases: (scenario) =>
    fc.record({
      scenario,
      full: fc.boolean(),
      trouble: fc.constantFrom('signalling', '40 dB', '40 dB', '12 dB'),
      draw: fc.nat(),
    }),
  prepare,
  findFault,
  known: {
    'CRA beside flows that fill the link': {
      scenario: dvb(
        [
          { channel: { snr: '10 dB' }, flows: [{ name: 'call', class: 'CRA', traffic: cbrAt(200, 80) }] },
          { count: 4, mode: 'qpsk-7/8', flows: [{ name: 'bulk', class: 'VBDC', traffic: { type: 'saturating' } }] },
        ],
        { link: { carriers: 2 }, scheduler: 'earliest-deadline', ...WINDOW },
      ),
      victim: 't0',
      full: true,
      trouble: '20 dB',
    },
    'UGS under a cap in an idle mesh': {
      scenario: mesh(
        [
          {
            maxRate: '120 kbit/s',
            channel: { snr: '12 dB' },
            flows: [{ name: 'call', class: 'UGS', traffic: cbrAt(1000, 80) }],
          },
        ],
        WINDOW,
      ),
      victim: 't0',
      full: false,
      trouble: '30 dB',
    },
  },
};
