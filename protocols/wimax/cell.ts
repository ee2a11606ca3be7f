import type { Allotment } from '../../sim/control/plan.ts';
import type { Flow } from '../../sim/flow.ts';
import { formatShare } from '../../sim/format.ts';
import type { Host, LinkReport } from '../../sim/protocol.ts';
import { MAX_HEADER_REQUEST, MAX_PIGGYBACK_REQUEST, PIGGYBACK_BYTES, REQUEST_HEADER_BYTES } from './mac.ts';
import type { Ofdm } from './ofdm.ts';
import type { PmpSettings } from './pmp-keys.ts';
import { Poller } from './poller.ts';

/** Bursts run before the next frame's allocation, should they ever share its time. */
const BURST_PRIORITY = -1;
const LATE_POLLS_WORTH_A_WARNING = 0.05;

/** A base station and its stations. Each frame's map is made as the frame starts, and governs the uplink at its end. */
export class Cell {
  private frameStartNs = 0;
  private allotments: readonly Allotment[] = [];
  private nextBurst = 0;
  private nextSymbol = 0;
  private readonly poller: Poller;
  private readonly host: Host;
  private readonly settings: PmpSettings;
  private readonly ofdm: Ofdm;
  private readonly uplinkSymbols: number;

  constructor(host: Host, settings: PmpSettings, ofdm: Ofdm, uplinkSymbols: number) {
    this.host = host;
    this.settings = settings;
    this.ofdm = ofdm;
    this.uplinkSymbols = uplinkSymbols;
    this.poller = new Poller(host, settings);
    host.kernel.everyFrame(settings.frame, 0, (frame) => this.allocate(frame));
  }

  readonly report = (): LinkReport => {
    const { polls, latePolls } = this.poller;
    const warning =
      `${formatShare(latePolls / polls)} of polls came a whole pollInterval late, for want of room in the uplink. ` +
      'Lengthen pollInterval, or raise link.maxPollShare.';
    return { fields: { polls }, warnings: latePolls > LATE_POLLS_WORTH_A_WARNING * polls ? [warning] : [] };
  };

  private allocate(frame: number): void {
    const { kernel, controller, meter } = this.host;
    const { poller, settings } = this;
    controller.open(frame);
    poller.beginFrame();
    poller.poll(settings.maxPollShare * this.uplinkSymbols);
    controller.schedule();
    poller.poll(Infinity);
    this.allotments = controller.close(kernel.nowNs);
    for (const { grants } of this.allotments) for (const { flow } of grants) poller.noteGrant(flow);

    meter.beginFrame(frame, 8 * settings.mapEntry * this.allotments.length);
    this.frameStartNs = kernel.nowNs;
    this.nextBurst = 0;
    this.nextSymbol = 0;
    this.scheduleBurst();
  }

  /** The uplink subframe ends with the frame's last whole symbol. */
  private symbolStartNs(uplinkSymbol: number): number {
    const { symbolsPerFrame, symbolNs } = this.ofdm;
    return this.frameStartNs + Math.round((symbolsPerFrame - this.uplinkSymbols + uplinkSymbol) * symbolNs);
  }

  private scheduleBurst(): void {
    if (this.nextBurst === this.allotments.length) return;
    this.host.kernel.schedule(this.symbolStartNs(this.nextSymbol), this.sendBurst, BURST_PRIORITY);
  }

  /** A station serves each flow up to its grant, lends out what is left, and then asks for what still waits. */
  private readonly sendBurst = (): void => {
    const { terminal, mode, controlSlots, grants } = this.allotments[this.nextBurst++];
    const firstSlot = this.nextSymbol;
    let dataSlots = 0;
    for (const grant of grants) dataSlots += grant.slots;
    const slots = this.settings.preambleSymbols + controlSlots + dataSlots;
    this.nextSymbol += slots;
    const endNs = this.symbolStartNs(this.nextSymbol);

    terminal.beginBurst(mode, endNs);
    let usedBytes = 0;
    const piggybacking: Flow[] = [];
    for (const grant of grants) {
      this.host.controller.use(grant);
      const asks = !grant.flow.setup.serviceClass.unsolicited;
      const sentBytes = grant.flow.send(grant.slots * mode.roomBytes, asks ? PIGGYBACK_BYTES : 0);
      usedBytes += sentBytes;
      if (asks && sentBytes > 0) piggybacking.push(grant.flow);
    }
    usedBytes += terminal.lend(dataSlots * mode.roomBytes - usedBytes);
    for (const flow of piggybacking) this.piggyback(flow, endNs);
    if (controlSlots > 0)
      for (const flow of this.poller.polled.get(terminal) ?? []) usedBytes += this.answerPoll(flow, endNs);

    this.host.meter.countBurst({ terminal, mode, carrier: 0, firstSlot, slots, endNs, usedBytes });
    this.scheduleBurst();
  };

  private piggyback(flow: Flow, arrivesNs: number): void {
    const bytes = Math.min(MAX_PIGGYBACK_REQUEST, flow.queue.backlogBytes - flow.requestedBytes);
    if (bytes <= 0) return;
    this.host.controller.request(flow, 'incremental', bytes, arrivesNs, flow.terminal.burstLost);
    this.host.meter.countRequest(8 * PIGGYBACK_BYTES);
  }

  /** An aggregate request, which also clears whatever the two ends' sums have drifted by. Returns the bytes sent. */
  private answerPoll(flow: Flow, arrivesNs: number): number {
    flow.catchUp();
    if (flow.queue.length === 0 && flow.requestedBytes === 0) return 0;
    const bytes = Math.min(MAX_HEADER_REQUEST, flow.queue.backlogBytes);
    this.host.controller.request(flow, 'aggregate', bytes, arrivesNs, flow.terminal.burstLost);
    this.host.meter.countRequest(8 * REQUEST_HEADER_BYTES);
    return REQUEST_HEADER_BYTES;
  }
}
