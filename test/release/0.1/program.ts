/** A typed program that uses both entry points. It prints what it found as JSON. */

import {
  type ClassResult,
  createSlotRounder,
  type DropEvent,
  InputError,
  loadScenario,
  type PacketEvent,
  type Result,
  type Scenario,
  SchedulerError,
  type SchedulerFactory,
  type SimulateOptions,
  simulate,
} from 'damasim';
import { fairShare } from 'damasim/decomposition';

const fair: SchedulerFactory = () => {
  const grantShares = createSlotRounder();
  return {
    allocate(frame) {
      const { x } = fairShare({
        weight: frame.demands.map((demand) => demand.priority),
        min: frame.demands.map((demand) => demand.grantedSlots),
        max: frame.demands.map((demand) => demand.wantedSlots),
        limits: frame.limits,
      });
      grantShares(frame, x);
    },
  };
};

const scenario: Scenario = await loadScenario('inputs/beam.yaml', { seed: 3, set: { warmup: '0 s' } });
const packets: PacketEvent[] = [];
const drops: DropEvent[] = [];
const options: SimulateOptions = {
  scheduler: fair,
  on: { packet: (event) => packets.push(event), drop: (event) => drops.push(event) },
};
const result: Result = await simulate(scenario, options);
const total = (of: (row: ClassResult) => number): number => result.classes.reduce((sum, row) => sum + of(row), 0);
const fairness: number | null = result.link.fairness;

const refused = await simulate({ ...scenario, duration: 'long' }).catch((error: unknown) => error);
const failing: SchedulerFactory = () => ({
  allocate() {
    throw new Error('no');
  },
});
const failed = await simulate(scenario, { scheduler: failing }).catch((error: unknown) => error);

console.log(
  JSON.stringify({
    format: result.format,
    delivered: total((row) => row.packets.delivered),
    dropped: total((row) => row.dropsByCause.bufferFull + row.dropsByCause.fade),
    packetEvents: packets.length,
    dropEvents: drops.length,
    fairness,
    refusedPath: refused instanceof InputError ? refused.problems[0].path : null,
    failedFrame: failed instanceof SchedulerError ? failed.frame : null,
    shares: fairShare({ weight: [1, 3], limits: [{ capacity: 8, members: [0, 1] }] }).x,
  }),
);
