import { SchedulerError } from '../../contracts/plugin-errors.ts';
import type { SchedulerSetup } from '../../contracts/scenario.ts';
import type { Feedback, Frame, FrameColumns, Scheduler, SchedulerContext } from '../../contracts/scheduler.ts';
import { formatCount } from '../../kernel/format.ts';
import { type Blame, callPlugin, createPlugin } from '../../kernel/plugin-guard.ts';
import type { Random } from '../../kernel/random.ts';

const MOST_WARNINGS = 20;
/** A plugin keeps asking for unwanted slots if it does so in this many frames, and in this share of all. */
const LEAST_UNWANTED_FRAMES = 10;
const LEAST_UNWANTED_SHARE = 0.1;

/** Calls a scheduler plugin, and puts its name to whatever goes wrong. */
export class SchedulerHost {
  readonly name: string;
  readonly counters: SchedulerContext['counters'] = { iterations: 0, messages: 0 };
  readonly warnings = new Set<string>();
  private lastFrame: number | undefined = undefined;
  /** The frame that the call under way is about, for its error. */
  private calledFrame: number | undefined = undefined;
  private frames = 0;
  private finished = false;
  /** The frames in which it asked `grant` for more than a flow wanted, and the last of them. */
  private unwantedFrames = 0;
  private lastUnwantedFrame = -Infinity;
  private readonly builtIn: boolean;
  private readonly plugin: Scheduler;

  constructor({ name, label, builtIn = false, create, options }: SchedulerSetup, random: Random) {
    this.name = label ?? name;
    this.builtIn = builtIn;
    const context = { random, warn: this.warn, counters: this.counters };
    this.plugin = createPlugin(
      () => create(structuredClone(options), context),
      'allocate',
      'an allocate(frame)',
      this.blame,
    );
    if (label === undefined && typeof this.plugin.name === 'string' && this.plugin.name !== '')
      this.name = this.plugin.name;
  }

  get wantsFeedback(): boolean {
    return typeof this.plugin.feedback === 'function';
  }

  get takesColumns(): boolean {
    return typeof this.plugin.allocateColumns === 'function';
  }

  get ignoresEmptyFrames(): boolean {
    return this.plugin.ignoresEmptyFrames === true;
  }

  /** Returns whether the scheduler has dealt with the frame. */
  allocateColumns(columns: FrameColumns): boolean {
    const isDone =
      this.guard(columns.index, 'allocateColumns()', () => this.plugin.allocateColumns?.(columns)) === true;
    this.lastFrame = columns.index;
    if (isDone) this.frames++;
    return isDone;
  }

  allocate(frame: Frame): void {
    this.lastFrame = frame.index;
    this.frames++;
    this.guard(frame.index, 'allocate()', () => this.plugin.allocate(frame));
  }

  feedback(report: Feedback): void {
    this.guard(report.frame, 'feedback()', () => this.plugin.feedback?.(report));
  }

  noteUnwanted(frame: number): void {
    if (frame !== this.lastUnwantedFrame) this.unwantedFrames++;
    this.lastUnwantedFrame = frame;
  }

  /** The run has ended or failed. Only the first call does anything. */
  finish(): void {
    if (this.finished) return;
    this.finished = true;
    if (!this.builtIn && this.unwantedFrames >= Math.max(LEAST_UNWANTED_FRAMES, LEAST_UNWANTED_SHARE * this.frames)) {
      this.warn(
        `in ${formatCount(this.unwantedFrames)} frames it asked grant() for more than a flow wanted, and got no more than ` +
          'wantedSlots. To give slots that nobody has asked for, use frame.grantAhead().',
      );
    }
    if (typeof this.plugin.finish === 'function') this.guard(this.lastFrame, 'finish()', () => this.plugin.finish?.());
  }

  private readonly warn = (message: string): void => {
    if (this.warnings.size < MOST_WARNINGS) this.warnings.add(`scheduler "${this.name}": ${message}`);
  };

  private readonly blame: Blame = (reason, cause) => new SchedulerError(this.name, this.calledFrame, reason, cause);

  private guard(frame: number | undefined, what: string, call: () => unknown): unknown {
    this.calledFrame = frame;
    return callPlugin(what, call, this.blame);
  }
}
