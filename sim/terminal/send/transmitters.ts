import type { Channel } from '../../channel/channel.ts';
import type { BurstErrors } from '../../channel/error-curve.ts';
import type { Mode } from '../../contracts/air-interface.ts';
import type { Kernel } from '../../kernel/kernel.ts';

/**
 * The burst that each terminal is sending, by id. `Terminal` is a view of one row, and its contract describes the
 * fields.
 */
export class Transmitters {
  readonly receivedNs: Float64Array;
  readonly burstLost: Uint8Array;
  readonly sentBytes: Float64Array;
  private readonly channels: (Channel | undefined)[];
  /** By terminal: the draws of its burst losses. Only with `errors: curve`. */
  private readonly errors: (BurstErrors | undefined)[];
  private readonly kernel: Kernel;

  constructor(terminals: number, kernel: Kernel) {
    this.receivedNs = new Float64Array(terminals);
    this.burstLost = new Uint8Array(terminals);
    this.sentBytes = new Float64Array(terminals);
    this.channels = new Array(terminals).fill(undefined);
    this.errors = new Array(terminals).fill(undefined);
    this.kernel = kernel;
  }

  attachChannel(id: number, channel: Channel | undefined, errors: BurstErrors | undefined): void {
    this.channels[id] = channel;
    this.errors[id] = errors;
  }

  reaches(id: number, mode: Mode): boolean {
    const channel = this.channels[id];
    return channel === undefined || channel.carries(mode, this.kernel.nowNs, this.errors[id]);
  }

  beginBurst(id: number, mode: Mode, receivedNs: number): void {
    this.receivedNs[id] = receivedNs;
    this.burstLost[id] = this.reaches(id, mode) ? 0 : 1;
  }

  countSent(id: number, ipBytes: number): void {
    this.sentBytes[id] += ipBytes;
  }
}
