import type { Packet } from '../contracts/packet.ts';
import type { FlowSetup } from '../contracts/setup.ts';
import type * as contract from '../contracts/terminal.ts';
import { sumOf } from '../kernel/sums.ts';
import type { NextHop } from '../receive/delivery.ts';
import type { FlowTally } from '../statistics/tally.ts';
import type { Queues } from './queue/queues.ts';
import type { BurstFiller } from './send/burst-filler.ts';

interface RelayParts {
  readonly queues: Queues;
  readonly filler: BurstFiller;
  /** By flow. */
  readonly setups: readonly FlowSetup[];
}

/** Store and forward, with a queue for each class. A packet joins it when the burst with its last byte has been received. */
export class Relay implements contract.Relay, NextHop {
  readonly terminal: contract.Terminal;
  readonly terminalId: number;
  readonly tally: FlowTally;
  /** By the rank of the class. */
  private readonly queueIds: readonly number[];
  private readonly parts: RelayParts;

  constructor(terminal: contract.Terminal, queueIds: readonly number[], tally: FlowTally, parts: RelayParts) {
    this.terminal = terminal;
    this.terminalId = terminal.id;
    this.queueIds = queueIds;
    this.tally = tally;
    this.parts = parts;
  }

  get heldBytes(): number {
    const { table } = this.parts.queues;
    return sumOf(this.queueIds, (queue) => table.backlogBytes(queue) + table.headSentBytes[queue]);
  }

  get oldestNs(): number {
    const { queues } = this.parts;
    return Math.min(
      ...this.queueIds.map((queue) =>
        queues.table.length[queue] > 0 ? queues.packetAt(queue, 0).queuedSinceNs : Infinity,
      ),
    );
  }

  queuedBytes(classRank: number): number {
    return this.parts.queues.table.bytes[this.queueIds[classRank]];
  }

  store(packet: Readonly<Packet>): void {
    this.parts.queues.admit(this.queueIds[this.parts.setups[packet.flow].classRank], packet);
  }

  forward(roomBytes: number): number {
    return this.queueIds.reduce(
      (usedBytes, queue) => usedBytes + this.parts.filler.fill(queue, roomBytes - usedBytes, 0, false, 'own'),
      0,
    );
  }
}
