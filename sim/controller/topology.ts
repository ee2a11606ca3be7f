import type { Flow, FlowTable, Terminal } from '../contracts/terminal.ts';

/** In place of a terminal's id: the hub or base station. */
export const HUB = -1;

/**
 * Who belongs to whom, by id. The controller keeps what each frame touches in typed arrays by these ids, and not in an
 * object for each flow, since a large run otherwise spends its time waiting for memory.
 */
export class Topology {
  readonly terminals: readonly Terminal[];
  readonly flows: readonly Flow[];
  /** By flow. */
  readonly terminalOf: Int32Array;
  /** By terminal: its carrier group, and the terminal that it sends to or HUB. */
  readonly groupOf: Int32Array;
  readonly parentOf: Int32Array;
  /** By terminal, and one more. A terminal's flows run from its own entry up to the next terminal's. */
  readonly firstFlowOf: Int32Array;
  readonly hasRelays: boolean;

  constructor(terminals: readonly Terminal[], flows: readonly Flow[], table: FlowTable) {
    this.terminals = terminals;
    this.flows = flows;
    this.terminalOf = table.terminalOf;
    this.groupOf = Int32Array.from(terminals, ({ setup }) => setup.group);
    this.parentOf = Int32Array.from(terminals, ({ parent }) => parent?.id ?? HUB);
    this.firstFlowOf = table.firstFlowOf;
    this.hasRelays = this.parentOf.some((parent) => parent !== HUB);
  }
}
