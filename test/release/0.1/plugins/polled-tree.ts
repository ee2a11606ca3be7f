/** A protocol that uses every part of the interface that the TDMA example leaves out: polls, relays, losses and lending. */

import type { Host, Link, Protocol } from 'damasim';
import tdma from './tdma.ts';

type Flow = Host['flows'][number];
type Plan = ReturnType<Host['controller']['close']>;

const SLOTS = 40;

function start({ kernel, controller, meter, terminals, link, streams, window }: Host): ReturnType<Link['start']> {
  const slotNs = link.frameNs / SLOTS;
  const seen = { polls: 0, needs: 0, standing: 0, abandoned: 0, spoiltBursts: 0, oldestRelayedMs: 0, sentBytes: 0 };
  const random = streams('polled-tree');

  const ask = (flow: Flow, arrivesNs: number): void => {
    flow.catchUp();
    const { queue } = flow;
    if (queue.length > 0 && kernel.nowNs - queue.createdNsAt(0) > 5e9 && queue.bytesAt(0) === flow.headBytes) {
      flow.abandonHead();
      seen.abandoned++;
    }
    if (controller.hasStandingGrants(flow)) seen.standing++;
    else if (queue.backlogBytes > 0 || controller.backlogBytes(flow) > 0 || flow.requestedBytes > 0)
      controller.request(flow, 'aggregate', queue.backlogBytes, arrivesNs, false);
    meter.countRequest(16);
  };

  const transmit = (plan: Plan): void => {
    let nextSlot = 0;
    for (const { terminal, mode, grants, controlSlots, relaySlots } of plan) {
      const firstSlot = nextSlot;
      const slots = grants.reduce((sum, grant) => sum + grant.slots, controlSlots + relaySlots);
      const endNs = kernel.nowNs + (firstSlot + slots) * slotNs;
      nextSlot += slots;
      const sendBurst = (): void => {
        let usedBytes = 0;
        if (random() < 0.02) {
          for (const grant of grants) controller.miss(grant, endNs);
        } else {
          terminal.beginBurst(mode, endNs);
          // An error model of its own.
          if (random() < 0.01) terminal.burstLost = true;
          if (terminal.burstLost) seen.spoiltBursts++;
          for (const grant of grants) {
            controller.use(grant);
            usedBytes += grant.flow.send(grant.slots * mode.roomBytes);
          }
          const roomBytes = (slots - controlSlots) * mode.roomBytes;
          usedBytes += terminal.relay?.forward(roomBytes - usedBytes) ?? 0;
          usedBytes += terminal.lend(roomBytes - usedBytes);
          if (controlSlots > 0 && terminal.reaches(mode))
            for (const flow of terminal.inClassOrder) ask(flow, terminal.receivedNs);
        }
        meter.countBurst({ terminal, mode, carrier: 0, firstSlot, slots, endNs, usedBytes });
      };
      kernel.schedule(kernel.nowNs + firstSlot * slotNs, sendBurst, 1);
    }
  };

  kernel.everyFrame(link.frameNs, 0, (frame) => {
    meter.beginFrame(frame, 8 * terminals.length);
    seen.needs += controller.needs().length;
    controller.open(frame);
    for (const terminal of terminals) {
      if (controller.freeSlots > 0 && controller.modeOf(terminal) && controller.setAside(terminal, 1)) seen.polls++;
    }
    controller.schedule();
    for (const { relay } of terminals) {
      if (!relay || relay.heldBytes === 0) continue;
      controller.extend(relay.terminal, Math.ceil(relay.heldBytes / 250));
      if (kernel.nowNs >= window.startNs)
        seen.oldestRelayedMs = Math.max(seen.oldestRelayedMs, (kernel.nowNs - relay.oldestNs) / 1e6);
    }
    const plan = controller.close(() => kernel.nowNs);
    transmit(plan.toSorted((a, b) => b.terminal.path.length - a.terminal.hops));
  });

  return () => {
    for (const terminal of terminals) seen.sentBytes += terminal.sentBytes;
    return { fields: { ...seen, frames: meter.frames }, warnings: [] };
  };
}

const polledTree: Protocol = {
  ...tdma,
  name: 'polled-tree',
  multiHop: true,
  keys: {},
  configure: (_, reject) => ({
    ...tdma.configure({ frame: 10e6, slots: SLOTS, slotSize: 250, propagation: 5e6 }, reject),
    start,
  }),
};

export default polledTree;
