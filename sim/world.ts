import type { ChannelWatch } from './channel/channel-watch.ts';
import type { Link } from './contracts/protocol.ts';
import type { Kernel, Window } from './kernel/kernel.ts';
import type { Streams } from './kernel/random.ts';
import type { DelayPartsMeter } from './statistics/delay-parts.ts';
import type { IntervalMeter } from './statistics/intervals.ts';
import type { Journal } from './statistics/journal.ts';
import type { MomentTracker } from './statistics/packet-moments.ts';
import type { ShortageMeter } from './statistics/shortages.ts';
import type { Timeline } from './statistics/timeline.ts';

/** What the links of a run share: the clock, the measured time, the random streams and the listeners. */
export interface Run {
  readonly kernel: Kernel;
  readonly window: Window;
  readonly streams: Streams;
  /** Absent when nobody listens, so that no event object is ever built. */
  readonly journal: Journal | undefined;
}

/** What the parts of one link share: its run, and the meters that count by the ids of its own flows. */
export interface World extends Run {
  readonly link: Link;
  /** Ends the run with an error which says that the link has broken this rule. */
  blameLink(rule: string): never;
  readonly channels: ChannelWatch;
  readonly shortages: ShortageMeter;
  /** Only in a run that keeps a timeline for plots. */
  readonly timeline: Timeline | undefined;
  /** Only in a run that is advanced a step at a time. */
  readonly intervals: IntervalMeter | undefined;
  /** Follows every packet in a run that explains its delays, and a sample of them in a run with a timeline. */
  readonly moments: MomentTracker | undefined;
  /** Only in a run that explains its delays. */
  readonly delayParts: DelayPartsMeter | undefined;
}
