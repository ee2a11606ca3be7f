import type { FrameColumns, Limit } from '../../contracts/scheduler.ts';
import { NS_PER_MS } from '../../kernel/units.ts';
import type { Parts } from '../slots/parts.ts';
import type { Demands } from './demands.ts';
import type { Limits } from './limits.ts';

type LazyField = Parameters<FrameColumns['column']>[0];

/** The flows that want something of the frame being planned, with one array for each field. The contract describes them. */
export class Columns implements FrameColumns {
  index = 0;
  nowMs = 0;
  count = 0;
  readonly id: Int32Array;
  readonly wantedSlots: Int32Array;
  readonly grantedSlots: Int32Array;
  readonly slotCost: Float64Array;
  readonly priority: Float64Array;
  readonly aloneSlots: Int32Array;
  readonly preambleSlots: number;
  readonly minBurstSlots: number;
  readonly grant: FrameColumns['grant'];
  #nowNs = 0;
  #flows: Int32Array = new Int32Array();
  #limits: readonly Limit[] | undefined = undefined;
  readonly #lazy: Partial<Record<LazyField, Float64Array>> = {};
  readonly #priorityByFlow: Float64Array;
  readonly #limitFinder: Limits;
  readonly #parts: Parts;
  readonly #demands: Demands;

  constructor(parts: Parts, demands: Demands, limitFinder: Limits, grant: FrameColumns['grant']) {
    const { flows } = parts.topology;
    this.#parts = parts;
    this.#demands = demands;
    this.#limitFinder = limitFinder;
    this.#priorityByFlow = new Float64Array(flows.map(({ setup }) => setup.priority));
    this.grant = grant;
    this.id = new Int32Array(flows.length);
    this.wantedSlots = new Int32Array(flows.length);
    this.grantedSlots = new Int32Array(flows.length);
    this.slotCost = new Float64Array(flows.length).fill(1);
    this.priority = new Float64Array(flows.length);
    this.aloneSlots = new Int32Array(flows.length);
    this.preambleSlots = parts.link.preambleSlots;
    this.minBurstSlots = parts.link.minBurstSlots;
  }

  /** Fills the columns for these flows. Nothing is read back from them, so a plugin that writes to one misleads only itself. */
  open(flows: Int32Array, nowNs: number): void {
    const { topology, modes, allocation } = this.#parts;
    for (let place = 0; place < flows.length; place++) {
      const flow = flows[place];
      this.id[place] = flow;
      this.wantedSlots[place] = allocation.wantedSlots[flow];
      this.grantedSlots[place] = allocation.grantedSlots[flow];
      this.priority[place] = this.#priorityByFlow[flow];
      if (topology.hasRelays) this.slotCost[place] = modes.slotCost[topology.terminalOf[flow]];
    }
    this.index = allocation.frame;
    this.nowMs = nowNs / NS_PER_MS;
    this.count = flows.length;
    this.#nowNs = nowNs;
    this.#flows = flows;
    this.#limits = undefined;
  }

  get freeSlots(): number {
    return this.#parts.allocation.freeSlots;
  }

  get limits(): readonly Limit[] {
    this.#limits ??= this.#limitFinder.over(this.#flows, this.aloneSlots);
    return this.#limits;
  }

  column(field: LazyField): Float64Array {
    const { topology, modes } = this.#parts;
    const readers: Record<LazyField, (flow: number) => number> = {
      bytesPerSlot: (flow) => modes.mode[topology.terminalOf[flow]].bytesPerSlot,
      backlogBytes: (flow) => Math.ceil(this.#demands.askedBytes[flow]),
      waitedMs: (flow) => this.#demands.waitedNs(flow, this.#nowNs) / NS_PER_MS,
      deadlineMs: (flow) => topology.flows[flow].setup.deadlineNs / NS_PER_MS,
      classRank: (flow) => topology.flows[flow].setup.classRank,
    };
    if (!Object.hasOwn(readers, field))
      throw new TypeError(`column() has no "${field}"; choose from ${Object.keys(readers).join(', ')}`);
    this.#lazy[field] ??= new Float64Array(this.id.length);
    const values = this.#lazy[field];
    const read = readers[field];
    for (let place = 0; place < this.#flows.length; place++) values[place] = read(this.#flows[place]);
    return values;
  }
}
