/** The errors with which a plugin's fault ends a run. */

import { formatTime } from '../kernel/format.ts';
import { NS_PER_MS } from '../kernel/units.ts';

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

/** A requester ended the run. `cause` is what it threw, with its own stack. */
export class RequesterError extends Error {
  override readonly name = 'RequesterError';
  readonly requester: string;
  /** As `terminal/flow`. */
  readonly flow: string;
  /** Undefined if it failed before its first call. */
  readonly timeMs: number | undefined;

  constructor(requester: string, flow: string, timeMs: number | undefined, reason: string, cause?: unknown) {
    const when = timeMs === undefined ? `to start for ${flow}` : `for ${flow} at ${formatTime(timeMs * NS_PER_MS)}`;
    super(`requester "${requester}" failed ${when}: ${reason}`, { cause });
    this.requester = requester;
    this.flow = flow;
    this.timeMs = timeMs;
  }
}

/** A link broke a rule of the simulator's, and its figures would have been wrong. The stack leads to the call that did. */
export class LinkError extends Error {
  override readonly name = 'LinkError';
  readonly protocol: string;

  constructor(protocol: string, timeNs: number, rule: string) {
    super(`link "${protocol}" broke a rule ${timeNs > 0 ? `at ${formatTime(timeNs)}` : 'at the start'}: ${rule}`);
    this.protocol = protocol;
  }
}

/** A traffic plugin ended the run. `cause` is what it threw, with its own stack. */
export class TrafficError extends Error {
  override readonly name = 'TrafficError';
}

/** What a plugin threw, if that is what ended the run. Any other error is returned as it is. */
export function thrownBy(error: unknown): unknown {
  const isWrapped = error instanceof SchedulerError || error instanceof RequesterError || error instanceof TrafficError;
  return isWrapped ? error.cause : error;
}
