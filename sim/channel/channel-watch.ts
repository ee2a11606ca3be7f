import { groupBy } from '../containers/group-by.ts';
import type { TerminalTiming } from '../contracts/delay.ts';
import type { Link } from '../contracts/protocol.ts';
import type { Terminal } from '../contracts/terminal.ts';
import { framesBefore, type Kernel, type Window } from '../kernel/kernel.ts';
import type { Channel } from './channel.ts';

/** Told that these terminals, which share a channel, keep its present mode from frame `from` up to frame `to`. */
type ModeListener = (sharing: readonly Terminal[], from: number, to: number) => void;

interface Watched {
  readonly channel: Channel;
  readonly sharing: readonly Terminal[];
  /** The terminals that share a channel are of one entry, and so have one delay. */
  readonly timing: TerminalTiming | undefined;
  nextFrame: number;
}

/** Measures every channel as each frame starts, skipping the frames in which the channel's mode cannot change. */
export class ChannelWatch {
  /** When the latest report of a change of mode that has been sent reaches the controller. */
  lastReportNs = -Infinity;
  private watched: Watched[] = [];
  private listener: ModeListener | undefined = undefined;
  private readonly kernel: Kernel;
  private readonly link: Link;
  private readonly window: Window;

  constructor(kernel: Kernel, link: Link, window: Window) {
    this.kernel = kernel;
    this.link = link;
    this.window = window;
  }

  start(
    terminals: readonly (Terminal & { readonly channel: Channel | undefined })[],
    listener: ModeListener | undefined,
  ): void {
    const byChannel = groupBy(terminals, ({ channel }) => channel);
    this.listener = listener;
    this.watched = [...byChannel].flatMap(([channel, sharing]) =>
      channel ? { channel, sharing, timing: this.link.timingOf?.(sharing[0].setup), nextFrame: 0 } : [],
    );
    if (this.watched.length > 0) this.kernel.inFrames(this.link.frameNs, 0, (frame) => this.measureDue(frame));
  }

  /** Returns the next frame in which any channel is due. */
  private measureDue(frame: number): number {
    let nextFrame = Infinity;
    for (const watched of this.watched) {
      if (watched.nextFrame === frame) watched.nextFrame = this.measure(watched, frame);
      nextFrame = Math.min(nextFrame, watched.nextFrame);
    }
    return nextFrame;
  }

  private measure({ channel, sharing, timing }: Watched, frame: number): number {
    const { kernel, link, window } = this;
    const { nowNs } = kernel;
    const arrivesNs = timing?.reportArrivalNs(nowNs) ?? nowNs + link.reportDelayNs;
    const before = channel.sensed;
    const steadyUntilNs = channel.measure(nowNs, arrivesNs, nowNs >= window.startNs);
    if (channel.sensed !== before) this.lastReportNs = Math.max(this.lastReportNs, arrivesNs);
    const nextFrame = Math.max(frame + 1, framesBefore(Math.min(steadyUntilNs, window.endNs), link.frameNs));
    channel.countFrames(Math.max(0, nextFrame - Math.max(frame, framesBefore(window.startNs, link.frameNs))));
    this.listener?.(sharing, frame, nextFrame);
    return nextFrame;
  }
}
