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
import { replicationsOf, worseBeyondChance } from './chance.ts';
import { arq, calls, movingDelays } from './features.ts';
import { areAlike, compareDelay, compareThroughput, together } from './figures.ts';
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
  withEntry,
  withRoom,
} from './scenarios.ts';

const FROM_S = 1;
const TO_S = 2;
const WINDOW = { warmup: '9 s', duration: '12 s' };

/**
 * A flow that cannot ask for more, and has no neighbour to borrow from, has the hardest recovery. Its packets are large, so
 * that one timeslot more or less in the window is within the tolerance of two packets.
 */
const loneCall = ({ link, terminals: [{ carrierGroup }] }) => ({
  name: 'lone',
  carrierGroup,
  channel: { snr: '20 dB' },
  flows: [{ name: 'call', class: link.protocol === 'dvb-rcs' ? 'CRA' : 'UGS', traffic: cbrAt(600, 24) }],
});

async function prepare({ scenario: given, full, draw }) {
  const mustRecover = full ? isReserved : () => true;
  const groups = groupsOf(given).filter(({ flow }) => mustRecover(flow));
  const victim = pick(groups, draw).entry.name;
  const clear = mapEntries(undisturbed(given), (entry) =>
    entry.name === victim ? { ...entry, mode: undefined, channel: entry.channel ?? { snr: '20 dB' } } : entry,
  );
  const scenario = mapFlows(await withRoom(clear, mustRecover), (flow) => {
    if (!full) return flow;
    if (!isReserved(flow)) return { ...flow, traffic: { type: 'saturating' }, buffer: '30 kB' };
    return { ...flow, minRate: flow.minRate && rate(1.5 * bps(flow.minRate)) };
  });
  // The call comes last, since `withRoom` could slow it until it needs less than a slot in the whole window.
  return { scenario: { ...withEntry(scenario, loneCall(scenario)), ...WINDOW }, victims: [victim, 'lone'] };
}

const withFade = (scenario, victims, depth) =>
  replicationsOf(
    mapEntries(scenario, (entry) =>
      victims.includes(entry.name) ? { ...entry, channel: step(entry.channel.snr, FROM_S, depth, TO_S) } : entry,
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

const withTrouble = async (scenario, victims, trouble) =>
  trouble === 'signalling' ? withLostSignalling(scenario) : withFade(scenario, victims, trouble);

/** A shallow fade may leave the mode as it is, and a spell may find nothing to lose. Neither leaves anything to recover from. */
async function isFelt({ scenario, victims, trouble }) {
  const early = { ...scenario, warmup: '0 s', duration: `${TO_S + 0.5} s` };
  const troubled = await withTrouble(early, victims, trouble);
  return !areAlike(await replicationsOf(early)(0), await troubled(0));
}

async function compare(given) {
  if (!(await isFelt(given))) return [];
  const { scenario, victims, full, trouble } = given;
  const { frameMs, latencyMs } = await layoutOf(scenario);
  const troubled = await withTrouble(scenario, victims, trouble);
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
      if (before.delivered > 2 && after.delivered === 0) return [{ name: `${name} delay`, breach: 'none delivered' }];
      return [...compareDelay(name, before, after, frameMs), ...(full ? compareThroughput(name, before, after) : [])];
    });
  });
}

const recoveryFrom = (...troubles) => ({
  features: [movingDelays, arq, calls],
  cases: (scenario) =>
    fc.record({ scenario, full: fc.boolean(), trouble: fc.constantFrom(...troubles), draw: fc.nat() }),
  prepare,
  compare,
});

export const afterLostSignalling = {
  title: 'a spell of lost signalling leaves no lasting delay',
  ...recoveryFrom('signalling'),
  scenarios: 6,
  least: { scenarios: 5, comparisons: 12 },
};

export const afterFade = {
  title: 'a fade leaves no lasting delay',
  ...recoveryFrom('40 dB', '40 dB', '12 dB'),
  scenarios: 10,
  least: { scenarios: 8, comparisons: 20 },
  known: {
    'CRA beside flows that fill the link': {
      scenario: dvb(
        [
          { channel: { snr: '10 dB' }, flows: [{ name: 'call', class: 'CRA', traffic: cbrAt(200, 80) }] },
          { count: 4, mode: 'qpsk-7/8', flows: [{ name: 'bulk', class: 'VBDC', traffic: { type: 'saturating' } }] },
        ],
        { link: { carriers: 2 }, scheduler: 'earliest-deadline', ...WINDOW },
      ),
      victims: ['t0'],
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
      victims: ['t0'],
      full: false,
      trouble: '30 dB',
    },
  },
};
