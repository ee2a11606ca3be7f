import {
  ActiveFlows,
  bitsPerSecond,
  bytesIn,
  type Flow,
  groupBy,
  type Host,
  type Mode,
  NS_PER_MS,
  Requesters,
  type RequestKind,
  SignallingLoss,
  type Terminal,
  type TerminalTiming,
} from '../../sim/link.ts';
import type { Design } from './design.ts';
import { RBDC } from './keys.ts';
import type { FirstRequests } from './random-access/first-requests.ts';
import { RatesInForce } from './rates-in-force.ts';
import { quantiseRate, quantiseVolume, REQUEST_BITS } from './sac.ts';

/** Each terminal's place in the order of their entries' names, by id. The order of the file's lines then decides nothing. */
function terminalPlaces(terminals: readonly Terminal[]): Int32Array {
  const byName = terminals.toSorted(
    ({ setup: a }, { setup: b }) => Number(a.entry > b.entry) - Number(a.entry < b.entry),
  );
  const places = new Int32Array(terminals.length);
  for (const [place, { id }] of byName.entries()) places[id] = place;
  return places;
}

/** The terminals' side of the request cycle: puts what each flow's requester answers into the SAC fields of a superframe. */
export class SacSender {
  /** Counted within the measured time. */
  lostRequests = 0;
  private frame = 0;
  private firstRequests: FirstRequests | undefined = undefined;
  /** When the requests being sent now arrive. Undefined if their terminals are cut off. */
  private arrivesNs: number | undefined = undefined;
  /** The scheduling latency of the requests being sent now. */
  private latencyFrames: number;
  /** The flows that make requests, by their terminals' timing. */
  private readonly active = new Map<TerminalTiming, ActiveFlows>();
  private readonly requesters: Requesters;
  /** By flow, for RBDC. */
  private readonly rates: (RatesInForce | undefined)[];
  /** By flow: when it is next due to state its total (AVBDC). */
  private readonly nextAbsoluteNs: Float64Array;
  /** By flow: 1 if it uses the default volume requester, which asks for the whole queue. */
  private readonly asksForQueue: Uint8Array;
  /** By terminal: the most robust mode of its carrier group. */
  private readonly robustModes: readonly Mode[];
  /** By carrier group and mode: the most that one transmitter can send, under any timeslot. */
  private readonly transmitterBps: readonly (readonly number[])[];
  /** By terminal: its place in order of name, which staggers the turns to ask. Empty if every superframe is a turn. */
  private readonly places: Int32Array;
  private readonly loss: SignallingLoss;
  private readonly host: Host;
  private readonly design: Design;

  /** `timings` is by terminal. */
  constructor(host: Host, design: Design, timings: readonly TerminalTiming[]) {
    const { superframe, signallingLoss, requestPeriod } = design.settings;
    this.host = host;
    this.design = design;
    this.latencyFrames = design.latencyFrames;
    this.loss = new SignallingLoss(signallingLoss, 'requests', host.streams);
    this.places = requestPeriod === superframe ? new Int32Array() : terminalPlaces(host.terminals);
    this.rates = host.flows.map(() => undefined);
    this.nextAbsoluteNs = new Float64Array(host.flows.length);
    this.robustModes = host.terminals.map(({ setup }) => design.groups[setup.group].layouts[0].modes[0]);
    this.transmitterBps = design.groups.map(({ layouts }) =>
      layouts[0].modes.map((_, index) => {
        const bytes = layouts.map(({ modes, slotsPerTerminal }) => slotsPerTerminal * modes[index].bytesPerSlot);
        return bitsPerSecond(Math.max(...bytes), superframe);
      }),
    );
    const periodMs = requestPeriod / NS_PER_MS;
    this.requesters = new Requesters(host, design.settings, ({ setup, terminal }) => {
      if (setup.serviceClass !== RBDC) return { periodMs };
      const clearSkyBps = this.transmitterBps[terminal.setup.group][terminal.setup.modeIndex];
      return { periodMs, clearSkyBps, rateStepBps: design.framing.requests.rateUnitBps };
    });
    this.asksForQueue = new Uint8Array(host.flows.map((flow) => Number(this.requesters.volumes.asksForQueue(flow))));
    const asking = host.flows.filter((flow) => flow.setup.serviceClass.requests);
    for (const [timing, flows] of groupBy(asking, ({ terminal }) => timings[terminal.id]))
      this.active.set(timing, new ActiveFlows(host.flowTable, flows, (flow) => this.requesters.isIdle(flow)));
  }

  /** From now on, an idle terminal's first requests go by random access. */
  contendWith(firstRequests: FirstRequests): void {
    this.firstRequests = firstRequests;
  }

  /** Sends the requests of the terminals with this timing. With no `arrivesNs` they are cut off, and keep them for later. */
  send(timing: TerminalTiming, frame: number, arrivesNs: number | undefined): void {
    const { nowNs } = this.host.kernel;
    this.frame = frame;
    this.arrivesNs = arrivesNs;
    if (this.host.link.timingOf) this.latencyFrames = timing.latencyNs(nowNs) / this.design.settings.superframe;
    this.active.get(timing)?.visit(nowNs, this.attend);
  }

  /** Before this time, no flow with this timing has anything to ask, unless some other event changes that. */
  quietUntilNs(timing: TerminalTiming): number {
    return this.active.get(timing)?.earliest(this.nextRequestNs) ?? Infinity;
  }

  /** For a flow that is awake: when it may next have something to ask, if it has no grant meanwhile. */
  private readonly nextRequestNs = (id: number): number => {
    const { flowTable } = this.host;
    const { queuedPackets, requestedBytes, nextArrivalNs } = flowTable;
    const onlyWaits =
      this.asksForQueue[id] && queuedPackets[id] > 0 && flowTable.backlogBytes(id) <= requestedBytes[id];
    return onlyWaits ? Math.min(nextArrivalNs[id], this.nextAbsoluteNs[id]) : -Infinity;
  };

  /**
   * Sends the flow's requests, and returns whether it must stay awake. A flow with the default volume requester is
   * served from the tables by id, which saves a large run the cache misses of its objects.
   */
  private readonly attend = (flow: Flow, id: number): boolean => {
    const { kernel, flowTable } = this.host;
    const { queuedPackets, requestedBytes } = flowTable;
    if (this.firstRequests?.waitedNs(flow.terminal)) return true;
    const sinceFrames = this.framesSinceLastTurn(id);
    const mayAsk = sinceFrames > 0 && this.arrivesNs !== undefined;
    if (this.asksForQueue[id]) {
      const backlogBytes = flowTable.backlogBytes(id);
      const hasNews = backlogBytes > requestedBytes[id] || kernel.nowNs >= this.nextAbsoluteNs[id];
      if (mayAsk && backlogBytes > 0 && hasNews) this.askForVolume(id, Math.max(requestedBytes[id], backlogBytes));
      return queuedPackets[id] > 0;
    }
    if (flow.setup.serviceClass === RBDC) return this.askForRate(flow, sinceFrames);
    if (mayAsk && this.requesters.volumes.update(flow) > 0) {
      const totalBytes = this.requesters.volumes.askedBytes(flow);
      this.askForVolume(id, totalBytes);
      this.requesters.volumes.noteSent(flow, totalBytes);
    }
    return flow.queue.length > 0 || !this.requesters.isIdle(flow);
  };

  /**
   * The superframes since the flow's terminal last had a turn to ask, or zero if it has no turn now. A turn falls in
   * the first superframe of each request period, and terminals start their periods in different superframes.
   */
  private framesSinceLastTurn(id: number): number {
    const { superframe, requestPeriod } = this.design.settings;
    if (requestPeriod === superframe) return 1;
    const ownFrame =
      this.frame + (this.places[this.host.flowTable.terminalOf[id]] % Math.ceil(requestPeriod / superframe));
    const turnFrame = (period: number): number => Math.ceil((period * requestPeriod) / superframe);
    const period = Math.floor((ownFrame * superframe) / requestPeriod);
    return turnFrame(period) === ownFrame ? ownFrame - turnFrame(period - 1) : 0;
  }

  /**
   * Sends what the flow's requester has added. Now and then it states the total instead (AVBDC). That total includes all that
   * the terminal believes it has asked for, so it changes nothing unless a request or a plan was lost.
   */
  private askForVolume(id: number, totalBytes: number): void {
    const { settings, framing } = this.design;
    const { nowNs } = this.host.kernel;
    const { requestedBytes } = this.host.flowTable;
    if (nowNs >= this.nextAbsoluteNs[id]) {
      this.nextAbsoluteNs[id] = nowNs + settings.avbdcPeriod;
      this.sendRequest(id, 'aggregate', quantiseVolume(totalBytes, framing.requests));
    }
    while (totalBytes > requestedBytes[id])
      this.sendRequest(id, 'incremental', quantiseVolume(totalBytes - requestedBytes[id], framing.requests));
  }

  /** Returns whether the flow must stay awake. */
  private askForRate(flow: Flow, sinceFrames: number): boolean {
    const { settings, framing, latencyFrames } = this.design;
    const rates = this.rates[flow.id] ?? new RatesInForce(latencyFrames);
    this.rates[flow.id] = rates;
    if (sinceFrames > 0) {
      const { channel, setup } = flow.terminal;
      const lastBps = rates.bps;
      // In an outage the terminal counts on no grants, so that it asks for its whole queue as soon as the outage ends.
      const cutOff = this.arrivesNs === undefined;
      const mostBps = cutOff ? 0 : (this.transmitterBps[setup.group][channel?.sensed ?? setup.modeIndex] ?? 0);
      const comingBytes = bytesIn(settings.superframe, rates.sumOfLast(this.latencyFrames, this.frame));
      const bps = this.requesters.call(flow, 'rate', comingBytes, sinceFrames * settings.superframe, mostBps);
      rates.bps = cutOff ? 0 : quantiseRate(bps, framing.requests);
      // A rate of zero is sent once, to cancel the last one before it times out.
      if (!cutOff && (rates.bps > 0 || lastBps > 0)) this.sendRequest(flow.id, 'rate', rates.bps);
    }
    rates.endSuperframe(this.frame);
    // Between turns the flow stays awake even with an empty queue, since it still has arrivals to report.
    return sinceFrames === 0 || flow.queue.length > 0 || rates.sumBps > 0 || !this.requesters.isIdle(flow);
  }

  /** Requests travel in the most robust mode, so they get through until the terminal is in outage. */
  private sendRequest(id: number, kind: RequestKind, amount: number): void {
    const { controller, meter, transmitters, flowTable, flows, terminals } = this.host;
    const terminal = flowTable.terminalOf[id];
    const struck = this.loss.canStrike && this.loss.strikes(terminals[terminal], this.frame);
    // A request that goes by random access is tested against the channel later, when its burst is sent.
    const contends = this.firstRequests?.take(flows[id], kind, amount, struck);
    const lost = struck || (!contends && !transmitters.reaches(terminal, this.robustModes[terminal]));
    if (!contends) controller.request(id, kind, amount, this.arrivesNs as number, lost);
    meter.countRequest(REQUEST_BITS);
    if (lost && meter.measuring) this.lostRequests++;
  }
}
