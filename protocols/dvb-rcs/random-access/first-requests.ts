/**
 * With `requests: true`, only an active terminal has a SAC field for its requests. An idle one sends its first requests in a
 * random-access burst, and asks for nothing more until it knows that the hub has them.
 */

import type { Flow, Host, RequestKind, Terminal } from '../../../sim/link.ts';
import { REQUEST_BITS } from '../sac.ts';
import type { RandomAccessChannel } from './channel.ts';

export class FirstRequests {
  /** By terminal: when it last sent a request or had a slot. */
  private readonly activeNs: Float64Array;
  /**
   * The terminals whose requests are contending: since when, and for each request the function that passes it to the
   * controller.
   */
  private readonly contending = new Map<Terminal, { sinceNs: number; handOvers: (() => void)[] }>();
  private readonly channels: readonly (RandomAccessChannel | undefined)[];
  private readonly host: Host;

  /** `channels` are by carrier group. */
  constructor(host: Host, channels: readonly (RandomAccessChannel | undefined)[]) {
    this.host = host;
    this.channels = channels;
    this.activeNs = new Float64Array(host.terminals.length).fill(-Infinity);
  }

  noteSlot({ id }: Terminal): void {
    this.activeNs[id] = this.host.kernel.nowNs;
  }

  /** How long the terminal has been waiting to hear that its first requests got through; 0 if it is not waiting. */
  waitedNs(terminal: Terminal): number {
    const { nowNs } = this.host.kernel;
    return nowNs - (this.contending.get(terminal)?.sinceNs ?? nowNs);
  }

  /** The flow makes a request. Returns true if it goes by random access, and false if it is for the SAC field. */
  take(flow: Flow, kind: RequestKind, amount: number, lost: boolean): boolean {
    const { kernel, controller } = this.host;
    const { terminal } = flow;
    const channel = this.channels[terminal.setup.group];
    if (!channel) return false;
    let handOvers = this.contending.get(terminal)?.handOvers;
    if (!handOvers && this.isActive(terminal, channel.design.settings.idleAfter)) {
      this.activeNs[terminal.id] = kernel.nowNs;
      return false;
    }
    handOvers ??= this.contend(terminal, channel);
    handOvers.push(controller.holdRequest(flow, kind, amount, lost));
    return true;
  }

  private isActive({ id, flows }: Terminal, idleAfterNs: number): boolean {
    const { kernel, controller } = this.host;
    return (
      kernel.nowNs - this.activeNs[id] <= idleAfterNs ||
      flows.some((flow) => controller.hasStandingGrants(flow) || controller.backlogBytes(flow) > 0)
    );
  }

  private contend(terminal: Terminal, channel: RandomAccessChannel): (() => void)[] {
    const { kernel } = this.host;
    const handOvers: (() => void)[] = [];
    const onHeard = (knownNs: number): void => {
      for (const handOver of handOvers) handOver();
      kernel.schedule(knownNs, () => {
        this.contending.delete(terminal);
        this.noteSlot(terminal);
      });
    };
    this.contending.set(terminal, { sinceNs: kernel.nowNs, handOvers });
    channel.enqueue(terminal, { usedBytes: REQUEST_BITS / 8, onHeard, failures: 0 });
    return handOvers;
  }
}
