import type { Allotment } from '../../sim/control/controller.ts';
import type { Flow } from '../../sim/flow.ts';
import type { Host, LinkReport } from '../../sim/protocol.ts';
import type { Settings } from './keys.ts';
import { type Columns, Placer } from './placement.ts';
import { Requester } from './requester.ts';
import type { Superframe } from './superframe.ts';

/** The frame composition table names each carrier in use once, since all its slots are alike (Morell 2008, 4.6.3). */
const FCT_FIXED_BITS = 174;
const FCT_CARRIER_BITS = 72;

interface Plan {
  readonly allotments: readonly Allotment[];
  readonly columns: Columns;
}

/** Runs the cycle of requests, plans and bursts. */
export function startReturnLink(host: Host, settings: Settings, superframe: Superframe): () => LinkReport {
  const { kernel, controller, meter } = host;
  const { carriers, overhead, timeslot: timeslotNs, propagation } = settings;
  const { slotsPerCarrier, planFrames } = superframe;
  const requester = new Requester(host, settings, superframe);
  const placer = new Placer(carriers, slotsPerCarrier, host.flows, (flow) => controller.steadySlots(flow));
  const plansInFlight = new Map<number, Plan>();

  function allocate(frame: number): void {
    controller.open(frame);
    controller.schedule();
    const allotments = controller.close(kernel.nowNs + propagation);
    plansInFlight.set(frame, { allotments, columns: placer.place(allotments) });
  }

  function sendBursts(column: readonly Flow[], timeslot: number): void {
    const endNs = kernel.nowNs + timeslotNs;
    for (let carrier = 0; carrier < column.length; carrier++) {
      const flow = column[carrier];
      const { terminal } = flow;
      const { mode } = terminal;
      let usedBytes = flow.send(mode.bytesPerSlot, endNs + propagation);
      usedBytes += terminal.lend(mode.bytesPerSlot - usedBytes, endNs + propagation);
      meter.countBurst({ terminal, mode, carrier, firstSlot: timeslot, slots: 1, endNs, usedBytes });
    }
  }

  function follow(frame: number, { allotments, columns }: Plan): void {
    const carriersInUse = columns.reduce((most, column) => Math.max(most, column.length), 0);
    meter.beginFrame(frame, FCT_FIXED_BITS + FCT_CARRIER_BITS * carriersInUse);
    // Requests come first: the queue still holds what this superframe's grants are about to carry.
    requester.sendRequests(frame);
    for (const { grants } of allotments) {
      for (const { flow, answeredBytes } of grants) flow.requestedBytes -= answeredBytes;
    }
    columns.forEach((column, timeslot) => {
      const startNs = kernel.nowNs + overhead + timeslot * timeslotNs;
      if (column.length > 0) kernel.schedule(startNs, () => sendBursts(column, timeslot));
    });
  }

  // Terminals are logged on before time zero. A CRA flow that waited for its first plan would never catch up.
  kernel.everyFrame(settings.superframe, -planFrames, (frame) => {
    allocate(frame + planFrames);
    const plan = plansInFlight.get(frame);
    plansInFlight.delete(frame);
    if (plan) follow(frame, plan);
  });

  return () => ({ fields: {}, warnings: [] });
}
