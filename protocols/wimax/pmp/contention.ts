/** Requests in shared opportunities, with truncated binary exponential backoff. Each flow contends on its own. */

import {
  ActiveFlows,
  type Flow,
  formatShare,
  groupBy,
  type Host,
  type LinkReport,
  type Random,
  sumOf,
} from '../../../sim/link.ts';
import { contends } from '../classes.ts';
import { modes } from '../ofdm.ts';
import type { Signalling } from '../signalling.ts';
import { COLLAPSE_SHARE } from './backoff-chain.ts';
import type { PmpSettings } from './keys.ts';
import type { Requester } from './requester.ts';

/** With fewer needed requests than this, there is no warning of collapse. */
const FEWEST_TO_JUDGE = 50;

interface Contender {
  readonly flow: Flow;
  readonly random: Random;
  /** Requests that the flow has sent in contention since its last grant. */
  attempts: number;
  /** The backoff counter: opportunities that the flow will still let pass. -1 when it is not deferring. */
  deferring: number;
  /** The flow waits for a grant until this time before it contends again. */
  timeoutNs: number;
  /** Until this time, the station assumes that the base station has its requests. A request in contention resets it. */
  confirmedUntilNs: number;
  /** The flow's `arrivedBytes` when it was last found with nothing to ask for. -1 if it had something. */
  quietAtBytes: number;
  /** In the measured time: the flow's requests sent while the base station had no backlog or standing grants for it. */
  needed: number;
  /** How many of those collided. */
  neededAndCollided: number;
}

export class Contention {
  /** Counted in the measured time. A collision is an opportunity that several requests took. */
  private readonly counts = { contentionRequests: 0, collidedRequests: 0, collisions: 0 };
  private readonly byFlow: readonly (Contender | undefined)[];
  private readonly active: ActiveFlows;
  private readonly host: Host;
  private readonly requester: Requester;
  private readonly signalling: Signalling;
  private readonly settings: PmpSettings;
  private readonly opportunities: number;

  constructor(host: Host, requester: Requester, signalling: Signalling, settings: PmpSettings, opportunities: number) {
    this.host = host;
    this.requester = requester;
    this.signalling = signalling;
    this.settings = settings;
    this.opportunities = opportunities;
    this.byFlow = host.flows.map((flow) => {
      if (!contends(flow.setup)) return undefined;
      const random = host.streams(flow.terminal.name, flow.setup.name, 'backoff');
      return {
        flow,
        random,
        attempts: 0,
        deferring: -1,
        timeoutNs: 0,
        confirmedUntilNs: 0,
        quietAtBytes: 0,
        needed: 0,
        neededAndCollided: 0,
      };
    });
    this.active = new ActiveFlows(
      host.flowTable,
      host.flows.filter((flow) => this.byFlow[flow.id]),
      requester.demand.isIdle,
    );
  }

  get fields(): LinkReport['fields'] {
    return { contentionOpportunities: this.host.meter.frames * this.opportunities, ...this.counts };
  }

  /** Only needed requests are judged. A request that repeats what the base station knows loses nothing by colliding. */
  get warnings(): string[] {
    const total = (of: 'needed' | 'neededAndCollided'): number =>
      sumOf(this.byFlow, (contender) => contender?.[of] ?? 0);
    const collidedShare = total('neededAndCollided') / total('needed');
    if (total('needed') < FEWEST_TO_JUDGE || collidedShare <= COLLAPSE_SHARE) return [];
    return [
      `Contention has collapsed: ${formatShare(collidedShare)} of the requests that the base station needed collided. ` +
        'Raise link.contentionOpportunities, link.backoffStart (and link.backoffEnd) or link.t16, or use a polled class.',
    ];
  }

  hindrance(flow: Flow): string | undefined {
    const contender = this.byFlow[flow.id];
    return contender && contender.neededAndCollided > contender.needed / 2 ? 'its requests collided' : undefined;
  }

  /** The frame's opportunities begin. `endNs` gives the time at which each has reached the base station. */
  contend(frame: number, endNs: (opportunity: number) => number): void {
    const { demand } = this.requester;
    const senders: Contender[] = [];
    this.active.visit(this.host.kernel.nowNs, (flow) => {
      const contender = this.byFlow[flow.id] as Contender;
      // A flow that is active only because its requester must be called draws no map loss, so that runs with different
      // requesters meet the same losses.
      if (!demand.isIdle(flow) && !demand.hasNeed(flow) && contender.quietAtBytes === flow.arrivedBytes) return true;
      if (!this.signalling.missesMap(flow.terminal, frame) && this.takesTurn(contender)) senders.push(contender);
      const hasNeed = demand.hasNeed(flow);
      contender.quietAtBytes = hasNeed ? -1 : flow.arrivedBytes;
      if (!hasNeed && (contender.attempts > 0 || contender.deferring >= 0)) this.restart(contender);
      return flow.queue.length > 0 || flow.arq?.awaitsFeedback || !demand.isIdle(flow);
    });
    for (const [opportunity, rivals] of groupBy(senders, (contender) => contender.deferring)) {
      const collided = rivals.length > 1;
      if (collided && this.host.meter.measuring) this.counts.collisions++;
      for (const contender of rivals) this.send(contender, frame, endNs(opportunity), collided);
    }
  }

  /** The map that has just come gives the flow a grant or a poll, so it need not contend in this frame. */
  noteMapped(flow: Flow, frame: number): void {
    const contender = this.byFlow[flow.id];
    if (!contender || this.signalling.missesMap(flow.terminal, frame)) return;
    contender.deferring = -1;
    contender.timeoutNs = Math.max(contender.timeoutNs, this.host.kernel.nowNs + this.settings.frame);
  }

  /**
   * Whether the flow's last request may have gone astray: it was sent in contention and neither a grant nor a poll has
   * followed, or T16 has run out since one did.
   */
  isUnconfirmed(flow: Flow): boolean {
    const contender = this.byFlow[flow.id];
    return contender !== undefined && this.host.kernel.nowNs >= contender.confirmedUntilNs;
  }

  /** The flow has had a grant, which is the only acknowledgement that a request gets. */
  noteGrant(flow: Flow): void {
    const contender = this.byFlow[flow.id];
    if (!contender) return;
    this.restart(contender);
    if (flow.requestedBytes > 0) this.confirm(contender);
  }

  /** The flow has asked in a poll. */
  notePoll(flow: Flow): void {
    const contender = this.byFlow[flow.id];
    if (contender && flow.requestedBytes > 0) this.confirm(contender);
  }

  /** Counts down the flow's backoff, and returns whether it runs out in this frame. */
  private takesTurn(contender: Contender): boolean {
    const { flow, random } = contender;
    const { backoffStart, backoffEnd, requestRetries } = this.settings;
    const { demand } = this.requester;
    if (contender.deferring < 0 && demand.hasNeed(flow) && this.host.kernel.nowNs >= contender.timeoutNs) {
      if (contender.attempts > requestRetries) {
        if (flow.queue.length > 0) flow.abandonHead();
        contender.attempts = 0;
      }
      contender.deferring = Math.floor(random() * 2 ** Math.min(backoffEnd, backoffStart + contender.attempts));
    }
    if (contender.deferring < 0 || !demand.hasNeed(flow)) return false;
    if (contender.deferring < this.opportunities) return true;
    contender.deferring -= this.opportunities;
    return false;
  }

  /** Sends one request in contention, which always uses the most robust mode. */
  private send(contender: Contender, frame: number, arrivesNs: number, collided: boolean): void {
    const { flow } = contender;
    const { controller, meter } = this.host;
    const lost = this.signalling.losesRequests(flow.terminal, frame) || !flow.terminal.reaches(modes[0]);
    this.requester.contend(flow, { frame, arrivesNs, lost, collided });
    contender.attempts++;
    contender.confirmedUntilNs = 0;
    this.wait(contender);
    if (!meter.measuring) return;
    this.counts.contentionRequests++;
    if (collided) this.counts.collidedRequests++;
    if (controller.backlogBytes(flow) > 0 || controller.hasStandingGrants(flow)) return;
    contender.needed++;
    if (collided) contender.neededAndCollided++;
  }

  private wait(contender: Contender): void {
    contender.deferring = -1;
    contender.timeoutNs = this.host.kernel.nowNs + this.settings.t16;
  }

  private confirm(contender: Contender): void {
    this.wait(contender);
    contender.confirmedUntilNs = contender.timeoutNs;
  }

  private restart(contender: Contender): void {
    contender.attempts = 0;
    contender.deferring = -1;
    contender.timeoutNs = 0;
  }
}
