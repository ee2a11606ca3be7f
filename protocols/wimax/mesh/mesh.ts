import { type Host, type LinkReport, NS_PER_MS, type Terminal, type TerminalPlan } from '../../../sim/link.ts';
import { AirMeter } from '../air-meter.ts';
import { UGS } from '../classes.ts';
import { StationDemand } from '../demand.ts';
import { REQUEST_HEADER_BYTES } from '../mac.ts';
import { BurstOrder, Rotation } from '../order.ts';
import { Signalling } from '../signalling.ts';
import { Bursts, type DataChannels } from './bursts.ts';
import type { MeshFrame, Round } from './frame.ts';
import type { MeshSettings } from './keys.ts';
import { LinkChannels } from './link-channels.ts';
import { SharedChannel } from './shared-channel.ts';

/**
 * Centralised scheduling. In each round the requests climb the tree, deepest station first, and the grants come down it
 * breadth first. They cover the frames of the next round.
 */
export class Mesh {
  /** By frame: the plans that have been made and are not yet on the air. */
  private readonly plans = new Map<number, readonly TerminalPlan[]>();
  /** A station that asks late in a round has a shorter wait for its grants, so those of one depth take turns. */
  private readonly requestOrder: Rotation;
  /** The place of each relay's message among the grants. The base station's is 0. */
  private readonly grantOrder: ReadonlyMap<Terminal | undefined, number>;
  private readonly demand: StationDemand;
  private readonly air: AirMeter;
  private readonly signalling: Signalling;
  private readonly channels: DataChannels;
  private readonly host: Host;
  private readonly settings: MeshSettings;
  private readonly frame: MeshFrame;
  private readonly round: Round;
  private readonly channelCount: number;

  constructor(host: Host, settings: MeshSettings, frame: MeshFrame, round: Round) {
    const shared = settings.channels === 'shared';
    this.host = host;
    this.settings = settings;
    this.frame = frame;
    this.round = round;
    this.channelCount = shared ? 1 : host.terminals.length;
    this.requestOrder = new Rotation(host.terminals, host);
    const relays = new Rotation(
      host.terminals.filter(({ relay }) => relay),
      host,
    );
    this.grantOrder = new Map([undefined, ...relays.line(0).toReversed()].map((relay, place) => [relay, place]));
    this.demand = new StationDemand(host, settings, round.frames * settings.frame);
    this.air = new AirMeter(host.meter, this.channelCount * frame.symbols, frame.minislotSymbols);
    this.signalling = new Signalling(settings.signallingLoss, host.streams);
    const bursts = new Bursts(host, this.air, this.signalling, frame, round);
    const order = new BurstOrder(host);
    this.channels = shared
      ? new SharedChannel(host, relays, order, bursts, frame)
      : new LinkChannels(host, relays, order, bursts, frame);
    // The first schedule is out before the traffic starts. A UGS flow that waited for it would never catch up.
    host.kernel.everyFrame(settings.frame, -round.frames, (index) => this.beginFrame(index));
  }

  readonly report = (): LinkReport => ({
    fields: { roundMs: (this.round.frames * this.settings.frame) / NS_PER_MS, ...this.air.fields },
    warnings: [],
  });

  /** When a round's control opportunity of this number begins; or, if `edge` is 1, when it ends. */
  private opportunityNs(round: number, opportunity: number, edge: 0 | 1 = 0): number {
    const { controlOpportunities, frame } = this.settings;
    const index = round * this.round.frames + Math.floor(opportunity / controlOpportunities);
    return index * frame + this.frame.opportunityNs((opportunity % controlOpportunities) + edge);
  }

  private beginFrame(index: number): void {
    const { kernel } = this.host;
    const { controlOpportunities, mapEntry } = this.settings;
    const { frames, requests, prices } = this.round;
    const round = Math.floor(index / frames);
    const first = (index - round * frames) * controlOpportunities;
    for (let opportunity = first; opportunity < first + controlOpportunities; opportunity++) {
      const timeNs = this.opportunityNs(round, opportunity);
      const asking = round >= 0 && opportunity < this.requestOrder.length && this.requestOrder.at(opportunity, round);
      if (asking) kernel.schedule(timeNs, () => this.sendRequests(asking, round));
      else if (opportunity === requests + prices) kernel.schedule(timeNs, () => this.makeSchedule(round));
    }
    const plan = this.plans.get(index);
    if (!plan) return;
    this.plans.delete(index);
    this.air.beginFrame(index, 8 * mapEntry * plan.length, this.channelCount * this.frame.controlSymbols);
    kernel.schedule(kernel.nowNs + this.frame.minislotNs(0), () => this.channels.transmit(index, plan));
  }

  /** A station states each flow's whole backlog. Its relays pass that on in their own messages, in the most robust mode. */
  private sendRequests(terminal: Terminal, round: number): void {
    const lost =
      this.signalling.losesRequests(terminal, round) ||
      terminal.path.some((node) => !node.reaches(this.frame.modes[0]));
    const arrivesNs = this.opportunityNs(round, this.round.requests);
    for (const flow of terminal.flows) {
      const resizes = this.demand.resizable[flow.id] !== undefined;
      if (flow.setup.serviceClass === UGS || (resizes && this.host.controller.isBetweenCalls(flow))) continue;
      flow.catchUp();
      const bytes = this.demand.update(flow);
      if (!resizes && bytes === 0 && flow.requestedBytes === 0) continue;
      this.host.controller.request(flow, resizes ? 'grantSize' : 'aggregate', bytes, arrivesNs, lost);
      if (!resizes) this.demand.volumes.noteSent(flow, bytes);
      this.air.countRequest(terminal.hops * REQUEST_HEADER_BYTES, lost);
    }
    if (terminal.relay && !lost) this.channels.hear?.(terminal.relay);
  }

  private makeSchedule(round: number): void {
    const { controller, window } = this.host;
    const { frames, requests, prices } = this.round;
    const { priceRounds } = this.settings;
    const negotiation = priceRounds > 0 ? { rounds: priceRounds, frames } : undefined;
    const first = (round + 1) * frames;
    const arrivalNs = ({ parent }: Terminal): number =>
      this.opportunityNs(round, requests + prices + (this.grantOrder.get(parent) ?? 0), 1);
    const end = Math.min((round + 2) * frames, window.endNs / this.settings.frame);
    for (let frame = first; frame < end; frame++) {
      controller.open(frame);
      this.channels.plan(frame, () => controller.schedule(frame === first ? negotiation : undefined));
      const terminalPlans = controller.close(arrivalNs);
      this.channels.notePlan?.(terminalPlans);
      this.plans.set(frame, terminalPlans);
    }
  }
}
