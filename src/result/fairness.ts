import { fairShare, type ShareLimit } from '../../protocols/decomposition/index.ts';
import type { Layout } from '../../sim/contracts/air-interface.ts';
import type { Link } from '../../sim/contracts/protocol.ts';
import { bpsPerSlot, type FlowSetup, hasFixedGrants, poolsOf } from '../../sim/contracts/setup.ts';
import type { Terminal } from '../../sim/contracts/terminal.ts';
import { groupBy, groupByEach } from '../../sim/kernel/group-by.ts';
import { bitsPerSecond } from '../../sim/kernel/units.ts';
import type { Outcome } from '../../sim/simulation.ts';
import { share } from '../../sim/statistics/tally.ts';
import type { Flow } from '../../sim/terminal/flow.ts';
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

/** The rates that a proportionally fair sharing of the link would give, for the load that each flow offered. */
function fairRatesBps({ flows, terminals, window, meter }: Outcome, link: Link): number[] {
  const layouts = link.groups.map((_, group) => meter.usualLayout(group));
  const slotBytes = terminals.map((terminal) => meanBytesPerSlot(terminal, layouts[terminal.setup.group]));
  const offeredBps = flows.map(
    ({ source, tally }) => source.wantedBps ?? bitsPerSecond(tally.offeredBytes, window.endNs - window.startNs),
  );
  const weight = flows.map((flow) => flow.setup.priority);
  // A flow whose path was in outage throughout can have nothing.
  const reachable = ({ terminal }: Flow): boolean => terminal.path.every(({ id }) => slotBytes[id] > 0);
  const rates = (of: (setup: FlowSetup) => number): number[] =>
    flows.map((flow) => {
      if (!reachable(flow)) return 0;
      return hasFixedGrants(flow.setup) ? flow.setup.minBps : Math.min(of(flow.setup), offeredBps[flow.id]);
    });
  const min = rates(({ minBps }) => minBps);
  const max = rates(({ maxBps }) => maxBps);

  const limits: ShareLimit[] = [];
  const add = (capacity: number, some: readonly Flow[], costOf: (flow: Flow) => number = () => 1): void => {
    if (capacity === Infinity) return;
    const members = some.filter(reachable);
    // Reservations may exceed a limit, by a rounding error or in a fade.
    const reserved = members.reduce((sum, flow) => sum + costOf(flow) * min[flow.id], 0);
    limits.push({
      capacity: Math.max(capacity, reserved),
      members: members.map(({ id }) => id),
      costs: members.map(costOf),
    });
  };
  const slotsPerBps = ({ setup }: Flow, sender: Terminal): number => 1 / bpsPerSlot(setup, slotBytes[sender.id], link);
  for (const [group, some] of groupBy(flows, (flow) => flow.terminal.setup.group)) {
    add(layouts[group].slots, some, (flow) =>
      flow.terminal.path.reduce((slots, sender) => slots + slotsPerBps(flow, sender), 0),
    );
  }
  add(link.coreBps ?? Infinity, flows);
  for (const [{ maxBps }, some] of groupByEach(flows, (flow) => poolsOf(flow.terminal.setup, flow.setup)))
    add(maxBps, some);
  for (const [sender, some] of groupByEach(flows, (flow) => flow.terminal.path)) {
    const { slots, slotsPerTerminal } = layouts[sender.setup.group];
    if (slotsPerTerminal < slots) add(slotsPerTerminal, some, (flow) => slotsPerBps(flow, sender));
    add(sender.setup.maxBps, some);
  }
  return fairShare({ weight, min, max, limits }, { fallbackAfter: 0 }).x.map((bps, id) =>
    Math.min(offeredBps[id], bps),
  );
}

/** Jain's index of each flow's throughput over its fair rate (Morell 2008, equation 4.35). */
export function fairness(outcome: Outcome, link: Link): number | null {
  const fairBps = fairRatesBps(outcome, link);
  return jainIndex(
    outcome.flows.flatMap(({ id, tally }) => (fairBps[id] > 0 ? tally.receivedBytes / fairBps[id] : [])),
  );
}
