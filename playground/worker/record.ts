/** Runs a scenario up to a time, and records the next frames for the player. */

import { groupBy } from '../../sim/containers/group-by.ts';
import type { BurstEvent, Emitter, GrantEvent, PacketEvent, RequestEvent } from '../../sim/contracts/events.ts';
import { NS_PER_MS, NS_PER_S } from '../../sim/kernel/units.ts';
import { Simulation } from '../../sim/simulation.ts';
import type { FlowInterval } from '../../sim/statistics/intervals.ts';
import { InputError } from '../../src/input-error.ts';
import { colourOfClass } from '../../src/report/colours.ts';
import { carrierCount } from '../../src/result/output/plot-data.ts';
import type { Block, Input, Lane, Recording, Trip } from '../messages.ts';
import { load, schedulerChanges } from './load.ts';
import { EventEmitter } from './platform.ts';
import type { OnProgress } from './runs.ts';

const LEAST_FRAMES = 60;
const MOST_FRAMES = 300;
/** A large link is recorded for fewer frames. */
const MOST_EVENTS = 500_000;
const NO_CLASS_COLOUR = '#777777';

interface Events {
  readonly request: RequestEvent[];
  readonly grant: GrantEvent[];
  readonly packet: PacketEvent[];
  readonly burst: BurstEvent[];
}

const trip = (leavesNs: number, arrivesNs: number): Trip => [leavesNs / NS_PER_MS, arrivesNs / NS_PER_MS];

function follow({ createdNs, sentNs, timeNs, moments }: PacketEvent): Lane['followed'] {
  const cycle = moments?.cycle;
  return {
    createdMs: createdNs / NS_PER_MS,
    cycle: cycle && {
      request: trip(cycle.requestSentNs, cycle.requestHeardNs),
      grant: trip(cycle.decidedNs, cycle.grantHeardNs),
    },
    data: trip(moments?.burstNs ?? sentNs, timeNs),
  };
}

/** Of the packets made early in the recording, the first whose delay is neither in the lowest quarter nor in the highest. */
function typicalPacket(packets: readonly PacketEvent[], fromNs: number, lengthNs: number): PacketEvent | undefined {
  const made = packets.filter(({ createdNs }) => createdNs >= fromNs && createdNs < fromNs + lengthNs);
  const early = made.filter(({ createdNs }) => createdNs < fromNs + lengthNs / 8);
  const byDelay = (early.length > 0 ? early : made).toSorted(
    (a, b) => a.timeNs - a.createdNs - (b.timeNs - b.createdNs),
  );
  const quarter = Math.floor(byDelay.length / 4);
  return byDelay.slice(quarter, byDelay.length - quarter).sort((a, b) => a.createdNs - b.createdNs)[0];
}

/** The lane shows the flow that `packet` belongs to, or else the class's first flow. */
function laneOf(name: string, colour: string, events: Events, queues: FlowInterval[][], packet?: PacketEvent): Lane {
  const flows = queues[0].filter((row) => row.class === name);
  const { id, terminal, flow } =
    flows.find((row) => row.terminal === packet?.terminal && row.flow === packet.flow) ?? flows[0];
  const isOwn = (event: { terminal: string; flow: string }): boolean =>
    event.terminal === terminal && event.flow === flow;
  const messages = (all: readonly (RequestEvent | GrantEvent)[]): Trip[] =>
    all.filter(isOwn).map(({ timeNs, arrivesNs }) => trip(timeNs, arrivesNs));
  return {
    class: name,
    colour,
    name: `${terminal}/${flow}`,
    queuedBytes: queues.map((rows) => rows[id].queuedBytes),
    requests: messages(events.request.filter(({ lost }) => !lost)),
    grants: messages(events.grant),
    packets: events.packet.filter(isOwn).map(({ sentNs, timeNs }) => trip(sentNs, timeNs)),
    followed: packet && follow(packet),
  };
}

/** A burst's offset in its frame. `timeNs` does not give it, since each terminal sends early by its own delay to the hub. */
const offsetInFrameNs = ({ timeNs, endNs, firstSlot, slots }: BurstEvent): number =>
  (firstSlot * (endNs - timeNs)) / slots;

/** Divides each burst among the classes that it was granted for, in proportion to their slots. */
function blocksOf(
  bursts: readonly BurstEvent[],
  grants: readonly GrantEvent[],
  colours: ReadonlyMap<string, string>,
  frameNs: number,
): Block[] {
  const grantsOf = groupBy(grants, ({ terminal }) => terminal);
  return bursts.flatMap((burst) => {
    const { terminal, carrier, timeNs, endNs, usedBytes } = burst;
    const parts = grantsOf.get(terminal) ?? [{ class: '', slots: 1, free: true }];
    const slots = parts.reduce((sum, part) => sum + part.slots, 0);
    let end = offsetInFrameNs(burst) / frameNs;
    return parts.map((part) => {
      const length = (((endNs - timeNs) / frameNs) * part.slots) / slots;
      end += length;
      const colour = (!part.free && colours.get(part.class)) || NO_CLASS_COLOUR;
      return { carrier, start: end - length, length, colour, empty: usedBytes === 0 };
    });
  });
}

export async function record(input: Input, fromS: number | undefined, onProgress: OnProgress): Promise<Recording> {
  const { setup, scenario } = await (await load(input))(schedulerChanges(input.scheduler));
  const { frameNs, frameName, schedulingLatencyNs } = setup.link;
  const fromNs = Math.floor((fromS === undefined ? setup.warmupNs : fromS * NS_PER_S) / frameNs) * frameNs;
  if (!(fromNs >= 0 && fromNs + frameNs <= setup.durationNs))
    throw new InputError({ source: 'From', cause: `choose a time within the scenario's ${scenario.duration}` });
  const wanted = Math.min(MOST_FRAMES, Math.max(LEAST_FRAMES, Math.ceil((3 * schedulingLatencyNs) / frameNs)));
  const steps = Math.min(wanted, Math.floor((setup.durationNs - fromNs) / frameNs));

  // Requests, grants and packets that were sent this long before the recording may still be on their way in it.
  const marginNs = 2 * (schedulingLatencyNs + frameNs);
  const events: Events = { request: [], grant: [], packet: [], burst: [] };
  let count = 0;
  const emitter = new EventEmitter();
  for (const [name, kept] of Object.entries(events)) {
    emitter.on(name, (event: { timeNs: number }) => {
      if (event.timeNs < fromNs - marginNs) return;
      kept.push(event);
      if (event.timeNs >= fromNs) count++;
    });
  }
  emitter.on('progress', ({ timeNs }) => onProgress(timeNs / (fromNs + steps * frameNs + marginNs)));
  const simulation = new Simulation(setup, { emitter: emitter as Emitter, intervals: true, explain: true });
  const queues: FlowInterval[][] = [];
  while (queues.length <= steps && (count < MOST_EVENTS || queues.length < 2)) {
    simulation.advanceTo(fromNs + queues.length * frameNs);
    queues.push(simulation.readInterval());
    count += queues[0].length;
  }
  // A packet's event comes when it is received, so the run goes on until those still on the air have arrived.
  simulation.advanceTo(simulation.nowNs + marginNs);
  simulation.readInterval();
  simulation.stop();

  const flows = setup.terminals.flatMap((terminal) => terminal.flows).toSorted((a, b) => a.classRank - b.classRank);
  const classes = [...new Set(flows.map(({ serviceClass }) => serviceClass.name))];
  const colours = new Map(classes.map((name) => [name, colourOfClass(name)]));
  const [burstsOf, grantsOf] = [
    groupBy(events.burst, ({ frame }) => frame),
    groupBy(events.grant, ({ frame }) => frame),
  ];
  const packetsOf = groupBy(events.packet, (packet) => packet.class);
  // On the air, frame n need not start at n times the frame's length, so the offset is measured from the bursts.
  const offsetNs = events.burst.reduce(
    (least, burst) => Math.min(least, burst.timeNs - offsetInFrameNs(burst) - burst.frame * frameNs),
    Infinity,
  );
  const carriersUsed = events.burst.reduce((most, { carrier }) => Math.max(most, carrier + 1), 1);
  return {
    fromMs: fromNs / NS_PER_MS,
    frameMs: frameNs / NS_PER_MS,
    frameName,
    carriers: Math.max(carriersUsed, carrierCount(setup.link.groups)),
    lanes: [...colours].map(([name, colour]) => {
      const packet = typicalPacket(packetsOf.get(name) ?? [], fromNs, (queues.length - 1) * frameNs);
      return laneOf(name, colour, events, queues, packet);
    }),
    frames: queues.map((_, step) => {
      const frame = Math.floor((fromNs + step * frameNs - 1 - offsetNs) / frameNs);
      return blocksOf(burstsOf.get(frame) ?? [], grantsOf.get(frame) ?? [], colours, frameNs);
    }),
  };
}
