/**
 * `damasim/link`: all that a link is written against. The built-in links, schedulers and requesters import nothing else of
 * the simulator's, so a plugin can do whatever they do. What is exported here is promised.
 */

// Parts that any link may need: delays, lost signalling, requests, and samples of traffic for a forecast.
export { delayKeys } from './channel/delay-keys.ts';
export { rangeTerminals } from './channel/ranging.ts';
export { SignallingLoss } from './channel/signalling-loss.ts';
// Containers, arithmetic and units, and figures in the words of the simulator's own messages.
export { groupBy } from './containers/group-by.ts';
export { PriorityQueue } from './containers/priority-queue.ts';
export { Ring } from './containers/ring.ts';
export { shorten } from './containers/shorten.ts';
// The contracts.
export type { CarrierGroup, Encapsulation, Layout, Mode, Outbox, ServiceClass } from './contracts/air-interface.ts';
export { sureToCarry } from './contracts/air-interface.ts';
export { OUTAGE } from './contracts/channel.ts';
export type { Burst, Grant, LinkMeter, ListedGrant, Need, TerminalPlan } from './contracts/controller.ts';
export { type Delay, isFrameBroken, type TerminalTiming } from './contracts/delay.ts';
export type { RequestKind } from './contracts/events.ts';
export type { Keys, Reject, Values, ValuesOf } from './contracts/keys.ts';
export type { Forecast, Host, Link, LinkReport, Protocol, RejectTerminal } from './contracts/protocol.ts';
export { patienceNs, slotsOnPath } from './contracts/protocol.ts';
export type { BuiltInRequester, Requester, RequesterContext, RequesterQueue } from './contracts/requester.ts';
export type {
  Demand,
  DemandColumns,
  FlowFeedback,
  Frame,
  FrameColumns,
  Limit,
  Scheduler,
  SchedulerContext,
  SchedulerFactory,
} from './contracts/scheduler.ts';
export { loadOn } from './contracts/scheduler.ts';
export type { ArqSetup, FlowSetup, TerminalSetup } from './contracts/setup.ts';
export type { Flow, HeldBurst, Relay, Terminal } from './contracts/terminal.ts';
export { onShare } from './contracts/traffic.ts';
export { reservedGrants } from './controller/reservations/reserved-rate.ts';
export {
  formatNumber,
  formatRate,
  formatShare,
  formatSymbolRate,
  formatTime,
  listOf,
  plural,
} from './kernel/format.ts';
export { framesBefore } from './kernel/kernel.ts';
export { fixedStream, type Random, type Streams } from './kernel/random.ts';
export { mean, share, sum, sumOf } from './kernel/sums.ts';
export { bitsPerSecond, bytesIn, NS_PER_MS, NS_PER_S } from './kernel/units.ts';
export { ActiveFlows } from './terminal/request/active-flows.ts';
export { backlog } from './terminal/request/backlog.ts';
export { Requesters } from './terminal/request/requesters.ts';
export { type IdealLink, samplePacketTimesNs } from './traffic/sample.ts';
