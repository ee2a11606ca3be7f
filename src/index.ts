export { createSlotRounder } from '../protocols/schedulers/slot-rounder.ts';
export type { Encapsulation } from '../sim/contracts/air-interface.ts';
export type {
  ArrivalEvent,
  BurstEvent,
  DropEvent,
  GrantEvent,
  PacketEvent,
  PacketMoments,
  ProgressEvent,
  RequestEvent,
  SimulationEvents,
} from '../sim/contracts/events.ts';
export type { Keys, ValuesOf } from '../sim/contracts/keys.ts';
export { LinkError, RequesterError, SchedulerError, TrafficError } from '../sim/contracts/plugin-errors.ts';
export type { Host, Link, Protocol } from '../sim/contracts/protocol.ts';
export type { Requester, RequesterContext, RequesterFactory, RequesterQueue } from '../sim/contracts/requester.ts';
export type {
  Demand,
  Feedback,
  FlowFeedback,
  Frame,
  FrameColumns,
  Limit,
  Scheduler,
  SchedulerContext,
  SchedulerFactory,
} from '../sim/contracts/scheduler.ts';
export type { DelayParts } from '../sim/statistics/delay-parts.ts';
export type { FlowInterval } from '../sim/statistics/intervals.ts';
export type { DelaySummary } from '../sim/statistics/tally.ts';
export type { TrafficContext, TrafficFactory, TrafficPacket } from '../sim/traffic/plugin.ts';
export { InputError, type Problem } from './input-error.ts';
export type {
  CarrierGroupResult,
  ClassResult,
  EntryResult,
  FlowNameResult,
  FlowResult,
  GroupResult,
  HopResult,
  LinkResult,
  Metrics,
  RelayResult,
  Result,
  SegmentResult,
  TerminalResult,
} from './result/figures/result.ts';
export type { Scenario, ScenarioFlow, ScenarioTerminal } from './scenario/scenario.ts';
export { type LoadOptions, loadScenario, type SimulateOptions, simulate, startRun } from './simulate.ts';
export type { Run } from './stepped-run.ts';
