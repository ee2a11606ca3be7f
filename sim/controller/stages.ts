import type { Terminals } from '../terminal/create-terminals.ts';
import type { World } from '../world.ts';
import { Demands } from './allocate/demands.ts';
import { FeedbackLog } from './allocate/feedback.ts';
import { FrameMeter } from './allocate/frame-meter.ts';
import { FreeCapacity } from './allocate/free-capacity.ts';
import { PlanWriter } from './allocate/plan.ts';
import { Regrouping } from './allocate/regrouping.ts';
import { ReservationStage } from './allocate/reservation-stage.ts';
import type { SchedulerHost } from './allocate/scheduler-host.ts';
import { SchedulerStage } from './allocate/scheduler-stage.ts';
import { WholePacketWarnings } from './allocate/whole-packet-warnings.ts';
import { CallControl } from './calls/call-control.ts';
import { Caps } from './caps/caps.ts';
import { ReportedModes } from './hear/reported-modes.ts';
import { Topology } from './hear/topology.ts';
import { SharedGuarantees } from './reservations/shared-guarantee.ts';
import { Allocation } from './slots/allocation.ts';
import type { Parts } from './slots/parts.ts';
import { WholePackets } from './slots/whole-packets.ts';

/** The stages of the controller. `FrameCycle` calls them in order. One that no flow needs is undefined. */
export function createStages(world: World, terminals: Terminals, plugin: SchedulerHost, oracle: boolean) {
  const { link } = world;
  const { flows } = terminals;
  const topology = new Topology(terminals);
  const modes = new ReportedModes(topology, link);
  const caps = new Caps(topology, modes, link);
  const whole = flows.some(({ setup }) => setup.packets.whole) ? new WholePackets(topology, modes, link) : undefined;
  const allocation = new Allocation(topology, modes, caps, link, whole);
  const parts: Parts = { link, topology, modes, caps, whole, allocation };
  const demands = new Demands(parts);
  const calls = flows.some(({ setup }) => setup.calls) ? new CallControl(world, parts, demands, flows) : undefined;
  const guarantees = new SharedGuarantees(parts);
  const wholeWarnings = whole && new WholePacketWarnings(world, parts);
  const feedback = plugin.wantsFeedback ? new FeedbackLog(topology, link) : undefined;
  return {
    ...parts,
    demands,
    calls,
    reservations: new ReservationStage(parts, demands),
    guarantees,
    scheduler: new SchedulerStage(parts, demands, plugin, oracle),
    feedback,
    freeCapacity: link.freeCapacity ? new FreeCapacity(parts) : undefined,
    regrouping: whole && wholeWarnings && new Regrouping(parts, whole, wholeWarnings),
    wholeWarnings,
    meter: new FrameMeter(world, parts, demands),
    plan: new PlanWriter(world, parts, demands, guarantees),
    // No frame is skipped if a stage counts frames or grants slots that nobody asked for, or if a listener waits.
    maySkipFrames:
      plugin.ignoresEmptyFrames && !(calls || feedback || guarantees.any || link.freeCapacity || world.journal),
  };
}
