/**
 * The demands as a scheduler sees them. They are plain data, so that a plugin can copy them. Nothing is read back from them,
 * so a plugin that writes to one misleads only itself.
 */

import { unboxed } from '../../containers/unboxed.ts';
import type { Demand } from '../../contracts/scheduler.ts';
import type { Flow } from '../../contracts/terminal.ts';
import { NS_PER_MS } from '../../kernel/units.ts';
import type { Parts } from '../slots/parts.ts';
import type { Demands } from './demands.ts';

type DemandView = { -readonly [Field in keyof Demand]: Demand[Field] };

function createView({ id, setup, terminal }: Flow, { link, modes }: Parts): DemandView {
  const mode = modes.mode[terminal.id];
  return {
    id,
    terminal: terminal.name,
    flow: setup.name,
    class: setup.serviceClass.name,
    classRank: setup.classRank,
    priority: unboxed(setup.priority),
    segment: terminal.setup.segment?.name ?? '',
    segmentPriority: terminal.setup.segment?.priority ?? 1,
    carrierGroup: link.groups[terminal.setup.group].name,
    wantedSlots: 0,
    grantedSlots: 0,
    backlogBytes: 0,
    totalRequestedBytes: 0,
    bytesPerSlot: mode.bytesPerSlot,
    codingRate: mode.codingRate,
    mode: mode.name,
    hops: terminal.hops,
    slotCost: 1,
    kind: 'volume',
    // Not yet known. NaN also makes V8 store the field as a double from the start, so the object never changes shape.
    waitedMs: Number.NaN,
    deadlineMs: setup.deadlineNs / NS_PER_MS,
  };
}

export class DemandViews {
  /** By flow. They are made on first use, since a scheduler that reads columns needs none. */
  private made: readonly DemandView[] | undefined = undefined;
  private readonly parts: Parts;
  private readonly demands: Demands;
  private readonly oracle: boolean;

  constructor(parts: Parts, demands: Demands, oracle: boolean) {
    this.parts = parts;
    this.demands = demands;
    this.oracle = oracle;
  }

  private get views(): readonly DemandView[] {
    this.made ??= this.parts.topology.flows.map((flow) => createView(flow, this.parts));
    return this.made;
  }

  /** The flow's demand, brought up to date for the frame being planned. */
  show(flow: number, nowNs: number): Demand {
    const { topology, modes, allocation } = this.parts;
    const { demands } = this;
    const terminal = topology.terminalOf[flow];
    const mode = modes.mode[terminal];
    const view = this.views[flow];
    view.wantedSlots = allocation.wantedSlots[flow];
    view.grantedSlots = allocation.grantedSlots[flow];
    view.backlogBytes = unboxed(Math.ceil(demands.askedBytes[flow]));
    view.totalRequestedBytes = unboxed(demands.volumes.totalBytes[flow]);
    view.waitedMs = demands.waitedNs(flow, nowNs) / NS_PER_MS;
    view.kind = demands.kindOf(flow);
    view.bytesPerSlot = mode.bytesPerSlot;
    if (view.mode !== mode.name) view.codingRate = mode.codingRate;
    view.mode = mode.name;
    if (topology.hasRelays) view.slotCost = modes.slotCost[terminal];
    if (this.oracle) this.showQueue(view, topology.flows[flow], nowNs);
    return view;
  }

  /** The demands of all flows, idle ones too. */
  showAll(nowNs: number): Demand[] {
    const { topology, modes } = this.parts;
    return this.views.map((_, flow) => {
      modes.refresh(topology.terminalOf[flow]);
      return this.show(flow, nowNs);
    });
  }

  noteGrant(flow: number): void {
    this.views[flow].grantedSlots = this.parts.allocation.grantedSlots[flow];
  }

  private showQueue(view: DemandView, flow: Flow, nowNs: number): void {
    flow.catchUp();
    view.queuedBytes = flow.queue.backlogBytes;
    view.headAgeMs = flow.queue.length > 0 ? (nowNs - flow.queue.createdNsAt(0)) / NS_PER_MS : 0;
  }
}
