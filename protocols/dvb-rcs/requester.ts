import { SignallingLoss } from '../../sim/channel/signalling-loss.ts';
import type { TerminalTiming } from '../../sim/contracts/delay.ts';
import type { RequestKind } from '../../sim/contracts/events.ts';
import type { Host } from '../../sim/contracts/protocol.ts';
import type { Flow } from '../../sim/contracts/terminal.ts';
import { groupBy } from '../../sim/kernel/group-by.ts';
import { bitsPerSecond, bytesIn, NS_PER_MS } from '../../sim/kernel/units.ts';
import { ActiveFlows } from '../../sim/terminal/active-flows.ts';
import { terminalPlaces } from '../../sim/terminal/name-order.ts';
import { RequesterHost } from '../../sim/terminal/requester-host.ts';
import { VolumeDemand } from '../../sim/terminal/volume-demand.ts';
import type { Design } from './design.ts';
import { RBDC } from './keys.ts';
import type { FirstRequests } from './random-access/first-requests.ts';
import { RatesInForce } from './rates-in-force.ts';
import { quantiseRate, quantiseVolume, REQUEST_BITS } from './sac.ts';

/** The terminals' side of the request cycle: puts what each flow's requester answers into the SAC fields of a superframe. */
export class Requester {
  /** Within the window. */
  lostRequests = 0;
  private frame = 0;
  private firstRequests: FirstRequests | undefined = undefined;
  /** For the requests being sent now: when they arrive, or undefined if none can be sent; and their scheduling latency. */
  private arrivesNs: number | undefined = undefined;
  private latencyFrames: number;
  /** By their terminals' clock. With one fixed delay there is none, and all flows are together. */
  private readonly active = new Map<TerminalTiming | undefined, ActiveFlows>();
  private readonly requesters: RequesterHost;
  private readonly volumes: VolumeDemand;
  /** By flow. */
  private readonly rates: (RatesInForce | undefined)[];
  private readonly nextAbsoluteNs: Float64Array;
  /** By carrier group and mode: the most that one transmitter can send, under any timeslot. */
  private readonly transmitterBps: readonly (readonly number[])[];
  private readonly places: Int32Array;
  private readonly loss: SignallingLoss;
  private readonly host: Host;
  private readonly design: Design;

  constructor(host: Host, design: Design) {
    const { superframe, signallingLoss, requestPeriod } = design.settings;
    this.host = host;
    this.design = design;
    this.latencyFrames = design.latencyFrames;
    this.loss = new SignallingLoss(signallingLoss, 'requests', host.streams);
    this.places = terminalPlaces(host.terminals);
    this.rates = host.flows.map(() => undefined);
    this.nextAbsoluteNs = new Float64Array(host.flows.length);
    this.transmitterBps = design.groups.map(({ layouts }) =>
      layouts[0].modes.map((_, index) => {
        const bytes = layouts.map(({ modes, slotsPerTerminal }) => slotsPerTerminal * modes[index].bytesPerSlot);
        return bitsPerSecond(Math.max(...bytes), superframe);
      }),
    );
    const periodMs = requestPeriod / NS_PER_MS;
    this.requesters = new RequesterHost(host, design.settings, ({ setup, terminal }) => {
      if (setup.serviceClass !== RBDC) return { periodMs };
      const clearSkyBps = this.transmitterBps[terminal.setup.group][terminal.setup.modeIndex];
      return { periodMs, clearSkyBps, rateStepBps: design.framing.requests.rateUnitBps };
    });
    this.volumes = new VolumeDemand(this.requesters, host.flows.length);
    const asking = host.flows.filter((flow) => flow.setup.serviceClass.requests);
    for (const [timing, flows] of groupBy(asking, ({ terminal }) => host.link.timingOf?.(terminal.setup)))
      this.active.set(timing, new ActiveFlows(flows, (flow) => this.requesters.isIdle(flow)));
  }

  /** From now on, an idle terminal's first requests go by random access. */
  contendWith(firstRequests: FirstRequests): void {
    this.firstRequests = firstRequests;
  }

  sendRequests(frame: number): void {
    this.sendRequestsOf(undefined, frame, this.host.kernel.nowNs + this.design.requestDelayNs);
  }

  /** Those of the terminals with this clock. With no `arrivesNs` they are cut off, and keep their requests for later. */
  sendRequestsOf(timing: TerminalTiming | undefined, frame: number, arrivesNs: number | undefined): void {
    this.frame = frame;
    this.arrivesNs = arrivesNs;
    if (timing) this.latencyFrames = timing.latencyNs(this.host.kernel.nowNs) / this.design.settings.superframe;
    this.active.get(timing)?.visit(this.host.kernel.nowNs, (flow) => {
      if (this.firstRequests?.waitedNs(flow.terminal)) return true;
      const sinceFrames = this.framesSinceLastTurn(flow);
      if (flow.setup.serviceClass === RBDC) return this.askForRate(flow, sinceFrames);
      if (sinceFrames > 0 && arrivesNs !== undefined && this.volumes.update(flow) > 0) this.askForVolume(flow);
      return flow.queue.length > 0 || !this.requesters.isIdle(flow);
    });
  }

  /**
   * Zero when it is not the terminal's turn. A turn falls in the first superframe of each request period, and terminals
   * start their periods in different superframes.
   */
  private framesSinceLastTurn(flow: Flow): number {
    const { superframe, requestPeriod } = this.design.settings;
    if (requestPeriod === superframe) return 1;
    const ownFrame = this.frame + (this.places[flow.terminal.id] % Math.ceil(requestPeriod / superframe));
    const turnFrame = (period: number): number => Math.ceil((period * requestPeriod) / superframe);
    const period = Math.floor((ownFrame * superframe) / requestPeriod);
    return turnFrame(period) === ownFrame ? ownFrame - turnFrame(period - 1) : 0;
  }

  /**
   * Sends what the flow's requester has added. Now and then it states the total instead (AVBDC). That total includes all that
   * the terminal believes it has asked for, so it changes nothing unless a request or a plan was lost.
   */
  private askForVolume(flow: Flow): void {
    const { settings, framing } = this.design;
    const { nowNs } = this.host.kernel;
    const totalBytes = this.volumes.askedBytes(flow);
    if (nowNs >= this.nextAbsoluteNs[flow.id]) {
      this.nextAbsoluteNs[flow.id] = nowNs + settings.avbdcPeriod;
      this.send(flow, 'aggregate', quantiseVolume(totalBytes, framing.requests));
    }
    while (totalBytes > flow.requestedBytes) {
      this.send(flow, 'incremental', quantiseVolume(totalBytes - flow.requestedBytes, framing.requests));
    }
    this.volumes.noteSent(flow, totalBytes);
  }

  /** Returns whether the flow must stay awake. */
  private askForRate(flow: Flow, sinceFrames: number): boolean {
    const { settings, framing, latencyFrames } = this.design;
    const rates = this.rates[flow.id] ?? new RatesInForce(latencyFrames);
    this.rates[flow.id] = rates;
    if (sinceFrames > 0) {
      const { channel, setup } = flow.terminal;
      const lastBps = rates.bps;
      // In an outage it counts on nothing, so that its whole queue is asked for as soon as that ends.
      const cutOff = this.arrivesNs === undefined;
      const mostBps = cutOff ? 0 : (this.transmitterBps[setup.group][channel?.sensed ?? setup.modeIndex] ?? 0);
      const comingBytes = bytesIn(settings.superframe, rates.sumOfLast(this.latencyFrames, this.frame));
      const bps = this.requesters.call(flow, 'rate', comingBytes, sinceFrames * settings.superframe, mostBps);
      rates.bps = cutOff ? 0 : quantiseRate(bps, framing.requests);
      // A rate of zero is sent once, to cancel the last one before it times out.
      if (!cutOff && (rates.bps > 0 || lastBps > 0)) this.send(flow, 'rate', rates.bps);
    }
    rates.endSuperframe(this.frame);
    // Off turn it stays awake even with an empty queue, as it has arrivals still to report.
    return sinceFrames === 0 || flow.queue.length > 0 || rates.sumBps > 0 || !this.requesters.isIdle(flow);
  }

  /** Requests travel in the most robust mode, so they get through until the terminal is in outage. */
  private send(flow: Flow, kind: RequestKind, amount: number): void {
    const { controller, meter } = this.host;
    const { terminal } = flow;
    const { modes } = this.design.groups[terminal.setup.group].layouts[0];
    const struck = this.loss.strikes(terminal, this.frame);
    // One that contends meets the channel when its burst is sent.
    const contends = this.firstRequests?.take(flow, kind, amount, struck);
    const lost = struck || (!contends && !terminal.reaches(modes[0]));
    if (!contends) controller.request(flow, kind, amount, this.arrivesNs as number, lost);
    meter.countRequest(REQUEST_BITS);
    if (lost && meter.measuring) this.lostRequests++;
  }
}
