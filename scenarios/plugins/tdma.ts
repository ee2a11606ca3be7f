/** A plain TDMA link: one carrier, frames of equal slots, and requests that cost nothing. docs/protocols.md walks through it. */

import type { Encapsulation, Host, Link, Protocol, TerminalSetup } from 'damasim/link';
import { backlog, delayKeys, Requesters, rangeTerminals } from 'damasim/link';

/** The values of the protocol's keys, with times in nanoseconds and sizes in bytes. */
type Settings = Readonly<Record<'frame' | 'slots' | 'slotSize' | 'propagation', number>>;

/** Packets follow each other with no headers, and a slot may cut one anywhere. */
const encapsulation: Encapsulation = {
  costBytes: (ipBytes) => ipBytes,
  packedBytes: (ipBytes) => ipBytes,
  grantOverheadBytes: 0,
  splitOverheadBytes: 0,
  pack(outbox, roomBytes) {
    let leftBytes = roomBytes;
    while (leftBytes > 0 && outbox.ready()) {
      const restBytes = outbox.headBytes - outbox.headSentBytes;
      if (restBytes > leftBytes) outbox.sendFragment(leftBytes);
      else outbox.sendRest();
      leftBytes -= Math.min(restBytes, leftBytes);
    }
    return roomBytes - leftBytes;
  },
};

/** How long the cycle of request and plan takes, given these terminals' delays. */
function cycleOf({ frame: frameNs, propagation }: Settings, terminals: readonly TerminalSetup[]) {
  const framesFor = (timeNs: number): number => Math.max(1, Math.ceil(timeNs / frameNs));
  // The plan must cross the longest delay, to a terminal that starts early by as much as that exceeds the shortest.
  const leadFor = (leastNs: number, mostNs: number): number => framesFor(2 * mostNs - leastNs);
  // A request is read at the first start of a frame after it arrives.
  const latencyNs = (delayNs: number, leastNs: number, mostNs: number): number =>
    (framesFor(delayNs) + leadFor(leastNs, mostNs)) * frameNs - (delayNs - leastNs);
  const { leastNs, mostNs, timingOf } = rangeTerminals(terminals, {
    frameNs,
    propagationNs: propagation,
    reportWaitNs: 0,
    latencyNs,
  });
  const delays = {
    schedulingLatencyNs: Math.max(latencyNs(leastNs, leastNs, mostNs), latencyNs(mostNs, leastNs, mostNs)),
    reportDelayNs: mostNs > leastNs ? mostNs + frameNs : mostNs,
    forwardDelayNs: leastNs,
    timingOf: mostNs > leastNs ? timingOf : undefined,
  };
  return { leadFrames: leadFor(leastNs, mostNs), leastNs, timingOf, delays };
}

/** Schedules the run's events. A frame is planned `leadFrames` frames before its time, and arrives `leastNs` after it. */
function start(host: Host, settings: Settings): void {
  const { kernel, controller, meter, terminals, flows } = host;
  const { leadFrames, leastNs, timingOf } = cycleOf(
    settings,
    terminals.map(({ setup }) => setup),
  );
  const { frame: frameNs, slots: frameSlots } = settings;
  const atHubNs = (frame: number, slot: number): number =>
    frame * frameNs + leastNs + Math.round((slot * frameNs) / frameSlots);

  // The terminals: once a frame, each flow's requester says how much it wants, and the flow asks for what is new in that.
  const { volumes } = new Requesters(host, settings);
  const asking = flows.filter((flow) => flow.setup.serviceClass.requests);
  kernel.everyFrame(frameNs, 0, (frame) => {
    meter.beginFrame(frame, 0);
    for (const flow of asking) {
      flow.catchUp();
      const wantedBytes = volumes.update(flow);
      const newBytes = wantedBytes - flow.requestedBytes;
      const arrivesNs = timingOf(flow.terminal.setup).delay.arrivalNs(kernel.nowNs);
      if (newBytes > 0) controller.request(flow, 'incremental', newBytes, arrivesNs, false);
      volumes.noteSent(flow, wantedBytes);
    }
  });

  // The hub: it plans each frame early enough for the farthest terminal, and so begins before time zero.
  const reserved = flows.filter((flow) => flow.setup.serviceClass.unsolicited);
  kernel.everyFrame(frameNs, -leadFrames, (now) => {
    const frame = now + leadFrames;
    // A shrinking delay stretches a terminal's frames. A reservation would keep for ever the queue that builds meanwhile.
    for (const flow of reserved) {
      const timing = timingOf(flow.terminal.setup);
      const lagNs = timing.frameStartNs(frame + 1) - timing.frameStartNs(frame) - frameNs;
      if (lagNs > 0) controller.owe(flow, lagNs);
    }
    controller.open(frame);
    controller.schedule();
    let nextSlot = 0;
    for (const { terminal, mode, grants } of controller.close(({ setup }) =>
      timingOf(setup).delay.arrivalNs(kernel.nowNs),
    )) {
      // A terminal sends early by its own delay, so that its burst arrives in its slots.
      const { delay } = timingOf(terminal.setup);
      for (const grant of grants) {
        const [firstSlot, receivedNs] = [nextSlot, atHubNs(frame, nextSlot + grant.slots)];
        nextSlot += grant.slots;
        const sendBurst = (): void => {
          controller.use(grant);
          terminal.beginBurst(mode, receivedNs);
          const usedBytes = grant.flow.send(grant.slots * mode.roomBytes);
          const endNs = delay.sendTimeNs(receivedNs);
          meter.returnTo(frame);
          meter.countBurst({ terminal, mode, carrier: 0, firstSlot, slots: grant.slots, endNs, usedBytes });
        };
        // A far terminal's first slots lie before the run. Priority 1 puts a burst after the requests of the same time.
        const startNs = delay.sendTimeNs(atHubNs(frame, firstSlot));
        if (startNs >= 0) kernel.schedule(startNs, sendBurst, 1);
      }
    }
  });
}

function configure(settings: Settings): Link {
  const { frame, slots, slotSize } = settings;
  const mode = { name: 'plain', codingRate: 1, snrDb: 0, roomBytes: slotSize, bytesPerSlot: slotSize };
  return {
    frameNs: frame,
    groups: [{ name: '', weight: 1, layouts: [{ slots, slotsPerTerminal: slots, modes: [mode] }] }],
    encapsulation,
    preambleSlots: 0,
    minBurstSlots: 1,
    requestSlots: 0,
    slotName: 'slot',
    frameName: 'frame',
    summary: [`${slots} slots of ${slotSize} B in each frame`],
    ...cycleOf(settings, []).delays,
    withTerminals(terminals) {
      return { ...this, ...cycleOf(settings, terminals).delays };
    },
    start(host) {
      start(host, settings);
      return () => ({ fields: {}, warnings: [] });
    },
  };
}

const tdma: Protocol = {
  name: 'tdma',
  about: 'One carrier, shared out in equal slots.',
  keys: {
    frame: { type: 'time', default: '10 ms', about: 'The length of a frame.' },
    slots: { type: 'integer', default: 20, about: 'The number of slots in each frame.' },
    slotSize: { type: 'size', default: '250 B', about: 'What a slot carries.' },
    propagation: { ...delayKeys.propagation, default: '5 ms', about: 'The one-way delay.' },
    orbit: delayKeys.orbit,
  },
  terminalKeys: delayKeys,
  takesDelays: true,
  classes: [
    { name: 'fixed', about: 'Has its minRate without asking.', priority: 2, unsolicited: true },
    { name: 'demand', about: 'Asks for its queue.', priority: 1, requests: { kind: 'volume', byDefault: backlog } },
  ],
  modeSets: { plain: ['plain'] },
  configure: (values) => configure(values as Settings),
};

export default tdma;
