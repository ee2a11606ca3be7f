import { SignallingLoss } from '../../sim/channel/signalling-loss.ts';
import type { RequestKind } from '../../sim/contracts/events.ts';
import type { Host } from '../../sim/contracts/protocol.ts';
import type { Flow } from '../../sim/contracts/terminal.ts';
import { bitsPerSecond } from '../../sim/kernel/units.ts';
import { ActiveFlows } from '../../sim/terminal/active-flows.ts';
import type { Design } from './design.ts';
import { CRA, RBDC } from './keys.ts';
import { RateRequester } from './rbdc.ts';
import { quantiseVolume, REQUEST_BITS } from './sac.ts';

/** The terminals' side of the request cycle: what goes into the SAC fields at the start of a superframe. */
export class Requester {
  /** Within the window. */
  lostRequests = 0;
  private frame = 0;
  private readonly active: ActiveFlows;
  /** By flow. */
  private readonly rateRequesters: (RateRequester | undefined)[];
  private readonly nextAbsoluteNs: Float64Array;
  /** By carrier group and mode: the most that one transmitter can send, under any timeslot. */
  private readonly transmitterBps: readonly (readonly number[])[];
  private readonly loss: SignallingLoss;
  private readonly host: Host;
  private readonly design: Design;

  constructor(host: Host, design: Design) {
    const { superframe, signallingLoss } = design.settings;
    this.host = host;
    this.design = design;
    this.loss = new SignallingLoss(signallingLoss, 'requests', host.streams);
    this.active = new ActiveFlows(host.flows.filter((flow) => flow.setup.serviceClass !== CRA));
    this.rateRequesters = host.flows.map(() => undefined);
    this.nextAbsoluteNs = new Float64Array(host.flows.length);
    this.transmitterBps = design.groups.map(({ layouts }) =>
      layouts[0].modes.map((_, index) => {
        const bytes = layouts.map(({ modes, slotsPerTerminal }) => slotsPerTerminal * modes[index].bytesPerSlot);
        return bitsPerSecond(Math.max(...bytes), superframe);
      }),
    );
  }

  sendRequests(frame: number): void {
    this.frame = frame;
    this.active.visit(this.host.kernel.nowNs, (flow) => {
      const sinceFrames = this.framesSinceLastTurn(flow);
      if (flow.setup.serviceClass === RBDC) return this.askForRate(flow, sinceFrames);
      if (sinceFrames > 0 && flow.queue.length > 0) this.askForVolume(flow);
      return flow.queue.length > 0;
    });
  }

  /**
   * Zero when it is not the terminal's turn. A turn falls in the first superframe of each request period, and terminals
   * start their periods in different superframes.
   */
  private framesSinceLastTurn(flow: Flow): number {
    const { superframe, requestPeriod } = this.design.settings;
    if (requestPeriod === superframe) return 1;
    const ownFrame = this.frame + (flow.terminal.id % Math.ceil(requestPeriod / superframe));
    const turnFrame = (period: number): number => Math.ceil((period * requestPeriod) / superframe);
    const period = Math.floor((ownFrame * superframe) / requestPeriod);
    return turnFrame(period) === ownFrame ? ownFrame - turnFrame(period - 1) : 0;
  }

  /**
   * Asks only for what is not already asked for: asking for the whole queue would count it once a superframe. Now and
   * then it states the total instead (AVBDC). That total includes all that the terminal believes it has asked for, so it
   * changes nothing unless a request or a plan was lost.
   */
  private askForVolume(flow: Flow): void {
    const { settings, framing } = this.design;
    const { nowNs } = this.host.kernel;
    const totalBytes = Math.max(flow.queue.backlogBytes, flow.requestedBytes);
    if (nowNs >= this.nextAbsoluteNs[flow.id]) {
      this.nextAbsoluteNs[flow.id] = nowNs + settings.avbdcPeriod;
      this.send(flow, 'aggregate', quantiseVolume(totalBytes, framing.requests));
    }
    while (totalBytes > flow.requestedBytes) {
      this.send(flow, 'incremental', quantiseVolume(totalBytes - flow.requestedBytes, framing.requests));
    }
  }

  private askForRate(flow: Flow, sinceFrames: number): boolean {
    const { channel, setup } = flow.terminal;
    const modeBps = this.transmitterBps[setup.group];
    const requester = this.rateRequesters[flow.id] ?? new RateRequester(this.design, modeBps[setup.modeIndex]);
    this.rateRequesters[flow.id] = requester;
    if (sinceFrames > 0) {
      const lastBps = requester.bps;
      // In an outage it counts on nothing, so that its whole queue is asked for as soon as that ends.
      const mostBps = modeBps[channel?.sensed ?? setup.modeIndex] ?? 0;
      requester.update(flow.queue.backlogBytes, flow.arrivedBytes, sinceFrames, mostBps);
      // A rate of zero is sent once, to cancel the last one before it times out.
      if (requester.bps > 0 || lastBps > 0) this.send(flow, 'rate', requester.bps);
    }
    requester.endSuperframe(this.frame);
    // Off turn it stays awake even with an empty queue, as it has arrivals still to report.
    return sinceFrames === 0 || flow.queue.length > 0 || !requester.idle;
  }

  /** Requests travel in the most robust mode, so they get through until the terminal is in outage. */
  private send(flow: Flow, kind: RequestKind, amount: number): void {
    const { kernel, controller, meter } = this.host;
    const { terminal } = flow;
    const { modes } = this.design.groups[terminal.setup.group].layouts[0];
    const lost = this.loss.strikes(terminal, this.frame) || !terminal.reaches(modes[0]);
    controller.request(flow, kind, amount, kernel.nowNs + this.design.requestDelayNs, lost);
    meter.countRequest(REQUEST_BITS);
    if (lost && meter.measuring) this.lostRequests++;
  }
}
