import { fairShare, type ShareLimit } from '../../protocols/decomposition/index.ts';
import type { Flow } from '../../sim/flow.ts';
import type { Link } from '../../sim/protocol.ts';
import { bitsPerSecond } from '../../sim/setup.ts';
import type { Outcome } from '../../sim/simulation.ts';
import { share } from '../../sim/statistics.ts';

export function jainIndex(values: readonly number[]): number | null {
  const sum = values.reduce((total, value) => total + value, 0);
  const index = share(sum * sum, values.length * values.reduce((total, value) => total + value * value, 0));
  return index && Math.min(1, index);
}

/** The IP rate that one slot in every frame gives a flow. */
export function bpsPerSlot({ setup, terminal }: Pick<Flow, 'setup' | 'terminal'>, link: Link): number {
  return bitsPerSecond(terminal.mode.bytesPerSlot / setup.packets.expansion, link.frameNs);
}

/** The rates that a proportionally fair sharing of the slots would give, for the load that each flow offered. */
function fairRatesBps({ flows, terminals, window }: Outcome, link: Link): number[] {
  const offeredBps = flows.map((flow) => bitsPerSecond(flow.tally.offeredBytes, window.endNs - window.startNs));
  const weight = flows.map((flow) => flow.setup.priority);
  const slotBps = flows.map((flow) => bpsPerSlot(flow, link));
  const minBps = flows.map(({ id, setup }) =>
    setup.serviceClass.unsolicited ? setup.minBps : Math.min(setup.minBps, offeredBps[id]),
  );
  const wantedBps = flows.map(({ id, setup }) =>
    setup.serviceClass.unsolicited ? setup.minBps : Math.min(setup.maxBps, offeredBps[id]),
  );
  // Reservations were admitted with a rounding slack, which the solver does not allow.
  const limit = (capacity: number, min: readonly number[], members: readonly number[]): ShareLimit => ({
    capacity: Math.max(
      capacity,
      members.reduce((sum, id) => sum + min[id], 0),
    ),
    members,
  });
  const ids = (some: readonly Flow[]): number[] => some.map((flow) => flow.id);

  // A terminal's cap is in bits and the link's limits are in slots, so they are applied in turn.
  const caps = terminals.map((terminal) => limit(terminal.setup.maxBps, minBps, ids(terminal.flows)));
  const cappedBps = fairShare({ weight, min: minBps, max: wantedBps, limits: caps }).x;
  const min = minBps.map((bps, id) => bps / slotBps[id]);
  const limits = terminals.map((terminal) => limit(link.slotsPerTerminal, min, ids(terminal.flows)));
  limits.push(limit(link.slotsPerFrame, min, ids(flows)));
  const slots = fairShare({ weight, min, max: cappedBps.map((bps, id) => bps / slotBps[id]), limits }).x;
  return slots.map((count, id) => Math.min(offeredBps[id], count * slotBps[id]));
}

/** Jain's index of each flow's throughput over its fair rate (Morell 2008, equation 4.35). */
export function fairness(outcome: Outcome, link: Link): number | null {
  const fairBps = fairRatesBps(outcome, link);
  return jainIndex(
    outcome.flows.flatMap(({ id, tally }) => (fairBps[id] > 0 ? tally.receivedBytes / fairBps[id] : [])),
  );
}
