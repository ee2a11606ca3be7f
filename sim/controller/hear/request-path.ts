import type { RequestKind } from '../../contracts/events.ts';
import type { Terminals } from '../../terminal/create-terminals.ts';
import type { World } from '../../world.ts';
import { type Inbox, REQUEST_KINDS } from './inbox.ts';
import type { VolumeRequests } from './volume-requests.ts';

/** Takes a request from its terminal to the controller's inbox, and shows it to whatever watches the run. */
export class RequestPath {
  private readonly world: World;
  private readonly terminals: Terminals;
  private readonly volumes: VolumeRequests;
  private readonly inbox: Inbox;

  constructor(world: World, terminals: Terminals, volumes: VolumeRequests, inbox: Inbox) {
    this.world = world;
    this.terminals = terminals;
    this.volumes = volumes;
    this.inbox = inbox;
  }

  send(flow: number, kind: RequestKind, amount: number, arrivesNs: number, lost: boolean): void {
    const { airedBytes, ahead } = this.volumes;
    this.check(kind, amount, lost ? 0 : arrivesNs);
    this.terminals.flowTable.noteRequest(flow, kind, amount);
    if (!lost) this.inbox.post(flow, kind, amount, arrivesNs, airedBytes[flow], ahead?.airedBytes[flow]);
    if (this.world.moments || this.world.journal) this.show(flow, kind, amount, arrivesNs, lost);
  }

  /** As `send`, for a request whose time of arrival is not yet known. Call the returned function when it arrives. */
  hold(flow: number, kind: RequestKind, amount: number, lost: boolean): () => void {
    const { kernel } = this.world;
    const madeNs = kernel.nowNs;
    this.check(kind, amount, 0);
    const airedBytes = this.volumes.airedBytes[flow];
    const airedAheadBytes = this.volumes.ahead?.airedBytes[flow];
    this.terminals.flowTable.noteRequest(flow, kind, amount);
    return () => {
      if (!lost) this.inbox.post(flow, kind, amount, kernel.nowNs, airedBytes, airedAheadBytes);
      this.show(flow, kind, amount, kernel.nowNs, lost, madeNs);
    };
  }

  private check(kind: RequestKind, amount: number, arrivesNs: number): void {
    if (kind !== 'incremental' && !REQUEST_KINDS.includes(kind))
      this.world.blameLink(`a request's kind must be one of ${REQUEST_KINDS.join(', ')}, and was ${kind}`);
    if (!(amount > -Infinity)) this.world.blameLink(`a request's amount must be a number, and was ${amount}`);
    if (!(arrivesNs > -Infinity))
      this.world.blameLink(`a request must have a time of arrival, and was given ${arrivesNs}`);
  }

  private show(
    flow: number,
    kind: RequestKind,
    amount: number,
    arrivesNs: number,
    lost: boolean,
    madeNs?: number,
  ): void {
    const { kernel, moments, journal } = this.world;
    moments?.noteRequest(flow, kind, amount, arrivesNs, lost, madeNs);
    journal?.add('request', {
      timeNs: kernel.nowNs,
      ...this.terminals.flows[flow].label,
      arrivesNs,
      kind,
      amount,
      lost,
      ...(madeNs !== undefined && { madeNs }),
    });
  }
}
