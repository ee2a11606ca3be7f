import { groupBy, groupByEach } from '../../containers/group-by.ts';
import { shorten } from '../../containers/shorten.ts';
import { type Limit, loadOn } from '../../contracts/scheduler.ts';
import type { Parts } from '../slots/parts.ts';

/** Describes the limits that `Allocation` enforces, in the form that a scheduler can plan with. */
export class Limits {
  /** 0, 1, 2 and so on: one place for each demand. The list is reused from frame to frame. */
  private readonly places: number[] = [];
  private readonly parts: Parts;

  constructor(parts: Parts) {
    this.parts = parts;
  }

  /**
   * The limits over a frame's demands. `flows` are their ids, in rising order, and a limit's members are places in that
   * list. If `aloneSlots` is given, a terminal with one demand gets no limit of its own: its capacity is written there
   * by place, or -1 if it does not bind.
   */
  over(flows: Int32Array, aloneSlots?: Int32Array): Limit[] {
    const { link, topology, modes, allocation } = this.parts;
    const { terminals, terminalOf, groupOf } = topology;
    // A scheduler may keep or change a frame's list of members, so it gets a copy. Columns are known to be reused.
    const everyone = aloneSlots ? this.placesUpTo(flows.length) : this.placesUpTo(flows.length).slice();
    const terminalAt = (index: number): number => terminalOf[flows[index]];
    const granted = (index: number): number => allocation.grantedSlots[flows[index]];
    const wanted = (index: number): number => allocation.wantedSlots[flows[index]];

    const inTree = (index: number): boolean =>
      Boolean(terminals[terminalAt(index)].parent ?? terminals[terminalAt(index)].relay);
    const costs =
      topology.hasRelays && everyone.some(inTree)
        ? everyone.map((index) => modes.slotCost[terminalAt(index)])
        : undefined;
    const capacity = allocation.freeSlots + loadOn({ members: everyone, costs }, granted);
    const frame: Limit = { kind: 'frame', name: link.frameName, capacity, members: everyone };
    const limits: Limit[] = [costs ? { ...frame, costs } : frame];
    const addIfBinding = (limit: Limit): void => {
      if (loadOn(limit, wanted) > limit.capacity) limits.push(limit);
    };

    if (link.groups.length > 1) {
      for (const [group, members] of groupBy(everyone, (index) => groupOf[terminalAt(index)])) {
        const capacity = allocation.groupFreeSlots[group] + loadOn({ members }, granted);
        addIfBinding({ kind: 'carrierGroup', name: link.groups[group].name, capacity, members });
      }
    }
    if (this.parts.caps.any) for (const limit of this.ofSharedCaps(flows, everyone)) addIfBinding(limit);
    if (costs) for (const limit of this.ofRelayLinks(flows, everyone)) addIfBinding(limit);
    this.addTerminals(flows, limits, aloneSlots);
    return limits;
  }

  private placesUpTo(count: number): number[] {
    const { places } = this;
    while (places.length < count) places.push(places.length);
    shorten(places, count);
    return places;
  }

  private ofSharedCaps(flows: Int32Array, everyone: readonly number[]): Limit[] {
    const { topology, modes, caps, allocation } = this.parts;
    const byCap = groupByEach(everyone, (index) => caps.shared[flows[index]]);
    return Array.from(byCap, ([{ kind, name, allowedBytes }, members]) => {
      // Under a relay's or the core's cap, all flows are taken to have the same header overhead. Their costs then have
      // the same proportions as on the links of the tree.
      const inTree = kind === 'relay' || kind === 'core';
      const expansion = members.reduce(
        (least, index) => Math.min(least, topology.flows[flows[index]].setup.packets.expansion),
        Infinity,
      );
      const costs = members.map((index) =>
        inTree
          ? modes.mode[topology.terminalOf[flows[index]]].bytesPerSlot / expansion
          : caps.ipBytesPerSlot(flows[index]),
      );
      const grantedBytes = loadOn({ members, costs }, (index) => allocation.grantedSlots[flows[index]]);
      return { kind, name, capacity: Math.max(allowedBytes, grantedBytes), members, costs };
    });
  }

  /**
   * The limits of relays' links, where each link has a channel of its own. On a shared channel, the frame's limit
   * covers them.
   */
  private ofRelayLinks(flows: Int32Array, everyone: readonly number[]): Limit[] {
    const { topology, modes } = this.parts;
    if (modes.layouts.every((layout) => layout.slotsPerTerminal >= layout.slots)) return [];
    const byRelay = groupByEach(everyone, (index) =>
      topology.flows[flows[index]].terminal.path.filter(({ relay }) => relay),
    );
    return Array.from(byRelay, ([{ id, name }, members]) => {
      const costs = members.map(
        (index) => modes.mode[topology.terminalOf[flows[index]]].bytesPerSlot / modes.mode[id].bytesPerSlot,
      );
      return { kind: 'link', name, capacity: modes.layoutOf(id).slotsPerTerminal, members, costs };
    });
  }

  /** Adds a limit for each terminal whose flows want more than its transmitter or its `maxRate` allows. */
  private readonly addTerminals = (flows: Int32Array, limits: Limit[], aloneSlots: Int32Array | undefined): void => {
    const { topology, modes, caps, allocation } = this.parts;
    const { terminalOf, terminals, hasRelays } = topology;
    for (let first = 0, end = 0; first < flows.length; first = end) {
      const terminal = terminalOf[flows[first]];
      let wantedSlots = 0;
      while (end < flows.length && terminalOf[flows[end]] === terminal)
        wantedSlots += allocation.wantedSlots[flows[end++]];
      const { slots, slotsPerTerminal } = modes.layoutOf(terminal);
      const capacity = caps.any
        ? Math.min(slotsPerTerminal, Math.max(caps.terminalSlots(terminal), allocation.dataSlots[terminal]))
        : slotsPerTerminal;
      const binds = capacity < wantedSlots && capacity < slots && !(hasRelays && terminals[terminal].relay);
      const isAlone = aloneSlots !== undefined && end === first + 1;
      for (let place = first; aloneSlots && place < end; place++) aloneSlots[place] = binds && isAlone ? capacity : -1;
      if (binds && !isAlone)
        limits.push({
          kind: 'terminal',
          name: terminals[terminal].name,
          capacity,
          members: this.places.slice(first, end),
        });
    }
  };
}
