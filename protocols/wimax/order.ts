/**
 * Who goes first where the standard leaves it open. Ties are settled by random streams named after the stations and flows,
 * so the order of the lines in a scenario decides nothing.
 */

import { type Grant, groupBy, type Host, type Random, type Terminal, type TerminalPlan } from '../../sim/link.ts';
import { classes } from './classes.ts';
import { SpreadSorter } from './sort-spread.ts';

/** The sections of a frame are the classes in order, with one for polls after the unsolicited classes. */
const POLL_SECTION = classes.filter(({ unsolicited }) => unsolicited).length;
const SECTIONS = classes.length + 1;
const sectionOf = (classRank: number): number => (classRank < POLL_SECTION ? classRank : classRank + 1);

/** The items in the order of one random draw for each. */
export function drawOrder<Item>(items: readonly Item[], draw: (item: Item) => number): Item[] {
  return items
    .map((item) => ({ item, key: draw(item) }))
    .sort((a, b) => a.key - b.key)
    .map(({ item }) => item);
}

/**
 * Mesh stations in a line, deepest first. At each turn, the last station of each depth moves to the front of that
 * depth.
 */
export class Rotation {
  /** By place in the line: the stations of that place's depth, and the first of their places. */
  private readonly depths: { readonly stations: readonly Terminal[]; readonly firstPlace: number }[] = [];

  constructor(stations: readonly Terminal[], { streams }: Host) {
    const drawn = drawOrder(stations, ({ name }) => streams(name, '', 'rotation')());
    for (const [, equals] of [...groupBy(drawn, ({ hops }) => hops)].sort(([a], [b]) => b - a)) {
      const depth = { stations: equals, firstPlace: this.depths.length };
      for (const _station of equals) this.depths.push(depth);
    }
  }

  get length(): number {
    return this.depths.length;
  }

  /** The station at this place, which must be less than `length`, after this many turns. */
  at(place: number, turns: number): Terminal {
    const { stations, firstPlace } = this.depths[place];
    return stations[(place - firstPlace + stations.length - (turns % stations.length)) % stations.length];
  }

  line(turns: number): Terminal[] {
    return this.depths.map((_, place) => this.at(place, turns));
  }
}

/** The order of the bursts in a cell's uplink or a mesh's data subframe, and of the grants within a burst. */
export class BurstOrder {
  /** By station: its place among those with unsolicited grants, from 0 to 1. */
  private readonly steadyPlaces: Float64Array;
  /** By burst of the frame being sorted: its sort key. The least goes first. */
  private readonly keys: Float64Array;
  /** By station: the section of its burst in the frame being sorted. */
  private readonly sections: Uint8Array;
  private readonly sorter: SpreadSorter;
  /** By station: its random stream, opened on first use. */
  private readonly stationDraws: (Random | undefined)[];
  /** By flow: its random stream, opened on first use. */
  private readonly flowDraws = new Map<number, Random>();
  private readonly host: Host;

  constructor(host: Host) {
    this.host = host;
    this.keys = new Float64Array(host.terminals.length);
    this.sorter = new SpreadSorter(host.terminals.length);
    this.sections = new Uint8Array(host.terminals.length);
    this.steadyPlaces = new Float64Array(host.terminals.length);
    this.stationDraws = host.terminals.map(() => undefined);
  }

  /**
   * The deepest stations first, and then by the best class that each burst carries, relayed grants included. Bursts with
   * unsolicited grants keep one order for the whole run, which keeps their jitter low. The others draw lots in each frame.
   */
  sortBursts(plans: readonly TerminalPlan[]): readonly TerminalPlan[] {
    if (plans.length < 2) return plans;
    const { keys, sections } = this;
    for (let index = 0; index < plans.length; index++) sections[plans[index].terminal.id] = SECTIONS;
    for (let index = 0; index < plans.length; index++) {
      const { terminal, grants } = plans[index];
      let best = SECTIONS;
      for (let at = 0; at < grants.length; at++) best = Math.min(best, sectionOf(grants[at].flow.setup.classRank));
      for (let node: Terminal | undefined = terminal; node; node = node.parent)
        sections[node.id] = Math.min(sections[node.id], best);
    }
    let firstBand = 0;
    let lastBand = -Infinity;
    for (let index = 0; index < plans.length; index++) {
      const { terminal } = plans[index];
      const section = sections[terminal.id] < SECTIONS ? sections[terminal.id] : POLL_SECTION;
      const draw = this.stationDraws[terminal.id] ?? this.openStream(terminal);
      const place = section < POLL_SECTION ? this.steadyPlaces[terminal.id] : draw();
      // The whole part of a key orders by depth and section, and its fraction orders within a section.
      const band = section - SECTIONS * terminal.hops;
      keys[index] = band + place;
      firstBand = Math.min(firstBand, band);
      lastBand = Math.max(lastBand, band);
    }
    return this.sorter.sort(plans, keys, firstBand, lastBand + 1);
  }

  /**
   * By class, then by priority, then by lot. This order decides whose packets are ahead in the queue of the station's
   * relay.
   */
  sortGrants(grants: readonly Grant[]): readonly Grant[] {
    if (grants.length < 2) return grants;
    const drawn = drawOrder(grants, ({ flow }) => {
      const draw = this.flowDraws.get(flow.id) ?? this.host.streams(flow.terminal.name, flow.setup.name, 'order');
      this.flowDraws.set(flow.id, draw);
      return draw();
    });
    return drawn.sort(
      ({ flow: a }, { flow: b }) => a.setup.classRank - b.setup.classRank || b.setup.priority - a.setup.priority,
    );
  }

  private openStream({ id, name }: Terminal): Random {
    const draw = this.host.streams(name, '', 'order');
    this.stationDraws[id] = draw;
    this.steadyPlaces[id] = draw();
    return draw;
  }
}
