/** The terminal's end of a flow's calls. It works by events alone, so an idle caller costs nothing in a frame. */

import { OUTAGE } from '../../contracts/channel.ts';
import { longestLatencyNs } from '../../contracts/protocol.ts';
import type { CallSource } from '../../contracts/traffic.ts';
import { type CallPattern, onShare } from '../../contracts/traffic.ts';
import { exponential, type Random } from '../../kernel/random.ts';
import type { Flow } from '../../terminal/views.ts';
import type { World } from '../../world.ts';

type CallMessage = 'setup' | 'release';

export class Caller {
  readonly flow: Flow;
  readonly pattern: CallPattern;
  /**
   * Decides whether the flow is on a call at the start. A stream of its own leaves the lengths of the periods
   * unchanged.
   */
  readonly startRandom: Random;
  /** The length of the call being set up. */
  private holdNs = 0;
  /** Whether the attempt was made in the measured time. */
  private counted = false;
  /** The last call has ended, but the release has not been sent yet. */
  private draining = false;
  private readonly counts = { attempts: 0, blocked: 0 };
  private readonly random: Random;
  private readonly sources: readonly CallSource[];
  private readonly world: World;
  private readonly send: (message: CallMessage) => void;

  constructor(flow: Flow, pattern: CallPattern, world: World, send: (message: CallMessage) => void) {
    const { terminal, flow: name } = flow.label;
    this.flow = flow;
    this.pattern = pattern;
    this.world = world;
    this.send = send;
    this.sources = flow.sources as CallSource[];
    this.random = world.streams(terminal, name, 'calls');
    this.startRandom = world.streams(terminal, name, 'first call');
    this.holdNs = this.draw(pattern.meanHoldNs);
    flow.tally.calls = this.counts;
  }

  /** Draws whether the flow would be on a call at a random moment. */
  drawBusy(): boolean {
    return this.startRandom() < onShare(this.pattern);
  }

  /** Starts a flow that is not on a call as the run begins. A flow with a later `start` may begin in mid-call then. */
  beginIdle(): void {
    const { startNs } = this.pattern;
    if (startNs > 0 && this.drawBusy()) this.at(startNs, () => this.attempt(false));
    else this.wait(startNs);
  }

  /** The controller has decided, and its answer reaches the terminal at `arrivesNs`. */
  answer(admitted: boolean, arrivesNs: number): void {
    if (this.counted) this.counts.attempts++;
    if (this.counted && !admitted) this.counts.blocked++;
    if (admitted) this.at(arrivesNs, this.talk);
    else this.wait(arrivesNs);
  }

  private wait(fromNs: number): void {
    const attemptNs = fromNs + this.draw(this.pattern.meanIdleNs);
    this.holdNs = this.draw(this.pattern.meanHoldNs);
    if (attemptNs < this.pattern.stopNs) this.at(attemptNs, () => this.attempt(attemptNs >= this.world.window.startNs));
  }

  private attempt(counted: boolean): void {
    const { kernel, link } = this.world;
    this.counted = counted;
    if (this.inOutage) this.answer(false, kernel.nowNs + longestLatencyNs(link, this.flow.terminal.setup));
    else if (this.draining) this.at(kernel.nowNs + link.frameNs, () => this.attempt(counted));
    else this.send('setup');
  }

  private readonly talk = (): void => {
    const { nowNs } = this.world.kernel;
    const endNs = Math.max(nowNs, Math.min(nowNs + this.holdNs, this.pattern.stopNs));
    for (const source of this.sources) source.beginCall(endNs);
    this.at(endNs, this.hangUp);
  };

  private readonly hangUp = (): void => {
    this.release();
    this.wait(this.world.kernel.nowNs);
  };

  /** Gives the reservation back once the call's last packet has left. Until then, it checks again in every frame. */
  private readonly release = (): void => {
    const { kernel, link } = this.world;
    this.flow.catchUp();
    this.draining =
      this.flow.queue.length > 0 ||
      this.flow.arq?.awaitsFeedback ||
      this.sources.some(({ busy }) => busy) ||
      this.inOutage;
    if (this.draining) this.at(kernel.nowNs + link.frameNs, this.release);
    else this.send('release');
  };

  /** Whether some hop of the terminal's path is in outage, so that no message can get through. */
  private get inOutage(): boolean {
    return this.flow.terminal.path.some(({ channel }) => channel?.sensed === OUTAGE);
  }

  private draw(meanNs: number): number {
    return Math.ceil(exponential(this.random, meanNs));
  }

  private at(timeNs: number, action: () => void): void {
    if (timeNs < this.world.window.endNs) this.world.kernel.schedule(timeNs, action);
  }
}
