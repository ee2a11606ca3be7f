/** A plain TDMA link: one carrier, frames of equal slots, and requests that cost nothing. docs/protocols.md walks through it. */

import type { Encapsulation, Host, Link, Protocol } from 'damasim';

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

/** Schedules the run's events. A frame is planned `leadFrames` frames before it is sent. */
function start({ kernel, controller, meter, flows }: Host, settings: Settings, leadFrames: number): void {
  const { frame: frameNs, slots: frameSlots, propagation } = settings;
  const slotNs = (frame: number, slot: number): number => frame * frameNs + Math.round((slot * frameNs) / frameSlots);

  // The terminals: as each frame starts, a flow asks for whatever it holds and has not yet asked for.
  const asking = flows.filter((flow) => !flow.setup.serviceClass.unsolicited);
  kernel.everyFrame(frameNs, 0, (frame) => {
    meter.beginFrame(frame, 0);
    for (const flow of asking) {
      flow.catchUp();
      const newBytes = flow.queue.backlogBytes - flow.requestedBytes;
      if (newBytes > 0) controller.request(flow, 'incremental', newBytes, kernel.nowNs + propagation, false);
    }
  });

  // The hub: it plans each frame early enough for the plan to arrive, and so begins before time zero.
  kernel.everyFrame(frameNs, -leadFrames, (now) => {
    const frame = now + leadFrames;
    controller.open(frame);
    controller.schedule();
    let nextSlot = 0;
    for (const { terminal, mode, grants } of controller.close(() => kernel.nowNs + propagation)) {
      for (const grant of grants) {
        const [firstSlot, endNs] = [nextSlot, slotNs(frame, nextSlot + grant.slots)];
        nextSlot += grant.slots;
        const sendBurst = (): void => {
          controller.use(grant);
          terminal.beginBurst(mode, endNs + propagation);
          const usedBytes = grant.flow.send(grant.slots * mode.roomBytes);
          meter.countBurst({ terminal, mode, carrier: 0, firstSlot, slots: grant.slots, endNs, usedBytes });
        };
        // Priority 1 puts a burst after other events at the same time, so that a frame begins before its first burst.
        kernel.schedule(slotNs(frame, firstSlot), sendBurst, 1);
      }
    }
  });
}

function configure(settings: Settings): Link {
  const { frame, slots, slotSize, propagation } = settings;
  const mode = { name: 'plain', codingRate: 1, snrDb: 0, roomBytes: slotSize, bytesPerSlot: slotSize };
  // A request is read at the first start of a frame after it arrives. The plan takes as many frames to get back.
  const leadFrames = Math.max(1, Math.ceil(propagation / frame));
  return {
    frameNs: frame,
    groups: [{ name: '', weight: 1, layouts: [{ slots, slotsPerTerminal: slots, modes: [mode] }] }],
    encapsulation,
    preambleSlots: 0,
    minBurstSlots: 1,
    requestSlots: 0,
    schedulingLatencyNs: 2 * leadFrames * frame,
    reportDelayNs: propagation,
    forwardDelayNs: propagation,
    slotName: 'slot',
    frameName: 'frame',
    summary: [`${slots} slots of ${slotSize} B in each frame`],
    start(host) {
      start(host, settings, leadFrames);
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
    propagation: { type: 'time', default: '5 ms', about: 'The one-way delay.' },
  },
  classes: [
    { name: 'fixed', about: 'Has its minRate without asking.', priority: 2, unsolicited: true },
    { name: 'demand', about: 'Asks for its queue.', priority: 1 },
  ],
  modeSets: { plain: ['plain'] },
  configure: (values) => configure(values as Settings),
};

export default tdma;
