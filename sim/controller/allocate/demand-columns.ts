import { Prefixes } from '../../containers/prefixes.ts';
import type { FrameColumns, Limit } from '../../contracts/scheduler.ts';
import type { Parts } from '../slots/parts.ts';
import { Limits } from './limits.ts';

/**
 * The flows that want something of the frame being planned, with one array for each field. `FrameColumns` describes the
 * fields.
 */
export class Columns implements FrameColumns {
  count = 0;
  readonly id: Int32Array;
  readonly wantedSlots: Int32Array;
  readonly grantedSlots: Int32Array;
  readonly slotCost: Float64Array;
  readonly priority: Float64Array;
  readonly aloneSlots: Int32Array;
  readonly preambleSlots: number;
  readonly minBurstSlots: number;
  private sharedLimits: readonly Limit[] | undefined = undefined;
  private readonly priorityByFlow: Float64Array;
  private readonly idPrefixes: Prefixes<Int32Array>;
  private readonly limitFinder: Limits;
  private readonly parts: Parts;

  constructor(parts: Parts) {
    const { flows } = parts.topology;
    this.parts = parts;
    this.id = new Int32Array(flows.length);
    this.wantedSlots = new Int32Array(flows.length);
    this.grantedSlots = new Int32Array(flows.length);
    this.slotCost = new Float64Array(flows.length).fill(1);
    this.priority = new Float64Array(flows.length);
    this.aloneSlots = new Int32Array(flows.length);
    this.preambleSlots = parts.link.preambleSlots;
    this.minBurstSlots = parts.link.minBurstSlots;
    this.priorityByFlow = new Float64Array(flows.map(({ setup }) => setup.priority));
    this.idPrefixes = new Prefixes(this.id);
    this.limitFinder = new Limits(parts);
  }

  /** Fills the columns from those of the active flows that want slots. */
  readonly open = (active: Int32Array): void => {
    const { topology, modes, allocation } = this.parts;
    let count = 0;
    for (let index = 0; index < active.length; index++) {
      const flow = active[index];
      const wantedSlots = allocation.wantedSlots[flow];
      if (wantedSlots <= 0) continue;
      this.id[count] = flow;
      this.wantedSlots[count] = wantedSlots;
      this.grantedSlots[count] = allocation.grantedSlots[flow];
      this.priority[count] = this.priorityByFlow[flow];
      if (topology.hasRelays) this.slotCost[count] = modes.slotCost[topology.terminalOf[flow]];
      count++;
    }
    this.count = count;
    this.sharedLimits = undefined;
  };

  get freeSlots(): number {
    return this.parts.allocation.freeSlots;
  }

  get limits(): readonly Limit[] {
    this.sharedLimits ??= this.limitFinder.over(this.idPrefixes.of(this.count), this.aloneSlots);
    return this.sharedLimits;
  }

  /** The limits as a plugin sees them. Unlike `limits`, they include those of terminals with one demand. */
  allLimits(): Limit[] {
    return this.limitFinder.over(this.idPrefixes.of(this.count));
  }

  readonly grant = (place: number, slots: number): number => {
    return this.parts.allocation.grant(this.id[place], slots);
  };
}
