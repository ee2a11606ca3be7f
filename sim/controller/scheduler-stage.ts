/** Shows a frame to the scheduler plugin, and checks what it grants. The controller's own state is out of its reach. */

import type { Demand, Frame, Limit } from '../contracts/scheduler.ts';
import type { Flow } from '../contracts/terminal.ts';
import { unboxed } from '../kernel/unboxed.ts';
import { NS_PER_MS } from '../kernel/units.ts';
import type { Demands } from './demands.ts';
import { Limits } from './limits.ts';
import type { Parts } from './parts.ts';
import type { SchedulerHost } from './scheduler-host.ts';

/**
 * A flow's demand as the scheduler sees it. It is plain data, so that a plugin can copy it. Nothing is read back from it, so
 * a plugin that writes to it misleads only itself.
 */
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
    bytesPerSlot: mode.bytesPerSlot,
    codingRate: mode.codingRate,
    mode: mode.name,
    hops: terminal.hops,
    slotCost: 1,
    kind: 'volume',
    // Not yet known. A fraction from the start also spares V8 from moving the field when the first one is written.
    waitedMs: Number.NaN,
    deadlineMs: setup.deadlineNs / NS_PER_MS,
  };
}

class FrameView implements Frame {
  readonly index: number;
  readonly durationMs: number;
  readonly preambleSlots: number;
  readonly minBurstSlots: number;
  readonly negotiation: Frame['negotiation'];
  readonly demands: readonly Demand[];
  /** Not a method, so that it survives `allocate({ demands, grant })`. */
  readonly grant: Frame['grant'];
  readonly #parts: Parts;
  readonly #findLimits: () => readonly Limit[];
  #limits: readonly Limit[] | undefined;

  constructor(
    parts: Parts,
    { demands, negotiation, grant }: Pick<Frame, 'demands' | 'negotiation' | 'grant'>,
    findLimits: () => readonly Limit[],
  ) {
    const { link, allocation } = parts;
    this.index = allocation.frame;
    this.durationMs = link.frameNs / NS_PER_MS;
    this.preambleSlots = link.preambleSlots;
    this.minBurstSlots = link.minBurstSlots;
    this.negotiation = negotiation;
    this.demands = demands;
    this.grant = grant;
    this.#parts = parts;
    this.#findLimits = findLimits;
  }

  get freeSlots(): number {
    return this.#parts.allocation.freeSlots;
  }

  /** Built on first use, since most plugins never look. */
  get limits(): readonly Limit[] {
    this.#limits ??= this.#findLimits();
    return this.#limits;
  }
}

export class SchedulerStage {
  /** By flow. */
  private readonly views: readonly DemandView[];
  /** The ids of the frame's demands are the first `wantingCount` of these. */
  private readonly wanting: Int32Array;
  private wantingCount = 0;
  /** The frame that the plugin is allocating now. */
  private current: Frame | undefined = undefined;
  private readonly limits: Limits;
  private readonly parts: Parts;
  private readonly demands: Demands;
  private readonly scheduler: SchedulerHost;

  constructor(parts: Parts, demands: Demands, scheduler: SchedulerHost) {
    this.parts = parts;
    this.demands = demands;
    this.scheduler = scheduler;
    this.views = parts.topology.flows.map((flow) => createView(flow, parts));
    this.wanting = new Int32Array(this.views.length);
    this.limits = new Limits(parts);
  }

  grant(active: Int32Array, nowNs: number, negotiation: Frame['negotiation']): void {
    const grant: Frame['grant'] = (demand, slots) => {
      if (this.current !== frame)
        throw new Error(`grant() was called on frame ${frame.index} after its allocate() had returned`);
      return this.grantChecked(demand, slots);
    };
    const demands = this.showDemands(active, nowNs);
    const frame: Frame = new FrameView(this.parts, { demands, negotiation, grant }, this.findLimits);
    this.current = frame;
    this.scheduler.allocate(frame);
    this.current = undefined;
  }

  private readonly findLimits = (): Limit[] => this.limits.over(this.wanting.subarray(0, this.wantingCount));

  private showDemands(active: Int32Array, nowNs: number): Demand[] {
    const { topology, modes, allocation } = this.parts;
    const { demands, wanting } = this;
    let count = 0;
    for (let index = 0; index < active.length; index++) {
      if (allocation.wantedSlots[active[index]] > 0) wanting[count++] = active[index];
    }
    this.wantingCount = count;
    const shown = new Array<Demand>(count);
    for (let index = 0; index < count; index++) {
      const flow = wanting[index];
      const terminal = topology.terminalOf[flow];
      const mode = modes.mode[terminal];
      const view = this.views[flow];
      view.wantedSlots = allocation.wantedSlots[flow];
      view.grantedSlots = allocation.grantedSlots[flow];
      view.backlogBytes = unboxed(Math.ceil(demands.askedBytes[flow]));
      view.waitedMs = demands.waitedNs(flow, nowNs) / NS_PER_MS;
      view.kind = demands.kindOf(flow);
      view.bytesPerSlot = mode.bytesPerSlot;
      if (view.mode !== mode.name) view.codingRate = mode.codingRate;
      view.mode = mode.name;
      if (topology.hasRelays) view.slotCost = modes.slotCost[terminal];
      shown[index] = view;
    }
    return shown;
  }

  private grantChecked(demand: Demand, slots: number): number {
    const { topology, allocation } = this.parts;
    const flow = demand?.id;
    const view = Number.isInteger(flow) ? this.views[flow] : undefined;
    if (!view) throw new TypeError('the first argument of grant() must be one of frame.demands');
    if (!Number.isInteger(slots) || slots < 0) {
      const given = typeof slots === 'string' ? `"${slots}"` : String(slots);
      const { terminal, flow: name } = topology.flows[flow].label;
      throw new RangeError(
        `grant() takes a whole number of slots, 0 or more, and was given ${given} for ${terminal}/${name}`,
      );
    }
    const granted = allocation.grant(flow, slots);
    if (granted > 0) view.grantedSlots = allocation.grantedSlots[flow];
    return granted;
  }
}
