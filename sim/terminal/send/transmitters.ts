import type { Channel } from '../../channel/channel.ts';
import { BurstErrors } from '../../channel/error-curve.ts';
import type { Mode } from '../../contracts/air-interface.ts';
import type { Transmitters as Contract, ListedGrant } from '../../contracts/controller.ts';
import type * as contract from '../../contracts/terminal.ts';
import type { World } from '../../world.ts';
import type { Queues } from '../queue/queues.ts';
import type { BurstTable } from './burst-filler.ts';
import { Contender, type ContenderParts } from './contender.ts';
import { Lending } from './lending.ts';

/** Begins and fills the terminals' bursts, by id. The contract describes its members. */
export class Transmitters implements Contract {
  readonly bursts: BurstTable;
  /** By terminal, as are the next four. */
  private readonly terminals: contract.Terminal[] = [];
  private readonly channels: (Channel | undefined)[] = [];
  /** The draws of its burst losses. Only with `errors: curve`. */
  private readonly errors: (BurstErrors | undefined)[] = [];
  /** Each is made when it is first needed. */
  private readonly lendings: (Lending | undefined)[] = [];
  private readonly contenders: (Contender | undefined)[] = [];
  /** Whether the room being lent takes whole packets only. */
  private lendsWhole = false;
  private readonly firstFlowOf: Int32Array;
  private readonly queues: Queues;
  private readonly parts: ContenderParts;
  private readonly world: World;

  constructor(bursts: BurstTable, queues: Queues, firstFlowOf: Int32Array, parts: ContenderParts) {
    this.world = parts.world;
    this.bursts = bursts;
    this.queues = queues;
    this.firstFlowOf = firstFlowOf;
    this.parts = parts;
  }

  /** Adds the next terminal, in order of id. */
  add(terminal: contract.Terminal, channel: Channel | undefined): void {
    const curve = terminal.setup.channel?.errorCurve;
    this.terminals.push(terminal);
    this.channels.push(channel);
    this.errors.push(curve && new BurstErrors(curve, this.world.streams(terminal.name, '', 'errors')));
    this.lendings.push(undefined);
    this.contenders.push(undefined);
  }

  reaches(terminal: number, mode: Mode): boolean {
    const channel = this.channels[terminal];
    return channel === undefined || channel.carries(mode, this.world.kernel.nowNs, this.errors[terminal]);
  }

  beginBurst(terminal: number, mode: Mode, receivedNs: number, grant?: ListedGrant): void {
    if (grant) this.world.moments?.noteUse(grant);
    this.bursts.receivedNs[terminal] = receivedNs;
    this.bursts.burstLost[terminal] = this.reaches(terminal, mode) ? 0 : 1;
  }

  send(flow: number, roomBytes: number, subheaderBytes = 0, whole = false): number {
    return this.parts.filler.fill(flow, roomBytes, subheaderBytes, whole, 'own');
  }

  lend(terminal: number, roomBytes: number, whole = false): number {
    if (roomBytes <= 0) return 0;
    const [first, end] = [this.firstFlowOf[terminal], this.firstFlowOf[terminal + 1]];
    let waiting = first;
    while (waiting < end && !this.queues.hasPacket(waiting)) waiting++;
    if (waiting === end) return 0;
    this.lendsWhole = whole;
    if (end === first + 1) return this.borrow(first, roomBytes);
    this.lendings[terminal] ??= new Lending(this.terminals[terminal].inClassOrder);
    return this.lendings[terminal].lend(roomBytes, this.borrow);
  }

  contend(terminal: number, roomBytes: number, receivedNs: number, savingNs: number): contract.HeldBurst | undefined {
    this.bursts.receivedNs[terminal] = receivedNs;
    this.contenders[terminal] ??= new Contender(this.terminals[terminal], this.parts);
    return this.contenders[terminal].fill(roomBytes, savingNs);
  }

  private readonly borrow = (flow: number, roomBytes: number): number =>
    this.queues.hasPacket(flow) ? this.parts.filler.fill(flow, roomBytes, 0, this.lendsWhole, 'borrowed') : 0;
}
