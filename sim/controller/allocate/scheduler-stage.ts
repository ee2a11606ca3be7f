/**
 * Shows a frame to the scheduler plugin, and checks what it grants. The plugin cannot reach the controller's own state.
 */

import { Prefixes } from '../../containers/prefixes.ts';
import type { Demand, Frame, Limit } from '../../contracts/scheduler.ts';
import { NS_PER_MS } from '../../kernel/units.ts';
import type { Parts } from '../slots/parts.ts';
import { Columns } from './demand-columns.ts';
import { DemandViews } from './demand-views.ts';
import type { Demands } from './demands.ts';
import { Limits } from './limits.ts';
import type { SchedulerHost } from './scheduler-host.ts';

type GrantName = 'grant' | 'grantAhead';

/** The parts of a frame that are worked out only if the plugin reads them, since most plugins never do. */
interface Lookups {
  limits(): readonly Limit[];
  flows(): readonly Demand[];
}

class FrameView implements Frame {
  readonly index: number;
  readonly durationMs: number;
  readonly nowMs: number;
  readonly preambleSlots: number;
  readonly minBurstSlots: number;
  readonly negotiation: Frame['negotiation'];
  readonly demands: readonly Demand[];
  /** This and `grantAhead` are properties and not methods, so that they work when a plugin destructures the frame. */
  readonly grant: Frame['grant'];
  readonly grantAhead: Frame['grantAhead'];
  readonly #parts: Parts;
  readonly #lookups: Lookups;
  #limits: readonly Limit[] | undefined;
  #flows: readonly Demand[] | undefined;

  constructor(parts: Parts, own: Pick<Frame, 'nowMs' | 'demands' | 'negotiation' | GrantName>, lookups: Lookups) {
    const { link, allocation } = parts;
    this.index = allocation.frame;
    this.durationMs = link.frameNs / NS_PER_MS;
    this.nowMs = own.nowMs;
    this.preambleSlots = link.preambleSlots;
    this.minBurstSlots = link.minBurstSlots;
    this.negotiation = own.negotiation;
    this.demands = own.demands;
    this.grant = own.grant;
    this.grantAhead = own.grantAhead;
    this.#parts = parts;
    this.#lookups = lookups;
  }

  get freeSlots(): number {
    return this.#parts.allocation.freeSlots;
  }

  get limits(): readonly Limit[] {
    this.#limits ??= this.#lookups.limits();
    return this.#limits;
  }

  get flows(): readonly Demand[] {
    this.#flows ??= this.#lookups.flows();
    return this.#flows;
  }
}

export class SchedulerStage {
  private readonly columns: Columns;
  /** Room for the ids of all flows, and the part of it that holds those which want slots of this frame. */
  private readonly ids: Int32Array;
  private readonly prefixes: Prefixes;
  private wanting: Int32Array;
  /** What the plugin is allocating now. */
  private current: Frame | Columns | undefined = undefined;
  private nowNs = 0;
  private readonly lookups: Lookups;
  private readonly parts: Parts;
  private readonly views: DemandViews;
  private readonly scheduler: SchedulerHost;

  /** With `oracle`, the demands also show the terminals' real queues. */
  constructor(parts: Parts, demands: Demands, scheduler: SchedulerHost, oracle: boolean) {
    const limits = new Limits(parts);
    this.parts = parts;
    this.views = new DemandViews(parts, demands, oracle);
    this.scheduler = scheduler;
    this.ids = new Int32Array(parts.topology.flows.length);
    this.prefixes = new Prefixes(this.ids);
    this.wanting = this.prefixes.of(0);
    this.columns = new Columns(parts, demands, limits, (place, slots) => {
      const flow = this.wanting[place];
      if (flow === undefined) throw new TypeError('the first argument of grant() must be a place, from 0 to count - 1');
      return this.grantChecked(this.columns, flow, slots);
    });
    this.lookups = { limits: () => limits.over(this.wanting), flows: () => this.views.showAll(this.nowNs) };
  }

  readonly grant = (active: Int32Array, nowNs: number, negotiation: Frame['negotiation']): void => {
    const { scheduler, columns, ids } = this;
    const { wantedSlots } = this.parts.allocation;
    let count = 0;
    for (let index = 0; index < active.length; index++)
      if (wantedSlots[active[index]] > 0) ids[count++] = active[index];
    this.wanting = this.prefixes.of(count);
    this.nowNs = nowNs;
    if (count === 0 && scheduler.ignoresEmptyFrames && !negotiation) return;
    if (scheduler.takesColumns && !negotiation) {
      columns.open(this.wanting, nowNs);
      this.current = columns;
      const isDone = scheduler.allocateColumns(columns);
      this.current = undefined;
      if (isDone) return;
    }
    this.showFrame(negotiation);
  };

  private showFrame(negotiation: Frame['negotiation']): void {
    const { views, wanting, nowNs } = this;
    const grant: Frame['grant'] = (demand, slots) => {
      const flow = this.idOf('grant', demand);
      const granted = this.grantChecked(frame, flow, slots);
      if (granted > 0) views.noteGrant(flow);
      return granted;
    };
    const grantAhead: Frame['grantAhead'] = (demand, slots) => {
      const flow = this.idOf('grantAhead', demand);
      this.check('grantAhead', frame, flow, slots);
      return this.parts.allocation.grantAhead(flow, slots);
    };
    const demands = new Array<Demand>(wanting.length);
    for (let place = 0; place < wanting.length; place++) demands[place] = views.show(wanting[place], nowNs);
    const own = { nowMs: nowNs / NS_PER_MS, demands, negotiation, grant, grantAhead };
    const frame: Frame = new FrameView(this.parts, own, this.lookups);
    this.current = frame;
    this.scheduler.allocate(frame);
    this.current = undefined;
  }

  private grantChecked(frame: Frame | Columns, flow: number, slots: number): number {
    this.check('grant', frame, flow, slots);
    const granted = this.parts.allocation.grant(flow, slots);
    if (granted < slots) this.noteRefusal(flow, slots);
    return granted;
  }

  private idOf(name: GrantName, demand: Demand): number {
    const flow = demand?.id;
    if (Number.isInteger(flow) && flow >= 0 && flow < this.ids.length) return flow;
    throw new TypeError(
      `the first argument of ${name}() must be one of frame.${name === 'grant' ? 'demands' : 'flows'}`,
    );
  }

  /** Throws if the plugin's call of `grant` or `grantAhead` is invalid. */
  private check(name: GrantName, frame: Frame | Columns, flow: number, slots: number): void {
    if (this.current !== frame)
      throw new Error(`${name}() was called on frame ${frame.index} after its allocate() had returned`);
    if (Number.isInteger(slots) && slots >= 0) return;
    const given = typeof slots === 'string' ? `"${slots}"` : String(slots);
    const { label } = this.parts.topology.flows[flow];
    throw new RangeError(
      `${name}() takes a whole number of slots, 0 or more, and was given ${given} for ${label.terminal}/${label.flow}`,
    );
  }

  /**
   * Counts towards the warning for a plugin that keeps granting slots that nobody asked for. Rounding a small demand up
   * to the least burst does not count.
   */
  private noteRefusal(flow: number, slots: number): void {
    const { link, allocation } = this.parts;
    const wantedSlots = allocation.wantedSlots[flow];
    if (slots > wantedSlots && (wantedSlots === 0 || slots > link.minBurstSlots) && allocation.freeSlots > 0)
      this.scheduler.noteUnwanted(allocation.frame);
  }
}
