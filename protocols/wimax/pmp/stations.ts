import type { Flow, Grant, Host, TerminalPlan } from '../../../sim/link.ts';
import type { BurstBytes } from '../air-meter.ts';
import { ERTPS, UGS } from '../classes.ts';
import { MANAGEMENT_BYTES, REQUEST_HEADER_BYTES } from '../mac.ts';
import type { Contention } from './contention.ts';
import type { PmpSettings } from './keys.ts';
import type { Poller } from './poller.ts';
import type { Passage, Requester } from './requester.ts';

/** A flow that asks ahead of its queue may have no packet, and then comes last. */
const waitingSinceNs = ({ queue }: Flow): number => (queue.length > 0 ? queue.createdNsAt(0) : Number.MAX_VALUE);

/** By class, then by priority, then the longest waiting first. */
const byUrgency = (a: Flow, b: Flow): number =>
  a.setup.classRank - b.setup.classRank || b.setup.priority - a.setup.priority || waitingSinceNs(a) - waitingSinceNs(b);

/** What a station does with its burst: serves each flow up to its grant, lends out what is left, and asks for more. */
export class Stations {
  /** What the last burst carried. The object is reused for every burst. */
  readonly bytes: BurstBytes = { usedBytes: 0, ipBytes: 0, requestBytes: 0 };
  /** By grant: the bytes that it spends on asking, in a piggyback subheader or in request headers. */
  private readonly askingBytes: number[] = [];
  private readonly host: Host;
  private readonly requester: Requester;
  private readonly poller: Poller;
  private readonly contention: Contention;
  private readonly settings: PmpSettings;

  constructor(host: Host, requester: Requester, poller: Poller, contention: Contention, settings: PmpSettings) {
    this.host = host;
    this.requester = requester;
    this.poller = poller;
    this.contention = contention;
    this.settings = settings;
  }

  fillGrants(terminalPlan: TerminalPlan, dataSlots: number, passage: Passage): void {
    const { terminal, mode, grants } = terminalPlan;
    const { bytes, askingBytes } = this;
    const sentBefore = terminal.sentBytes;
    bytes.usedBytes = 0;
    bytes.requestBytes = 0;
    for (let index = 0; index < grants.length; index++) askingBytes[index] = this.serve(grants[index]);
    bytes.usedBytes += terminal.lend(dataSlots * mode.roomBytes - bytes.usedBytes);
    bytes.ipBytes = terminal.sentBytes - sentBefore;
    let mayAskForPoll = false;
    for (let index = 0; index < grants.length; index++) {
      this.ask(grants[index], askingBytes[index], passage);
      mayAskForPoll ||= grants[index].flow.setup.serviceClass === UGS && askingBytes[index] > 0;
    }
    if (!mayAskForPoll || terminal.flows.length === 1 || !this.settings.pollMe || passage.lost) return;
    if (terminal.flows.some((flow) => this.wantsPoll(flow, terminalPlan))) this.poller.notePollMe(terminal);
  }

  /**
   * Sends requests in the station's poll slots, and returns the bytes sent. A poll that answers the poll-me bit goes to
   * whichever of the station's flows need it.
   */
  answerPolls({ terminal, mode, controlSlots }: TerminalPlan, passage: Passage): number {
    const { requester, poller } = this;
    const polled = poller.polled.get(terminal) ?? [];
    const invited = poller.invited.has(terminal)
      ? terminal.inClassOrder.filter((flow) => !polled.includes(flow) && this.needsPoll(flow))
      : [];
    const flows = invited.length > 0 ? [...polled, ...invited.sort(byUrgency)] : polled;
    const headers = Math.floor((controlSlots * mode.roomBytes) / REQUEST_HEADER_BYTES);
    let sent = 0;
    for (let index = 0; index < flows.length && sent < headers; index++) {
      const flow = flows[index];
      flow.catchUp();
      if (!requester.demand.hasNeed(flow) && flow.requestedBytes === 0) continue;
      // A long queue may take several headers, but it leaves one for each flow after it.
      sent += requester.askWithoutGrant(flow, Math.max(1, headers - sent - (flows.length - 1 - index)), passage);
      this.contention.notePoll(flow);
    }
    return sent * REQUEST_HEADER_BYTES;
  }

  private wantsPoll(flow: Flow, { terminal }: TerminalPlan): boolean {
    const polled = this.poller.invited.has(terminal) || this.poller.polled.get(terminal)?.includes(flow);
    return !polled && this.needsPoll(flow);
  }

  /** Whether the flow has something to ask for, and cannot count on a grant in which to do so. */
  private needsPoll(flow: Flow): boolean {
    if (flow.setup.serviceClass === UGS) return false;
    flow.catchUp();
    return (flow.requestedBytes <= 0 || this.contention.isUnconfirmed(flow)) && this.requester.demand.hasNeed(flow);
  }

  /** Sends the flow's data, and returns the bytes that it keeps for its requests. */
  private serve(grant: Grant): number {
    const { flow, slots, mode } = grant;
    const roomBytes = slots * mode.roomBytes;
    this.host.controller.use(grant);
    const headerBytes =
      flow.setup.serviceClass === UGS ? 0 : REQUEST_HEADER_BYTES * this.requester.headersIn(flow, roomBytes);
    if (headerBytes > 0) {
      this.bytes.usedBytes += flow.send(roomBytes - headerBytes) + headerBytes;
      return headerBytes;
    }
    const sentBytes = flow.send(roomBytes, MANAGEMENT_BYTES);
    // With no data to piggyback on, an ertPS flow states the size of its grant in a request header.
    const askingBytes = sentBytes > 0 ? MANAGEMENT_BYTES : flow.setup.serviceClass === ERTPS ? REQUEST_HEADER_BYTES : 0;
    this.bytes.usedBytes += sentBytes || askingBytes;
    return askingBytes;
  }

  private ask({ flow, slots, mode }: Grant, askingBytes: number, passage: Passage): void {
    const { requester, bytes } = this;
    const { flowTable } = this.host;
    // A saturating source has already replaced the packets that went into this burst.
    flowTable.catchUp(flow.id);
    if (flow.setup.serviceClass === UGS) {
      // The flow is slipping if more than another grant's worth is still waiting.
      const slipping = askingBytes > 0 && flowTable.backlogBytes(flow.id) > slots * mode.roomBytes;
      if (slipping && this.settings.slipShare > 0) requester.slip(flow, passage);
    } else if (askingBytes === MANAGEMENT_BYTES) {
      requester.piggyback(flow, passage);
    } else if (askingBytes > 0) {
      requester.askInGrant(flow, askingBytes / REQUEST_HEADER_BYTES, passage);
    }
    bytes.requestBytes += askingBytes;
    this.contention.noteGrant(flow);
  }
}
