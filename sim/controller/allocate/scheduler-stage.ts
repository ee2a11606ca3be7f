/**
 * Shows a frame to the scheduler plugin, and checks what it grants. The plugin cannot reach the controller's own state.
 */

import type { Demand, Frame, Limit } from '../../contracts/scheduler.ts';
import { NS_PER_MS } from '../../kernel/units.ts';
import type { Parts } from '../slots/parts.ts';
import { Columns } from './demand-columns.ts';
import type { DemandViews } from './demand-views.ts';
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
  /** The frame that the plugin is allocating now. */
  private current: Frame | undefined = undefined;
  private nowNs = 0;
  private readonly lookups: Lookups;
  private readonly parts: Parts;
  private readonly views: DemandViews;
  private readonly scheduler: SchedulerHost;

  constructor(parts: Parts, views: DemandViews, scheduler: SchedulerHost) {
    this.parts = parts;
    this.views = views;
    this.scheduler = scheduler;
    this.columns = new Columns(parts);
    this.lookups = {
      limits: () => this.columns.allLimits(),
      flows: () => views.showAll(this.nowNs),
    };
  }

  grant(active: Int32Array, nowNs: number, negotiation: Frame['negotiation']): void {
    const { scheduler, columns } = this;
    columns.open(active);
    if (columns.count === 0 && scheduler.ignoresEmptyFrames && !negotiation) return;
    if (scheduler.takesColumns && !negotiation && scheduler.allocateColumns(this.parts.allocation.frame, columns))
      return;
    this.showFrame(nowNs, negotiation);
  }

  private showFrame(nowNs: number, negotiation: Frame['negotiation']): void {
    const { allocation } = this.parts;
    const grant: Frame['grant'] = (demand, slots) => {
      const flow = this.check('grant', frame, demand, slots);
      const granted = allocation.grant(flow, slots);
      if (granted > 0) this.views.noteGrant(flow);
      if (granted < slots) this.noteRefusal(flow, slots);
      return granted;
    };
    const grantAhead: Frame['grantAhead'] = (demand, slots) =>
      allocation.grantAhead(this.check('grantAhead', frame, demand, slots), slots);
    this.nowNs = nowNs;
    const own = { nowMs: nowNs / NS_PER_MS, demands: this.showDemands(), negotiation, grant, grantAhead };
    const frame: Frame = new FrameView(this.parts, own, this.lookups);
    this.current = frame;
    this.scheduler.allocate(frame);
    this.current = undefined;
  }

  private showDemands(): Demand[] {
    const { count, id } = this.columns;
    const shown = new Array<Demand>(count);
    for (let index = 0; index < count; index++) shown[index] = this.views.show(id[index], this.nowNs);
    return shown;
  }

  /** Throws if the plugin's call of `grant` or `grantAhead` is invalid. Returns the id of the flow. */
  private check(name: GrantName, frame: Frame, demand: Demand, slots: number): number {
    const { flows } = this.parts.topology;
    const flow = demand?.id;
    if (this.current !== frame)
      throw new Error(`${name}() was called on frame ${frame.index} after its allocate() had returned`);
    if (!Number.isInteger(flow) || flow < 0 || flow >= flows.length)
      throw new TypeError(
        `the first argument of ${name}() must be one of frame.${name === 'grant' ? 'demands' : 'flows'}`,
      );
    if (Number.isInteger(slots) && slots >= 0) return flow;
    const given = typeof slots === 'string' ? `"${slots}"` : String(slots);
    const { label } = flows[flow];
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
