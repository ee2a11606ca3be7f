/** Works out before a run, for a clear sky, how many calls fit on the link. */

import type { Link } from '../../sim/contracts/protocol.ts';
import { type FlowSetup, nominalMode, type TerminalSetup } from '../../sim/contracts/setup.ts';
import { CallAdmission, type Obstacle, type Station } from '../../sim/controller/reservations/call-admission.ts';

/** How many calls of one flow of an entry fit at once when no other flow has a call, and what stops the next. */
export interface CallRoom {
  readonly terminal: TerminalSetup;
  readonly flow: FlowSetup;
  readonly calls: number;
  readonly obstacle: Obstacle | undefined;
}

function stationsOf(terminals: readonly TerminalSetup[]): Map<TerminalSetup, Station[]> {
  const byName = new Map<string, Station>();
  const stationOf = (name: string, setup: TerminalSetup): Station => {
    const [relay] = setup.relays;
    const parent = relay && stationOf(relay.name, relay.setup);
    const station = byName.get(name) ?? { id: byName.size, name, setup, parent };
    byName.set(name, station);
    return station;
  };
  return new Map(terminals.map((setup) => [setup, setup.names.map((name) => stationOf(name, setup))]));
}

/**
 * The room for each flow that has `calls`, counted up to `mostCalls`. If the link chooses among layouts, the one with
 * most room is taken.
 */
export function roomForCalls(terminals: readonly TerminalSetup[], link: Link, mostCalls = Infinity): CallRoom[] {
  const callers = terminals.flatMap((terminal) =>
    terminal.flows.flatMap((flow) => (flow.calls ? { terminal, flow } : [])),
  );
  if (callers.length === 0) return [];
  const stations = stationsOf(terminals);
  const choices = Math.max(...link.groups.map(({ layouts }) => layouts.length));
  const admissions = Array.from({ length: choices }, (_, choice) => {
    const layouts = link.groups.map(({ layouts }) => layouts[choice] ?? layouts[0]);
    const modeOf = ({ setup }: Station) => nominalMode(setup, layouts[setup.group]);
    return new CallAdmission(link, layouts, [...stations.values()].flat(), modeOf);
  });
  return callers.map(({ terminal, flow }) => {
    const own = (stations.get(terminal) ?? []).slice(0, mostCalls);
    const rooms = admissions.map((admission): CallRoom => {
      let calls = 0;
      let obstacle: Obstacle | undefined;
      while (calls < own.length && !obstacle) {
        obstacle = admission.admit(own[calls], flow);
        if (!obstacle) calls++;
      }
      for (const station of own.slice(0, calls)) admission.add(station, flow, -1);
      return { terminal, flow, calls, obstacle };
    });
    return rooms.reduce((best, next) => (next.calls > best.calls ? next : best));
  });
}
