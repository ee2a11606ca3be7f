import { fairShare, type ShareLimit } from '../../protocols/decomposition/index.ts';
import type { Flow } from '../../sim/flow.ts';
import { groupBy } from '../../sim/group-by.ts';
import type { Layout, Link } from '../../sim/protocol.ts';
import { bitsPerSecond, bpsPerSlot } from '../../sim/setup.ts';
import type { Outcome } from '../../sim/simulation.ts';
import { share } from '../../sim/statistics.ts';
import type { Terminal } from '../../sim/terminal.ts';
import { timeShare } from './modes.ts';

export function jainIndex(values: readonly number[]): number | null {
  const sum = values.reduce((total, value) => total + value, 0);
  const index = share(sum * sum, values.length * values.reduce((total, value) => total + value * value, 0));
  return index && Math.min(1, index);
}

/** An outage counts as a mode that carries nothing. */
function meanBytesPerSlot(terminal: Terminal, { modes }: Layout): number {
  return modes.reduce((bytes, mode, index) => bytes + timeShare(terminal, index) * mode.bytesPerSlot, 0);
}

/** The rates that a proportionally fair sharing of the slots would give, for the load that each flow offered. */
function fairRatesBps({ flows, terminals, window, meter }: Outcome, link: Link): number[] {
  const layouts = link.groups.map((_, group) => meter.usualLayout(group));
  const slotBytes = terminals.map((terminal) => meanBytesPerSlot(terminal, layouts[terminal.setup.group]));
  const slotBps = flows.map(({ setup, terminal }) => bpsPerSlot(setup, slotBytes[terminal.id], link));
  const offeredBps = flows.map((flow) => bitsPerSecond(flow.tally.offeredBytes, window.endNs - window.startNs));
  const weight = flows.map((flow) => flow.setup.priority);
  const minBps = flows.map(({ id, setup }) =>
    setup.serviceClass.unsolicited ? setup.minBps : Math.min(setup.minBps, offeredBps[id]),
  );
  const wantedBps = flows.map(({ id, setup }) =>
    setup.serviceClass.unsolicited ? setup.minBps : Math.min(setup.maxBps, offeredBps[id]),
  );
  // Reservations may exceed a limit, by a rounding error or in a fade.
  const limit = (capacity: number, min: readonly number[], some: readonly Flow[]): ShareLimit => ({
    capacity: Math.max(
      capacity,
      some.reduce((sum, { id }) => sum + min[id], 0),
    ),
    members: some.map((flow) => flow.id),
  });

  // Caps are in bits and the link's limits are in slots, so they are applied in turn.
  const caps = [
    ...terminals.map((terminal) => limit(terminal.setup.maxBps, minBps, terminal.flows)),
    ...[...groupBy(flows, (flow) => flow.terminal.setup.segment)].map(([segment, some]) =>
      limit(segment?.maxBps ?? Infinity, minBps, some),
    ),
  ];
  const inSlots = (bps: readonly number[]): number[] =>
    bps.map((rate, id) => (slotBps[id] > 0 ? rate / slotBps[id] : 0));
  const min = inSlots(minBps);
  const max = inSlots(fairShare({ weight, min: minBps, max: wantedBps, limits: caps }).x);
  const limits = [
    ...terminals.map((terminal) => limit(layouts[terminal.setup.group].slotsPerTerminal, min, terminal.flows)),
    ...[...groupBy(flows, (flow) => flow.terminal.setup.group)].map(([group, some]) =>
      limit(layouts[group].slots, min, some),
    ),
  ];
  return fairShare({ weight, min, max, limits }).x.map((slots, id) => Math.min(offeredBps[id], slots * slotBps[id]));
}

/** Jain's index of each flow's throughput over its fair rate (Morell 2008, equation 4.35). */
export function fairness(outcome: Outcome, link: Link): number | null {
  const fairBps = fairRatesBps(outcome, link);
  return jainIndex(
    outcome.flows.flatMap(({ id, tally }) => (fairBps[id] > 0 ? tally.receivedBytes / fairBps[id] : [])),
  );
}
