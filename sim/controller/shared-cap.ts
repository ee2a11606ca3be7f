import type { Link } from '../contracts/protocol.ts';
import type { Limit } from '../contracts/scheduler.ts';
import { type FlowSetup, poolsOf } from '../contracts/setup.ts';
import type { Flow } from '../contracts/terminal.ts';
import { groupByEach } from '../kernel/group-by.ts';
import { RateCap } from './rate-cap.ts';

/** A cap on the IP rate of flows of several terminals. Their slots differ in size, so it counts each by its bytes. */
export class SharedCap extends RateCap {
  readonly kind: Limit['kind'];
  readonly name: string;
  readonly bps: number;
  /** IP bytes of the frame being planned: what it allows, and what is granted so far. */
  allowedBytes = 0;
  grantedBytes = 0;

  constructor(kind: Limit['kind'], name: string, bps: number, flows: readonly FlowSetup[], link: Link) {
    super(bps, flows, link);
    this.kind = kind;
    this.name = name;
    this.bps = bps;
  }

  open(frame: number): void {
    this.allowedBytes = this.allowanceBytes(frame);
    this.grantedBytes = 0;
  }

  /** The last of them may overdraw it. */
  slotsLeft(ipBytesPerSlot: number): number {
    return Math.ceil((this.allowedBytes - this.grantedBytes) / ipBytesPerSlot);
  }
}

/** The caps of a run, and which of them each flow is under. */
export class SharedCaps {
  readonly all: SharedCap[] = [];
  private readonly byFlow: SharedCap[][];

  constructor(flows: readonly Flow[], link: Link) {
    this.byFlow = flows.map(() => []);
    const add = (kind: Limit['kind'], name: string, bps: number, members: readonly Flow[]): void => {
      if (bps === Infinity) return;
      const cap = new SharedCap(kind, name, bps, [...new Set(members.map((flow) => flow.setup))], link);
      this.all.push(cap);
      for (const { id } of members) this.byFlow[id].push(cap);
    };
    for (const [relay, members] of groupByEach(flows, ({ terminal }) => terminal.path.filter(({ relay }) => relay)))
      add('relay', relay.name, relay.setup.maxBps, members);
    for (const [{ kind, name, maxBps }, members] of groupByEach(flows, ({ terminal, setup }) =>
      poolsOf(terminal.setup, setup),
    )) {
      add(kind, name, maxBps, members);
    }
    add('core', 'core', link.coreBps ?? Infinity, flows);
  }

  of(flow: Flow): readonly SharedCap[] {
    return this.byFlow[flow.id];
  }
}
