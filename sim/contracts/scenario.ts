/** A checked scenario, in numbers: all that a run needs, with no file left to read. */

import type { Values } from './keys.ts';
import type { Link } from './protocol.ts';
import type { SchedulerFactory } from './scheduler.ts';
import type { TerminalSetup } from './setup.ts';

export interface SchedulerSetup {
  /** What to call it if it does not name itself. */
  readonly name: string;
  /** What to call it whatever it names itself. */
  readonly label?: string;
  readonly builtIn?: boolean;
  readonly create: SchedulerFactory;
  readonly options: Values;
}

/** One link, with all that is its own. */
export interface LinkSetup {
  /** The name of the link's protocol. */
  readonly protocol: string;
  readonly link: Link;
  readonly scheduler: SchedulerSetup;
  /** The scheduler sees the real queues. */
  readonly oracle: boolean;
  readonly terminals: readonly TerminalSetup[];
}

export interface Setup extends LinkSetup {
  readonly durationNs: number;
  readonly warmupNs: number;
  readonly seed: number;
  readonly replication: number;
}
