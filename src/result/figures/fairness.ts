/**
 * Jain's two indices: one of the plain throughputs, and one of each throughput divided by its proportionally fair
 * share.
 */

import { fairShare, type ShareLimit } from '../../../protocols/decomposition/index.ts';
import { groupByEach } from '../../../sim/containers/group-by.ts';
import type { Link } from '../../../sim/contracts/protocol.ts';
import { patienceNs } from '../../../sim/contracts/protocol.ts';
import { hasFixedGrants, poolsOf } from '../../../sim/contracts/setup.ts';
import type { Terminal } from '../../../sim/contracts/terminal.ts';
import { share, sum, sumOf } from '../../../sim/kernel/sums.ts';
import { bytesIn } from '../../../sim/kernel/units.ts';
import type { Outcome } from '../../../sim/running-link.ts';
import type { Flow } from '../../../sim/terminal/views.ts';
import { type Claim, findClaims } from './claims.ts';
import { meanBytesPerSlot } from './modes.ts';

/** Headers and whole slots keep flows a little under any limit, so a limit counts as full at this share of it. */
const FULL_SHARE = 0.9;
/** Less than this share of a flow's bytes is the solver's rounding. */
const SOLVER_ROUNDING = 1e-4;

export interface Fairness {
  /** 1 if no flows competed. */
  readonly fairness: number | null;
  /** How many flows `fairness` compares; 0 if nothing was contended. */
  readonly competingFlows: number;
}

function jainIndex(values: readonly number[]): number | null {
  const index = share(sum(values) ** 2, values.length * sumOf(values, (value) => value * value));
  return index && Math.min(1, index);
}

/** One kind of limit, such as the terminals' `maxRate`. A `Key` identifies one limit of the kind. */
interface LimitKind<Key> {
  /** The limits that the flow is under. */
  over(flow: Flow): readonly Key[];
  /** What the limit allows in a frame. */
  perFrame(key: Key): number;
  /** How much of the limit one IP byte of the flow takes; 1 if absent. */
  cost?(flow: Flow, key: Key): number;
}

/** What a flow with fixed grants holds of a frame, on average. */
interface FixedGrant {
  readonly flow: Flow;
  readonly bytesPerFrame: number;
}

/**
 * The solver's limits of one kind, on the received bytes less the modest ones. No limit is set below what the flows
 * really took of it, so the real allocation is always feasible.
 */
function limitsOf<Key>(kind: LimitKind<Key>, claims: readonly Claim[], fixed: readonly FixedGrant[]): ShareLimit[] {
  const limited = (flow: Flow): Key[] => kind.over(flow).filter((key) => kind.perFrame(key) < Infinity);
  const fixedByKey = groupByEach(fixed, ({ flow }) => limited(flow));
  const limits: ShareLimit[] = [];
  groupByEach(claims.keys(), (place) => limited(claims[place].flow)).forEach((members, key) => {
    const costs = members.map((place) => kind.cost?.(claims[place].flow, key) ?? 1);
    let [fixedLoad, modestLoad, load, frames] = [0, 0, 0, 0];
    for (const { flow, bytesPerFrame } of fixedByKey.get(key) ?? [])
      fixedLoad += (kind.cost?.(flow, key) ?? 1) * bytesPerFrame;
    for (let member = 0; member < members.length; member++) {
      const claim = claims[members[member]];
      modestLoad += costs[member] * claim.modestBytes;
      load += costs[member] * (claim.receivedBytes - claim.modestBytes);
      frames = Math.max(frames, claim.frames);
    }
    const room = (kind.perFrame(key) - fixedLoad) * frames - modestLoad;
    limits.push({ capacity: load >= FULL_SHARE * room ? load : room, members, costs });
  });
  return limits;
}

/** What a proportionally fair sharing of the same slots would have given each claim, within the caps. */
function fairBytes(
  claims: readonly Claim[],
  fixed: readonly FixedGrant[],
  slotsPerByte: SlotCost,
  { meter }: Outcome,
  link: Link,
): number[] {
  const layouts = link.groups.map((_, group) => meter.usualLayout(group));
  const limit = <Key>(kind: LimitKind<Key>): ShareLimit[] => limitsOf(kind, claims, fixed);
  const inFrame = (bps: number): number => bytesIn(link.frameNs, bps);
  const byKind = [
    // The slots of each carrier group. With `perFrame` at 0, the capacity becomes what the flows took, so the fair
    // allocation shares out just the slots that were used.
    limit({
      over: ({ terminal }) => [terminal.setup.group],
      perFrame: () => 0,
      cost: (flow) => sumOf(flow.terminal.path, (sender) => slotsPerByte(flow, sender)),
    }),
    limit({ over: () => ['core'], perFrame: () => inFrame(link.coreBps ?? Infinity) }),
    limit({
      over: ({ terminal, setup }) => (terminal.setup.segment || setup.classLimit ? poolsOf(terminal.setup, setup) : []),
      perFrame: ({ maxBps }) => inFrame(maxBps),
    }),
    limit({
      over: ({ terminal }) => terminal.path,
      perFrame: ({ setup: { group } }) =>
        layouts[group].slotsPerTerminal < layouts[group].slots ? layouts[group].slotsPerTerminal : Infinity,
      cost: slotsPerByte,
    }),
    limit({ over: ({ terminal }) => terminal.path, perFrame: ({ setup }) => inFrame(setup.maxBps) }),
  ];
  // Not `flat`, which is slow on a limit for each terminal.
  const limits = ([] as ShareLimit[]).concat(...byKind);
  const min = claims.map(({ flow, receivedBytes, modestBytes, reservedFrames }) =>
    Math.max(0, Math.min(receivedBytes, reservedFrames * inFrame(flow.setup.minBps)) - modestBytes),
  );
  const max = claims.map(
    ({ flow, receivedBytes, modestBytes, unmetBytes, frames }) =>
      Math.max(receivedBytes, Math.min(receivedBytes + unmetBytes, frames * inFrame(flow.setup.maxBps))) - modestBytes,
  );
  const { x } = fairShare({ weight: claims.map(({ weight }) => weight), min, max, limits }, { fallbackAfter: 0 });
  return x.map((bytes, place) => bytes + claims[place].modestBytes);
}

/** The slots that one IP byte of a flow takes on the hop from `sender`. */
type SlotCost = (flow: Flow, sender: Terminal) => number;

/**
 * Jain's index of throughput divided by the fair rate (Morell 2008, equation 4.35), while the link was contended. It
 * compares the flows that wanted more and those that got more than their share. Counting the satisfied flows too would
 * hide a starved one.
 */
export function fairness(outcome: Outcome, link: Link): Fairness {
  const uncontended = { fairness: 1, competingFlows: 0 };
  const found = findClaims(outcome, link);
  if (!found.some(({ unmetBytes }) => unmetBytes > 0)) return uncontended;

  const { terminals, flows, meter, shortages } = outcome;
  const slotBytes = terminals.map((terminal) => meanBytesPerSlot(terminal, meter.usualLayout(terminal.setup.group)));
  const ownSlotBytes = new Float64Array(flows.length);
  for (const { flow, bytesPerSlot = 0 } of found) ownSlotBytes[flow.id] = bytesPerSlot;
  const slotsPerByte: SlotCost = (flow, sender) =>
    flow.setup.packets.expansion / ((sender === flow.terminal && ownSlotBytes[flow.id]) || slotBytes[sender.id]);
  // A flow whose path was in outage throughout could not have been given anything, and is left out.
  const reachable = ({ terminal }: Flow): boolean => terminal.path.every(({ id }) => slotBytes[id] > 0);
  const claims = found.filter(
    ({ flow, receivedBytes, unmetBytes }) => receivedBytes + unmetBytes > 0 && reachable(flow),
  );
  if (claims.length < 2) return uncontended;
  const fixed = flows
    .filter((flow) => hasFixedGrants(flow.setup) && reachable(flow))
    .map((flow) => ({ flow, bytesPerFrame: bytesIn(link.frameNs, flow.setup.minBps) * shortages.onShareOf(flow) }));

  const fair = fairBytes(claims, fixed, slotsPerByte, outcome, link);
  const starvedOf = ({ receivedBytes }: Claim, bytes: number): number => Math.max(0, bytes / 2 - receivedBytes);
  const starvedBytes = sumOf(claims, (claim, place) => starvedOf(claim, fair[place]));
  const ratios: number[] = [];
  claims.forEach(({ receivedBytes, unmetBytes }, place) => {
    // A large flow's excess may be tiny beside its share and still be what starved a small flow, so the tolerance
    // shrinks to the starved bytes.
    const tolerance = Math.min(SOLVER_ROUNDING * fair[place], starvedBytes / claims.length || Infinity);
    if (unmetBytes > 0 || receivedBytes - fair[place] > tolerance)
      ratios.push(receivedBytes && receivedBytes / fair[place]);
  });
  return ratios.length > 0 ? { fairness: jainIndex(ratios), competingFlows: ratios.length } : uncontended;
}

/**
 * Jain's index of the throughputs of the flows that had something to send in the measured time, even if they made it
 * all in the warm-up. For a flow with `calls`, the throughput is that during its calls.
 */
export function throughputFairness({ flows, shortages }: Outcome, link: Link): number | null {
  const lastOfWarmup = patienceNs(link) / link.frameNs;
  const hadTraffic = ({ id, tally }: Flow): boolean =>
    tally.offered + tally.pendingSinceWarmup > 0 ||
    (tally.receivedBytes > 0 && (shortages.competition?.recordOf(id).lastFrame ?? 0) > lastOfWarmup);
  // A call that overlaps the measured time only briefly gives no reliable rate.
  const counts = (flow: Flow): boolean => !flow.setup.calls || shortages.recordOf(flow).onFrames > lastOfWarmup;
  const counted = flows.filter((flow) => hadTraffic(flow) && counts(flow));
  return jainIndex(counted.map((flow) => flow.tally.receivedBytes / shortages.onShareOf(flow)));
}
