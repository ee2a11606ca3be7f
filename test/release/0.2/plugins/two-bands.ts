/**
 * A protocol that uses what the TDMA example and the polled tree of release 0.1 leave out: carrier groups, layouts, modes,
 * every kind of request, collisions, whole packets and copies of grants. A terminal's keys turn on its faults.
 */

import type { Encapsulation, Host, Keys, Link, Protocol, ValuesOf } from 'damasim';

type Flow = Host['flows'][number];
type Terminal = Host['terminals'][number];
type Plan = ReturnType<Host['controller']['close']>[number];
type Grant = Plan['grants'][number];
type Outbox = Parameters<Encapsulation['pack']>[0];

const FRAME_NS = 10e6;
const SLOTS = 50;
const HEADER_BYTES = 4;
const SUBHEADER_BYTES = 20;
const RATE_FRAMES = 5;
const MOST_RATE_BPS = 256e3;

const keys = {
  freeCapacity: { type: 'boolean', default: false, about: 'Hands out the slots that nobody asked for.' },
  coreRate: { type: 'rate', about: 'A cap on all flows together.' },
  relayBuffer: { type: 'size', default: '1000 B', about: 'What a relay holds of each class.' },
  rounds: { type: 'integer', about: 'Rounds of prices for each frame.' },
} as const satisfies Keys;

const terminalKeys = {
  delay: { type: 'time', default: '5 ms', about: 'One way.' },
  collideEvery: { type: 'integer', about: 'One in so many bursts with data collides on its way.' },
  missEvery: { type: 'integer', about: 'One in so many plans is lost.' },
  loseEvery: { type: 'integer', about: 'One in so many requests for a volume is lost.' },
  wholePackets: { type: 'boolean', default: false, about: 'The link asks its flows for whole packets only.' },
  ownMac: { type: 'boolean', default: false, about: 'It empties its queues itself, and decodes its own grants.' },
} as const satisfies Keys;

const standingKeys = {
  interval: { type: 'time', about: 'The period of its grants.' },
  slip: { type: 'number', about: 'The share that it asks for on top while it has a queue.' },
} as const satisfies Keys;

type Settings = ValuesOf<typeof keys>;
const traitsOf = ({ linkValues }: Terminal['setup']) => linkValues as ValuesOf<typeof terminalKeys>;

const modes = [
  { name: 'slow', codingRate: 0.5, snrDb: 0, roomBytes: 100, bytesPerSlot: 100 },
  { name: 'fast', codingRate: 1, snrDb: 10, roomBytes: 200, bytesPerSlot: 200 },
];
/** Every frame has the second layout, so a run shows whether the one that is passed is used. */
const layouts = [40, SLOTS].map((slots) => ({ slots, slotsPerTerminal: slots, modes }));
const groups = ['mixed', 'bulk'].map((name) => ({ name, weight: 1, layouts }));
const inUse = groups.map(() => layouts[1]);

/** By outbox: the offset of the next fragment, which a real sender writes into its header. */
const offsets = new WeakMap<Outbox, number>();

const encapsulation: Encapsulation = {
  costBytes: (ipBytes) => ipBytes + HEADER_BYTES,
  packedBytes: (ipBytes) => ipBytes + HEADER_BYTES,
  grantOverheadBytes: SUBHEADER_BYTES,
  standingOverheadBytes: SUBHEADER_BYTES,
  splitOverheadBytes: 0,
  mostWholeBytes: 2000,
  requestBytes: 6,
  pack(outbox, roomBytes, subheaderBytes) {
    let usedBytes = subheaderBytes;
    while (usedBytes < roomBytes && outbox.ready()) {
      const offset = offsets.get(outbox) ?? 0;
      if (offset !== outbox.headSentBytes) throw new Error('an outbox does not stand for one queue');
      const restBytes = outbox.headBytes + HEADER_BYTES - offset;
      const bytes = Math.min(restBytes, roomBytes - usedBytes);
      if (bytes === restBytes) outbox.sendRest();
      else if (outbox.headStaysWhole) break;
      else outbox.sendFragment(bytes);
      offsets.set(outbox, bytes === restBytes ? 0 : offset + bytes);
      usedBytes += bytes;
    }
    return usedBytes > subheaderBytes ? usedBytes : 0;
  },
};

/** Fills a grant without `send`. */
function sendByHand(flow: Flow, roomBytes: number): number {
  let usedBytes = SUBHEADER_BYTES;
  flow.catchUp();
  while (usedBytes < roomBytes && flow.ready()) {
    const restBytes = flow.headBytes + HEADER_BYTES - flow.headSentBytes;
    if (restBytes > roomBytes - usedBytes) flow.sendFragment(roomBytes - usedBytes);
    else flow.sendRest();
    usedBytes = Math.min(roomBytes, usedBytes + restBytes);
  }
  return usedBytes;
}

/** A grant as a terminal would decode it from the air, with the declared fields alone. */
function decode({ flow, mode, slots, steadySlots, answeredBytes, partial, free }: Grant): Grant {
  return { flow, mode, slots, steadySlots, answeredBytes, partial, free };
}

/** Writes back the members that are declared writable and that this link has no reason to change. */
function writeBack({ kernel, meter, terminals, flows }: Host): void {
  kernel.nowNs += 0;
  meter.frames += 0;
  meter.measuring = Boolean(meter.measuring);
  for (const terminal of terminals) {
    const { parent, relay, channel } = terminal;
    terminal.parent = parent;
    terminal.relay = relay;
    terminal.receivedNs += 0;
    terminal.sentBytes += 0;
    if (channel) channel.sensed += 0;
  }
  for (const { queue } of flows) {
    queue.length += 0;
    queue.bytes += 0;
    queue.headBytes += 0;
    queue.headSentBytes += 0;
  }
}

function start(host: Host, { rounds }: Settings, leadFrames: number): ReturnType<Link['start']> {
  const { kernel, controller, meter, terminals, flows, link, window } = host;
  const byTerminal = (): Record<string, number> => Object.fromEntries(terminals.map(({ name }) => [name, 0]));
  const seen = {
    cuts: byTerminal(),
    staleFrames: byTerminal(),
    steadySlots: byTerminal(),
    partialGrants: byTerminal(),
    freeGrants: byTerminal(),
    reservedBytes: byTerminal(),
  };
  const bursts = groups.map(() => 0);
  const turns = terminals.map(() => ({ collideEvery: 0, missEvery: 0, loseEvery: 0 }));
  const isHeard = flows.map(() => false);

  const strikes = ({ id, setup }: Terminal, fault: keyof (typeof turns)[number]): boolean =>
    ++turns[id][fault] % (traitsOf(setup)[fault] ?? Infinity) === 0;
  const arrival = ({ setup }: Terminal): number => kernel.nowNs + traitsOf(setup).delay;

  const askForVolume = (flow: Flow): void => {
    const bytes = flow.queue.backlogBytes - flow.requestedBytes;
    if (bytes <= 0) return;
    const lost = strikes(flow.terminal, 'loseEvery');
    controller.request(flow, 'incremental', bytes, arrival(flow.terminal), lost);
    // When no grant has come, the terminal forgets that it asked, and so asks again.
    if (lost) kernel.schedule(kernel.nowNs + link.schedulingLatencyNs, () => (flow.requestedBytes -= bytes));
    else isHeard[flow.id] = true;
  };

  const ask = (flow: Flow, frame: number): void => {
    const { serviceClass, classValues } = flow.setup;
    const arrivesNs = arrival(flow.terminal);
    flow.catchUp();
    if (serviceClass.name === 'volume') {
      askForVolume(flow);
    } else if (serviceClass.name === 'rate') {
      if (frame % RATE_FRAMES > 0 || flow.arrivedBytes === 0) return;
      // Half as much again as has arrived, which also pays for the subheaders.
      const bps = (1.5 * 8e9 * flow.arrivedBytes) / (RATE_FRAMES * FRAME_NS);
      controller.request(flow, 'rate', Math.min(bps, MOST_RATE_BPS), arrivesNs, false);
      flow.arrivedBytes = 0;
    } else if (flow.queue.bytes > 0) {
      const { slip } = classValues as ValuesOf<typeof standingKeys>;
      if (slip) controller.request(flow, 'slip', slip, arrivesNs, false);
    } else if (serviceClass.resizable && flow.nextArrivalNs === Infinity && controller.hasStandingGrants(flow)) {
      controller.request(flow, 'grantSize', 0, arrivesNs, false);
    }
  };

  const fill = ({ terminal, mode, grants, relaySlots }: Plan): number => {
    const { wholePackets, ownMac } = traitsOf(terminal.setup);
    let [roomBytes, usedBytes] = [relaySlots * mode.roomBytes, 0];
    for (const grant of grants) {
      const bytes = grant.slots * grant.mode.roomBytes;
      roomBytes += bytes;
      controller.use(ownMac ? decode(grant) : { ...grant });
      if (grant.free) continue;
      usedBytes += ownMac ? sendByHand(grant.flow, bytes) : grant.flow.send(bytes, SUBHEADER_BYTES, wholePackets);
    }
    usedBytes += terminal.relay?.forward(roomBytes - usedBytes) ?? 0;
    // Only free capacity is lent, so that a flow otherwise carries just what it was granted.
    if (!ownMac && grants.some(({ free }) => free)) usedBytes += terminal.lend(roomBytes - usedBytes, wholePackets);
    return usedBytes;
  };

  const count = ({ terminal: { name, setup, flows: own }, grants }: Plan): void => {
    bursts[setup.group]++;
    if (own.some((flow) => flow.headSentBytes > 0)) seen.cuts[name]++;
    for (const { steadySlots, partial, free } of grants) {
      seen.steadySlots[name] += steadySlots;
      seen.partialGrants[name] += Number(partial);
      seen.freeGrants[name] += Number(free);
    }
  };

  const sendBurst = (plan: Plan, firstSlot: number, slots: number): void => {
    const { terminal, mode, grants } = plan;
    const endNs = kernel.nowNs + (slots * FRAME_NS) / SLOTS;
    const receivedNs = endNs + traitsOf(terminal.setup).delay;
    if (strikes(terminal, 'missEvery')) {
      for (const grant of grants) {
        controller.miss({ ...grant }, receivedNs);
        grant.flow.requestedBytes -= grant.answeredBytes;
      }
      return;
    }
    terminal.beginBurst(mode, receivedNs);
    const usedBytes = fill(plan);
    meter.countBurst({ terminal, mode, carrier: terminal.setup.group, firstSlot, slots, endNs, usedBytes });
    if (usedBytes > 0 && strikes(terminal, 'collideEvery'))
      kernel.schedule(endNs, () => terminal.loseBurst(receivedNs));
    if (meter.measuring) count(plan);
  };

  kernel.everyFrame(FRAME_NS, 0, (frame) => {
    meter.beginFrame(frame, 64, inUse);
    for (const flow of flows) ask(flow, frame);
    for (const { name, channel, reportedModeIndex } of terminals)
      if (channel && channel.sensed !== reportedModeIndex) seen.staleFrames[name]++;
  });

  kernel.everyFrame(FRAME_NS, -leadFrames, (now) => {
    const frame = now + leadFrames;
    for (const { flow, reservedBytes } of controller.needs()) seen.reservedBytes[flow.terminal.name] = reservedBytes;
    controller.open(frame, inUse);
    controller.schedule(rounds ? { rounds, frames: 1 } : undefined);
    // What reached a relay in free capacity was never asked for, and so has no slots on the next hop.
    for (const { relay } of link.freeCapacity ? terminals : [])
      if (relay?.heldBytes) controller.extend(relay.terminal, Math.ceil(relay.heldBytes / modes[1].roomBytes));
    const nextSlots = groups.map(() => 0);
    // A relay sends after the terminals behind it.
    for (const plan of controller.close(arrival).toSorted((a, b) => b.terminal.hops - a.terminal.hops)) {
      const { group } = plan.terminal.setup;
      const firstSlot = nextSlots[group];
      const slots = plan.grants.reduce((sum, grant) => sum + grant.slots, link.preambleSlots + plan.relaySlots);
      nextSlots[group] += slots;
      kernel.schedule(frame * FRAME_NS + (firstSlot * FRAME_NS) / SLOTS, () => sendBurst(plan, firstSlot, slots), 1);
    }
  });

  kernel.schedule(window.startNs, () => writeBack(host));

  return () => ({
    fields: { ...seen, frames: meter.frames },
    groupFields: bursts.map((sent) => ({ bursts: sent })),
    warnings: ['The two bands are imaginary.'],
    hindrance: ({ id, setup }) =>
      setup.serviceClass.name === 'volume' && !isHeard[id] ? 'the hub never heard it' : undefined,
  });
}

function linkWith(settings: Settings, delayNs: number): Link {
  const leadFrames = Math.max(1, Math.ceil(delayNs / FRAME_NS));
  return {
    frameNs: FRAME_NS,
    groups,
    preambleSlots: 1,
    minBurstSlots: 2,
    slotName: 'cell',
    frameName: 'cycle',
    schedulingLatencyNs: 2 * leadFrames * FRAME_NS,
    reportDelayNs: leadFrames * FRAME_NS,
    rateLifetimeNs: 2 * RATE_FRAMES * FRAME_NS,
    freeCapacity: settings.freeCapacity,
    coreBps: settings.coreRate,
    relayBufferBytes: settings.relayBuffer,
    encapsulation,
    requestSlots: 2,
    summary: [`Plans are made ${leadFrames} cycles ahead`],
    requestPeriodNs: RATE_FRAMES * FRAME_NS,
    mostRequestedBps: ({ name }) => (name === 'rate' ? MOST_RATE_BPS : Infinity),
    forecast: (entries, durationNs) => ({
      lines: [`${entries.flatMap(({ names }) => names).length} terminals for ${durationNs / FRAME_NS} cycles`],
      warnings: entries.flatMap((entry) =>
        traitsOf(entry).loseEvery === 1 ? `${entry.entry} will not be heard.` : [],
      ),
    }),
    grantIntervalNs: (classValues) => (classValues as ValuesOf<typeof standingKeys>).interval,
    withTerminals(entries, reject) {
      for (const entry of entries) if (traitsOf(entry).delay > 1e9) reject(entry, 'delay', 'is out of range');
      return linkWith(settings, Math.max(...entries.map((entry) => traitsOf(entry).delay)));
    },
    start: (host) => start(host, settings, leadFrames),
  };
}

const twoBands: Protocol = {
  name: 'two-bands',
  about: 'Two carrier groups, with a preamble before each burst.',
  keys,
  terminalKeys,
  multiHop: true,
  classes: [
    {
      name: 'standing',
      about: 'Has its minRate without asking, and may ask for more or give it up.',
      priority: 2,
      unsolicited: true,
      resizable: true,
      keys: standingKeys,
    },
    { name: 'rate', about: 'Asks for its rate of arrival.', priority: 1 },
    {
      name: 'volume',
      about: 'Asks for its queue.',
      priority: 1,
      keys: { fragmentation: { type: 'boolean', default: true, about: 'Whether its packets may be cut.' } },
    },
  ],
  modeSets: { both: modes.map(({ name }) => name) },
  configure(values, reject) {
    const settings = values as Settings;
    if (settings.relayBuffer < 200) reject('relayBuffer', 'must hold a cell');
    return linkWith(settings, 0);
  },
};

export default twoBands;
