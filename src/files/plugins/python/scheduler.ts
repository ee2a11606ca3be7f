/** A scheduler that passes each call on to a Python process, one for each run. python/scheduler_host.py is the other end. */

import { createSlotRounder } from '../../../../protocols/schedulers/slot-rounder.ts';
import type { Frame, Scheduler, SchedulerContext } from '../../../../sim/contracts/scheduler.ts';
import type { PythonProcess } from './process.ts';

/**
 * Random numbers go to Python in batches. Nothing else draws from the scheduler's stream, so drawing ahead changes no
 * result.
 */
const DRAWS_PER_BATCH = 256;

type Grant = readonly [flow: number, slots: number, ahead: boolean];

/** What Python may ask while it is answering a call. */
type Question =
  | { readonly ask: 'random' | 'flows' | 'limits' }
  | { readonly ask: 'grant'; readonly grant: Grant }
  | { readonly ask: 'shares'; readonly shares: readonly number[] };

interface Answer {
  readonly value?: unknown;
  /** An exception, with its traceback. */
  readonly error?: string;
  readonly warnings: readonly string[];
}

/** Objects of one shape as a table, so that their field names are sent only once. */
function toTable(rows: readonly object[]): { fields: string[]; rows: unknown[][] } {
  return { fields: Object.keys(rows[0] ?? {}), rows: rows.map((row) => Object.values(row)) };
}

export class PythonScheduler implements Scheduler {
  /** Set only if the Python file defines `feedback`, since a run with feedback does more work. */
  readonly feedback: Scheduler['feedback'];
  private readonly python: PythonProcess;
  private readonly context: SchedulerContext;
  private readonly grantShares = createSlotRounder();

  /** `plugin` tells the host what to load. */
  constructor(python: PythonProcess, plugin: object, options: unknown, context: SchedulerContext) {
    this.python = python;
    this.context = context;
    try {
      const wantsFeedback = this.call({ call: 'start', ...plugin, options });
      if (wantsFeedback)
        this.feedback = ({ frame, flows }) => void this.call({ call: 'feedback', frame, flows: toTable(flows) });
    } catch (error) {
      python.close();
      throw error;
    }
  }

  allocate(frame: Frame): void {
    const { index, durationMs, nowMs, freeSlots, preambleSlots, minBurstSlots, negotiation, demands } = frame;
    const fields = { index, durationMs, nowMs, freeSlots, preambleSlots, minBurstSlots };
    const grants = this.call({ call: 'allocate', fields, negotiation, demands: toTable(demands) }, frame) as Grant[];
    for (const grant of grants) this.grant(frame, grant);
  }

  finish(): void {
    if (this.python.ended) return;
    try {
      // The counters come as text, since JSON has no NaN.
      const counters = this.call({ call: 'finish' }) as Record<string, string>;
      for (const [name, value] of Object.entries(counters)) this.context.counters[name] = Number(value);
    } finally {
      this.python.close();
    }
  }

  private call(message: object, frame?: Frame): unknown {
    let reply = this.python.exchange(message) as Question | Answer;
    while ('ask' in reply) reply = this.python.exchange(this.answer(reply, frame as Frame)) as Question | Answer;
    for (const warning of reply.warnings) this.context.warn(warning);
    if (reply.error !== undefined) throw new Error(reply.error);
    return reply.value;
  }

  /** Python asks about a frame only while it is allocating that frame. */
  private answer(question: Question, frame: Frame): unknown {
    switch (question.ask) {
      case 'random':
        return Array.from({ length: DRAWS_PER_BATCH }, () => this.context.random());
      case 'flows':
        return toTable(frame.flows);
      case 'limits':
        return frame.limits;
      case 'grant':
        return [this.grant(frame, question.grant), frame.freeSlots];
      case 'shares':
        this.grantShares(frame, question.shares);
        return [frame.demands.map((demand) => demand.grantedSlots), frame.freeSlots];
    }
  }

  private grant(frame: Frame, [id, slots, ahead]: Grant): number {
    // A frame reads only the id, and looking the flow up in `flows` would cost a pass over the idle ones.
    const flow = { id } as Frame['flows'][number];
    return ahead ? frame.grantAhead(flow, slots) : frame.grant(flow, slots);
  }
}
