import type { Terminals } from '../terminal/create-terminals.ts';
import type { World } from '../world.ts';
import { Allocation } from './allocation.ts';
import { CallControl } from './call-control.ts';
import { Caps } from './caps.ts';
import { DemandViews } from './demand-views.ts';
import { Demands } from './demands.ts';
import { FeedbackLog } from './feedback.ts';
import { FrameMeter } from './frame-meter.ts';
import { FreeCapacity } from './free-capacity.ts';
import type { Parts } from './parts.ts';
import { PlanWriter } from './plan.ts';
import { Regrouping } from './regrouping.ts';
import { ReportedModes } from './reported-modes.ts';
import { ReservationStage } from './reservation-stage.ts';
import type { SchedulerHost } from './scheduler-host.ts';
import { SchedulerStage } from './scheduler-stage.ts';
import { SharedGuarantees } from './shared-guarantee.ts';
import { Topology } from './topology.ts';
import { WholePacketWarnings } from './whole-packet-warnings.ts';
import { WholePackets } from './whole-packets.ts';

/** The stages of the controller. `FrameCycle` calls them in order. */
export interface Stages extends Parts {
  readonly demands: Demands;
  /** Only if some flow has `calls`. */
  readonly calls: CallControl | undefined;
  readonly reservations: ReservationStage;
  readonly guarantees: SharedGuarantees;
  readonly scheduler: SchedulerStage;
  /** Only if the scheduler has a `feedback` function. */
  readonly feedback: FeedbackLog | undefined;
  readonly freeCapacity: FreeCapacity | undefined;
  /** Only if some flow has fragmentation off. */
  readonly regrouping: Regrouping | undefined;
  /** Only if some flow has fragmentation off. */
  readonly wholeWarnings: WholePacketWarnings | undefined;
  readonly meter: FrameMeter;
  readonly plan: PlanWriter;
  /**
   * Whether frames with no demand can be skipped. They cannot if a stage counts frames or grants slots that nobody
   * asked for, or if a listener waits for events.
   */
  readonly maySkipFrames: boolean;
}

function createParts({ link }: World, { terminals, flows, table }: Terminals): Parts {
  const topology = new Topology(terminals, flows, table);
  const modes = new ReportedModes(topology, link);
  const caps = new Caps(topology, modes, link);
  const whole = flows.some(({ setup }) => setup.packets.whole) ? new WholePackets(topology, modes, link) : undefined;
  return { link, topology, modes, caps, whole, allocation: new Allocation(topology, modes, caps, link, whole) };
}

export function createStages(world: World, terminals: Terminals, plugin: SchedulerHost, oracle: boolean): Stages {
  const { flows } = terminals;
  const parts = createParts(world, terminals);
  const { link, topology, modes, caps, whole, allocation } = parts;
  const demands = new Demands(parts);
  const calls = flows.some(({ setup }) => setup.calls) ? new CallControl(world, parts, demands, flows) : undefined;
  const guarantees = new SharedGuarantees(parts);
  const wholeWarnings = whole && new WholePacketWarnings(world, parts);
  return {
    link,
    topology,
    modes,
    caps,
    whole,
    allocation,
    demands,
    calls,
    reservations: new ReservationStage(parts, demands),
    guarantees,
    scheduler: new SchedulerStage(parts, new DemandViews(parts, demands, oracle), plugin),
    feedback: plugin.wantsFeedback ? new FeedbackLog(topology, link) : undefined,
    freeCapacity: link.freeCapacity ? new FreeCapacity(parts) : undefined,
    regrouping: whole && wholeWarnings && new Regrouping(parts, whole, wholeWarnings),
    wholeWarnings,
    meter: new FrameMeter(world, parts, demands),
    plan: new PlanWriter(world, parts, demands, guarantees),
    maySkipFrames: plugin.ignoresEmptyFrames && !(calls || guarantees.any || link.freeCapacity || world.journal),
  };
}
