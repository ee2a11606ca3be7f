import {
  bitsPerSecond,
  bytesIn,
  type Flow,
  type Host,
  NS_PER_MS,
  Requesters,
  reservedGrants,
  type Values,
} from '../../sim/link.ts';

/** Keeps a size that is whole on paper from being rounded up, after its conversion to a rate and back. */
const SLACK_BYTES = 1e-3;

/** An ertPS flow's grants. The flow's requester answers with a rate, which the station requests as a grant size. */
interface ResizableGrants {
  /** The size of a grant at the flow's whole reservation. */
  readonly fullBytes: number;
  readonly periodMs: number;
  /** The grant size that the requester last asked for. */
  sizeBytes: number;
}

/** What the stations of a cell or a mesh want, as their flows' requesters decide it. */
export class StationDemand {
  readonly volumes: Requesters['volumes'];
  /** By flow, for ertPS. */
  readonly resizable: readonly (ResizableGrants | undefined)[];
  private readonly requesters: Requesters;

  /** `periodNs` is the least time between a flow's chances to ask. */
  constructor(host: Host, linkValues: Values, periodNs: number) {
    this.resizable = host.flows.map(({ setup }) => {
      if (!setup.serviceClass.resizable) return undefined;
      const { grantBytes, grantsPerFrame } = reservedGrants(setup, host.link);
      const periodMs = (host.link.frameNs / NS_PER_MS) * (1 / grantsPerFrame);
      return { fullBytes: grantBytes, periodMs, sizeBytes: grantBytes };
    });
    this.requesters = new Requesters(host, linkValues, ({ id }) => {
      const grants = this.resizable[id];
      if (!grants) return { periodMs: periodNs / NS_PER_MS };
      return { periodMs: grants.periodMs, reservedBps: bitsPerSecond(grants.fullBytes, grants.periodMs * NS_PER_MS) };
    });
    this.volumes = this.requesters.volumes;
  }

  /** Whether the flow can have nothing to ask for while its queue is empty. */
  readonly isIdle = (flow: Flow): boolean => this.requesters.isIdle(flow);

  /** The flow has a chance to ask. Returns the total that it would state, or for ertPS the size of its grants. */
  update(flow: Flow): number {
    const grants = this.resizable[flow.id];
    if (!grants) return this.volumes.update(flow);
    flow.catchUp();
    if (this.requesters.wasCalledNow(flow)) return grants.sizeBytes;
    const bps = this.requesters.call(flow, 'rate', Math.max(0, flow.requestedBytes));
    const bytes = bytesIn(grants.periodMs * NS_PER_MS, bps);
    // The full size is a mean over packet sizes, and need not be whole.
    const isFull = Math.abs(bytes - grants.fullBytes) < SLACK_BYTES;
    grants.sizeBytes = isFull ? grants.fullBytes : Math.max(0, Math.ceil(bytes - SLACK_BYTES));
    return grants.sizeBytes;
  }

  /** Whether the flow has a reason to take a chance to ask. */
  hasNeed(flow: Flow): boolean {
    if (this.resizable[flow.id] && this.isIdle(flow)) return flow.queue.length > 0;
    return this.update(flow) > 0;
  }
}
