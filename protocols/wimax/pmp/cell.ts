import type { Host, LinkReport, Terminal, TerminalPlan } from '../../../sim/link.ts';
import { AirMeter, NOTHING_SENT } from '../air-meter.ts';
import { grantedSlots } from '../mac.ts';
import { BurstOrder } from '../order.ts';
import { Signalling } from '../signalling.ts';
import { Contention } from './contention.ts';
import { type PmpSettings, propagationNs } from './keys.ts';
import { Poller } from './poller.ts';
import { type Passage, Requester } from './requester.ts';
import { Stations } from './stations.ts';
import type { Uplink } from './uplink.ts';

/** Bursts run before the next frame's allocation, should they ever share its time. */
const BURST_PRIORITY = -1;

/**
 * A station's place in the uplink. The station starts early by its propagation delay, so that its burst arrives in that
 * place.
 */
interface Turn {
  readonly terminalPlan: TerminalPlan;
  readonly firstSlot: number;
  readonly dataSlots: number;
  /** When the station starts to send, from the start of the frame. */
  readonly offsetNs: number;
}

/**
 * A base station and its stations. Each frame's UL-MAP is made as the frame starts, and governs the uplink subframe at
 * the end of that frame.
 */
export class Cell {
  private frameStartNs = 0;
  /** This frame's bursts, in the order in which they start. */
  private turns: Turn[] = [];
  private nextTurn = 0;
  /** How the requests in the current burst travel. The object is reused for every burst. */
  private readonly passage: Passage = { frame: 0, arrivesNs: 0, lost: false, collided: false };
  /** By terminal. */
  private readonly propagationNs: readonly number[];
  private readonly farthestNs: number;
  private readonly air: AirMeter;
  private readonly order: BurstOrder;
  private readonly signalling: Signalling;
  private readonly poller: Poller;
  private readonly contention: Contention;
  private readonly stations: Stations;
  private readonly host: Host;
  private readonly settings: PmpSettings;
  private readonly uplink: Uplink;
  private readonly contentionSymbols: number;

  constructor(host: Host, settings: PmpSettings, uplink: Uplink, opportunities: number) {
    this.host = host;
    this.settings = settings;
    this.uplink = uplink;
    this.contentionSymbols = opportunities * uplink.requestSymbols;
    this.propagationNs = host.terminals.map(({ setup }) => propagationNs(setup));
    this.farthestNs = this.propagationNs.reduce((most, timeNs) => Math.max(most, timeNs), 0);
    this.air = new AirMeter(host.meter, uplink.symbols, 1);
    this.order = new BurstOrder(host);
    this.signalling = new Signalling(settings.signallingLoss, host.streams);
    const requester = new Requester(host, this.air, settings);
    this.poller = new Poller(host, settings);
    this.contention = new Contention(host, requester, this.signalling, settings, opportunities);
    this.stations = new Stations(host, requester, this.poller, this.contention, settings);
    host.kernel.everyFrame(settings.frame, 0, (frame) => this.allocate(frame));
  }

  readonly report = (): LinkReport => {
    const { poller, contention, air } = this;
    return {
      fields: { ...poller.fields, ...contention.fields, ...air.fields },
      warnings: [...contention.warnings, ...poller.warnings],
      hindrance: (flow) => contention.hindrance(flow),
    };
  };

  private allocate(frame: number): void {
    const { kernel, controller } = this.host;
    const { poller, settings, contentionSymbols } = this;
    this.frameStartNs = kernel.nowNs;
    this.passage.frame = frame;
    controller.open(frame);
    poller.beginFrame();
    poller.poll(settings.maxPollShare * this.uplink.symbols);
    controller.schedule();
    poller.poll(Infinity);
    const terminalPlans = controller.close(this.mapArrivalNs);
    if (poller.pollsAny)
      for (const { grants } of terminalPlans) for (const { flow } of grants) poller.noteGrant(flow.id);

    const mapEntries = terminalPlans.length + (contentionSymbols > 0 ? 1 : 0);
    this.air.beginFrame(frame, 8 * settings.mapEntry * mapEntries, contentionSymbols);
    if (contentionSymbols > 0) this.scheduleContention(frame, terminalPlans);
    this.layOut(this.order.sortBursts(terminalPlans));
    this.scheduleBurst();
  }

  private readonly mapArrivalNs = (terminal: Terminal): number => this.frameStartNs + this.propagationNs[terminal.id];

  private arrivalNs(symbol: number): number {
    return this.frameStartNs + this.uplink.offsetNs(symbol);
  }

  private layOut(terminalPlans: readonly TerminalPlan[]): void {
    let nextSlot = this.contentionSymbols;
    this.nextTurn = 0;
    this.turns = terminalPlans.map((terminalPlan) => {
      const firstSlot = nextSlot;
      const dataSlots = grantedSlots(terminalPlan);
      nextSlot += this.settings.preambleSymbols + terminalPlan.controlSlots + dataSlots;
      const offsetNs = this.uplink.offsetNs(firstSlot) - this.propagationNs[terminalPlan.terminal.id];
      return { terminalPlan, firstSlot, dataSlots, offsetNs };
    });
    if (this.farthestNs > 0) this.turns.sort((a, b) => a.offsetNs - b.offsetNs);
  }

  /**
   * All stations contend in one event, at the time when the farthest would begin the first opportunity. Each request
   * states the queue as it is then.
   */
  private scheduleContention(frame: number, terminalPlans: readonly TerminalPlan[]): void {
    const { contention, poller, uplink } = this;
    for (const { grants } of terminalPlans) for (const { flow } of grants) contention.noteMapped(flow, frame);
    for (const flows of poller.polled.values()) for (const flow of flows) contention.noteMapped(flow, frame);
    const endNs = (opportunity: number): number => this.arrivalNs((opportunity + 1) * uplink.requestSymbols);
    this.host.kernel.schedule(
      this.arrivalNs(0) - this.farthestNs,
      () => contention.contend(frame, endNs),
      BURST_PRIORITY,
    );
  }

  private scheduleBurst(): void {
    if (this.nextTurn < this.turns.length)
      this.host.kernel.schedule(
        this.frameStartNs + this.turns[this.nextTurn].offsetNs,
        this.sendBursts,
        BURST_PRIORITY,
      );
  }

  /** Sends the burst that is due, and those after it for as long as nothing else happens in between. */
  private readonly sendBursts = (): void => {
    const { turns } = this;
    do this.sendBurst(turns[this.nextTurn++]);
    while (this.nextTurn < turns.length && this.host.kernel.skipTo(this.frameStartNs + turns[this.nextTurn].offsetNs));
    this.scheduleBurst();
  };

  private sendBurst({ terminalPlan, firstSlot, dataSlots }: Turn): void {
    const { terminal, mode, controlSlots, grants } = terminalPlan;
    const { passage, stations, signalling, air } = this;
    const { transmitters } = this.host;
    const { preambleSymbols } = this.settings;
    const slots = preambleSymbols + controlSlots + dataSlots;
    const receivedNs = this.arrivalNs(firstSlot + slots);
    let bytes = NOTHING_SENT;
    let pollBytes = 0;
    if (signalling.missesMap(terminal, passage.frame)) {
      for (const grant of grants) this.host.controller.miss(grant, receivedNs);
      air.countLostPlan();
    } else {
      transmitters.beginBurst(terminal.id, mode, receivedNs);
      passage.arrivesNs = receivedNs;
      passage.lost = signalling.losesRequests(terminal, passage.frame) || terminal.burstLost;
      stations.fillGrants(terminalPlan, dataSlots, passage);
      bytes = stations.bytes;
      if (controlSlots > 0) pollBytes = stations.answerPolls(terminalPlan, passage);
    }
    const endNs = receivedNs - this.propagationNs[terminal.id];
    const burst = { terminal, mode, carrier: 0, firstSlot, slots, endNs, usedBytes: bytes.usedBytes + pollBytes };
    air.countBurst(burst, preambleSymbols, controlSlots, dataSlots, bytes);
  }
}
