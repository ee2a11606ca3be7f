/** Works out before a run, for a clear sky, what the reservations take of the link and how many calls fit beside them. */

import type { Layout } from '../../sim/contracts/air-interface.ts';
import type { Link } from '../../sim/contracts/protocol.ts';
import { type FlowSetup, nominalMode, type TerminalSetup } from '../../sim/contracts/setup.ts';
import { Admission, type Budget, isOver, type Station } from '../../sim/controller/reservations/admission.ts';

/** By entry. With `each`, or as a relay, a terminal is a station of its own. One station stands for an entry's others. */
function stationsOf(
  terminals: readonly TerminalSetup[],
  each: (setup: TerminalSetup) => boolean,
): Map<TerminalSetup, Station[]> {
  const relays = new Set(terminals.flatMap((setup) => setup.relays.map(({ name }) => name)));
  const byName = new Map<string, Station>();
  const stationOf = (name: string, setup: TerminalSetup, copies?: number): Station => {
    const [relay] = setup.relays;
    const station = byName.get(name) ?? { name, setup, parent: relay && stationOf(relay.name, relay.setup), copies };
    byName.set(name, station);
    return station;
  };
  return new Map(
    terminals.map((setup) => {
      const isAlone = (name: string): boolean => each(setup) || relays.has(name);
      const alike = setup.names.filter((name) => !isAlone(name));
      const alone = setup.names.filter(isAlone).map((name) => stationOf(name, setup));
      return [setup, alike.length > 0 ? [stationOf(alike[0], setup, alike.length), ...alone] : alone];
    }),
  );
}

function admit(link: Link, layouts: readonly Layout[], stations: readonly Station[]): Admission {
  return new Admission(link, layouts, stations, ({ setup }) => nominalMode(setup, layouts[setup.group]));
}

/** The standing reservations of one carrier group, in one of its layouts. */
export interface GroupBudget {
  readonly layout: Layout;
  readonly admission: Admission;
  readonly stations: readonly Station[];
  readonly slots: Budget;
}

/**
 * `admission` has each carrier group in its first layout. Each of `groups` is in the first layout that fits its
 * reservations, or else in the one that comes nearest.
 */
export function admitStanding(
  terminals: readonly TerminalSetup[],
  link: Link,
): { admission: Admission; groups: GroupBudget[] } {
  const all = [...stationsOf(terminals, () => false).values()].flat();
  const firstLayouts = link.groups.map(({ layouts }) => layouts[0]);
  const first = admit(link, firstLayouts, all);
  const load = ({ slots, layout }: GroupBudget): number => slots.needed / layout.slots;
  const groups = link.groups.map(({ layouts }, group) => {
    const stations = all.filter(({ setup }) => setup.group === group);
    const tried: GroupBudget[] = [];
    for (const layout of layouts) {
      const admission = layout === layouts[0] ? first : admit(link, firstLayouts.with(group, layout), all);
      const budget = { layout, admission, stations, slots: admission.slotsOfGroup(group) };
      if (!isOver(budget.slots) && !stations.some((station) => admission.transmitterOf(station).some(isOver)))
        return budget;
      tried.push(budget);
    }
    return tried.reduce((best, next) => (load(next) < load(best) ? next : best));
  });
  return { admission: first, groups };
}

/** How many calls of one flow of an entry fit at once when no other flow has a call, and what stops the next. */
export interface CallRoom {
  readonly terminal: TerminalSetup;
  readonly flow: FlowSetup;
  readonly calls: number;
  readonly obstacle: Budget | undefined;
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
  const stations = stationsOf(terminals, ({ flows }) => flows.some(({ calls }) => calls));
  const choices = Math.max(...link.groups.map(({ layouts }) => layouts.length));
  const admissions = Array.from({ length: choices }, (_, choice) => {
    const layouts = link.groups.map(({ layouts }) => layouts[choice] ?? layouts[0]);
    return admit(link, layouts, [...stations.values()].flat());
  });
  return callers.map(({ terminal, flow }) => {
    const own = (stations.get(terminal) ?? []).slice(0, mostCalls);
    const rooms = admissions.map((admission): CallRoom => {
      let calls = 0;
      let obstacle: Budget | undefined;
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
