import { ActiveFlows } from '../../sim/active-flows.ts';
import type { Flow } from '../../sim/flow.ts';
import type { Host } from '../../sim/protocol.ts';
import { bitsPerSecond } from '../../sim/setup.ts';
import { CELL_PAYLOAD_BYTES } from './atm.ts';
import { CRA, RBDC, type Settings } from './keys.ts';
import { ArrivalMeter, RateAsker } from './rbdc.ts';
import { quantise, REQUEST_BITS } from './sac.ts';
import type { Superframe } from './superframe.ts';

/** The terminals' side of the request cycle: what goes into the SAC fields at the start of a superframe. */
export class Requester {
  private readonly active: ActiveFlows;
  /** By flow. */
  private readonly askers: (RateAsker | undefined)[];
  private readonly host: Host;
  private readonly settings: Settings;
  private readonly layout: Superframe;

  constructor(host: Host, settings: Settings, layout: Superframe) {
    this.host = host;
    this.settings = settings;
    this.layout = layout;
    this.active = new ActiveFlows(host.flows.filter((flow) => flow.setup.serviceClass !== CRA));
    this.askers = host.flows.map(() => undefined);
  }

  sendRequests(frame: number): void {
    this.active.visit(this.host.kernel.nowNs, (flow) => {
      const sinceFrames = this.framesSinceLastTurn(frame, flow);
      if (flow.setup.serviceClass === RBDC) return this.askForRate(flow, frame, sinceFrames);
      if (sinceFrames > 0) this.askForVolume(flow);
      return flow.queue.length > 0;
    });
  }

  /**
   * Zero when it is not the terminal's turn. A turn falls in the first superframe of each request period, and terminals
   * start their periods in different superframes.
   */
  private framesSinceLastTurn(frame: number, flow: Flow): number {
    const { superframe, requestPeriod } = this.settings;
    if (requestPeriod === superframe) return 1;
    const ownFrame = frame + (flow.terminal.id % Math.ceil(requestPeriod / superframe));
    const turnFrame = (period: number): number => Math.ceil((period * requestPeriod) / superframe);
    const period = Math.floor((ownFrame * superframe) / requestPeriod);
    return turnFrame(period) === ownFrame ? ownFrame - turnFrame(period - 1) : 0;
  }

  /** Asks only for what is not already asked for: asking for the whole queue would count it once a superframe. */
  private askForVolume(flow: Flow): void {
    while (flow.queue.backlogBytes > flow.requestedBytes) {
      const cells = quantise((flow.queue.backlogBytes - flow.requestedBytes) / CELL_PAYLOAD_BYTES);
      this.send(flow, 'incremental', cells * CELL_PAYLOAD_BYTES);
    }
  }

  private askForRate(flow: Flow, frame: number, sinceFrames: number): boolean {
    const { superframe, rbdcWindow } = this.settings;
    const { requestFrames, planFrames, slotsPerCarrier } = this.layout;
    const asker =
      this.askers[flow.id] ?? new RateAsker(requestFrames + planFrames, superframe, new ArrivalMeter(rbdcWindow));
    this.askers[flow.id] = asker;
    if (sinceFrames > 0) {
      const lastBps = asker.bps;
      const arrivalBps = asker.arrivals.update(flow.arrivedBytes, sinceFrames * superframe);
      const mostBps = bitsPerSecond(slotsPerCarrier * flow.terminal.mode.bytesPerSlot, superframe);
      asker.update(flow.queue.backlogBytes, arrivalBps, mostBps);
      // A rate of zero is sent once, to cancel the last one before it times out.
      if (asker.bps > 0 || lastBps > 0) this.send(flow, 'rate', asker.bps);
    }
    asker.endSuperframe(frame);
    // Off turn it stays awake even with an empty queue, as it has arrivals still to report.
    return sinceFrames === 0 || flow.queue.length > 0 || !asker.idle;
  }

  private send(flow: Flow, kind: 'incremental' | 'rate', amount: number): void {
    const { kernel, controller, meter } = this.host;
    const { overhead, propagation, rbdcTimeout } = this.settings;
    // Even with no delay at all, a request is too late for the allocation made as it is sent.
    controller.request(flow, kind, amount, kernel.nowNs + Math.max(1, overhead + propagation), rbdcTimeout);
    meter.countRequest(REQUEST_BITS);
  }
}
