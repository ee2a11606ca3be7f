import type { Host } from '../../contracts/protocol.ts';
import type { Flow, Terminal } from '../../contracts/terminal.ts';

/** In place of a terminal's id: the hub or base station. */
export const HUB = -1;

/**
 * How flows, terminals, relays and carrier groups relate, by id. The controller keeps what each frame touches in typed
 * arrays indexed by these ids. With an object for each flow, a large run would spend its time waiting for memory.
 */
export class Topology {
  readonly terminals: readonly Terminal[];
  readonly flows: readonly Flow[];
  /** By flow: its terminal. */
  readonly terminalOf: Int32Array;
  /** By terminal: its carrier group. */
  readonly groupOf: Int32Array;
  /** By terminal: the relay that it sends to, or HUB. */
  readonly parentOf: Int32Array;
  /** By terminal, with one extra entry. Terminal t has the flows from `firstFlowOf[t]` up to `firstFlowOf[t + 1]`. */
  readonly firstFlowOf: Int32Array;
  readonly hasRelays: boolean;

  constructor({ terminals, flows, flowTable: table }: Pick<Host, 'terminals' | 'flows' | 'flowTable'>) {
    this.terminals = terminals;
    this.flows = flows;
    this.terminalOf = table.terminalOf;
    this.groupOf = new Int32Array(terminals.map(({ setup }) => setup.group));
    this.parentOf = new Int32Array(terminals.map(({ parent }) => parent?.id ?? HUB));
    this.firstFlowOf = table.firstFlowOf;
    this.hasRelays = this.parentOf.some((parent) => parent !== HUB);
  }
}
