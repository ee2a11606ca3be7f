import type { SchedulerSetup } from '../contracts/scenario.ts';
import type { Frame, Scheduler, SchedulerContext } from '../contracts/scheduler.ts';
import type { Random } from '../kernel/random.ts';

const MOST_WARNINGS = 20;

/** A scheduler ended the run. `cause` is what it threw, with its own stack. */
export class SchedulerError extends Error {
  override readonly name = 'SchedulerError';
  readonly scheduler: string;
  /** Undefined if it failed before the first frame. */
  readonly frame: number | undefined;

  constructor(scheduler: string, frame: number | undefined, reason: string, cause?: unknown) {
    const when = frame === undefined ? 'to start' : `in frame ${frame}`;
    super(`scheduler "${scheduler}" failed ${when}: ${reason}`, { cause });
    this.scheduler = scheduler;
    this.frame = frame;
  }
}

/** Calls a scheduler plugin, and puts its name to whatever goes wrong. */
export class SchedulerHost {
  readonly name: string;
  readonly counters: SchedulerContext['counters'] = { iterations: 0, messages: 0 };
  readonly warnings = new Set<string>();
  private readonly plugin: Scheduler;

  constructor({ name, create, options }: SchedulerSetup, random: Random) {
    this.name = name;
    const warn = (message: string): void => {
      if (this.warnings.size < MOST_WARNINGS) this.warnings.add(`scheduler "${this.name}": ${message}`);
    };
    const context = { random, warn, counters: this.counters };
    this.plugin = this.guard(undefined, 'its factory', () => create(structuredClone(options), context));
    if (typeof this.plugin?.allocate !== 'function') {
      throw new SchedulerError(name, undefined, 'its factory must return an object with an allocate(frame) function');
    }
    if (typeof this.plugin.name === 'string' && this.plugin.name !== '') this.name = this.plugin.name;
  }

  allocate(frame: Frame): void {
    this.guard(frame.index, 'allocate()', () => this.plugin.allocate(frame));
  }

  private guard<Returned>(frame: number | undefined, what: string, call: () => Returned): Returned {
    let returned: Returned;
    try {
      returned = call();
    } catch (error) {
      throw new SchedulerError(this.name, frame, error instanceof Error ? error.message : String(error), error);
    }
    if (returned instanceof Promise) {
      // The run is over: whatever the promise does later must not bring the process down.
      returned.catch(() => undefined);
      throw new SchedulerError(this.name, frame, `${what} must not be async`);
    }
    return returned;
  }
}
