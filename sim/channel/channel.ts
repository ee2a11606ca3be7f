import { Ring } from '../containers/ring.ts';
import type { Mode } from '../contracts/air-interface.ts';
import type * as contract from '../contracts/channel.ts';
import { type ChannelSetup, OUTAGE, type Series } from '../contracts/channel.ts';
import { normal, type Streams } from '../kernel/random.ts';
import type { BurstErrors } from './error-curve.ts';

/** No attenuation, ever. */
export const clearSky: Series = Object.assign(() => 0, { suitsUntilNs: () => Infinity });

/**
 * Adaptive coding and modulation (ACM): the fastest mode whose threshold the SNR clears by the margin, and by the
 * hysteresis too if that means a step up from `current`. The most robust mode needs no margin, since there is no safer
 * one to fall back on.
 */
export function chooseMode(
  modes: readonly Mode[],
  snrDb: number,
  { marginDb, hysteresisDb }: Pick<ChannelSetup, 'marginDb' | 'hysteresisDb'>,
  current = Infinity,
): number {
  let chosen = OUTAGE;
  let lowest = true;
  for (let index = 0; index < modes.length; index++) {
    const mode = modes[index];
    if (mode.bytesPerSlot === 0) continue;
    const neededDb = mode.snrDb + (lowest ? 0 : marginDb) + (index > current ? hysteresisDb : 0);
    if (clears(snrDb, neededDb)) chosen = index;
    lowest = false;
  }
  return chosen;
}

/** Allows for rounding: 5.3 + 0.5 + 0.5 is slightly above 6.3 in floating point. */
function clears(snrDb: number, neededDb: number): boolean {
  return snrDb >= neededDb - 1e-9;
}

/** A fading channel, the mode that follows it, and the reports that carry that mode to the controller. */
export class Channel implements contract.Channel {
  sensed: number;
  changes = 0;
  readonly frames: number[];
  readonly clearSkyMode: number;
  private reported: number;
  /** When the last burst was sent, and the SNR then. The terminals that share a channel often send at the same time. */
  private burstNs = Number.NaN;
  private burstSnrDb = Number.NaN;
  private readonly reports = new Ring();
  private readonly attenuation: Series;
  private readonly setup: ChannelSetup;
  private readonly modes: readonly Mode[];

  constructor(setup: ChannelSetup, attenuation: Series, modes: readonly Mode[]) {
    this.setup = setup;
    this.attenuation = attenuation;
    this.modes = modes;
    this.frames = new Array<number>(modes.length + 1).fill(0);
    this.clearSkyMode = chooseMode(modes, setup.clearSkyDb, setup);
    this.sensed = chooseMode(modes, this.snrDb(0), setup);
    this.reported = this.sensed;
  }

  /**
   * Whether a burst sent now in this mode gets through. With an error curve, each of the terminals that share the
   * channel passes its own `errors`.
   */
  carries(mode: Mode, nowNs: number, errors?: BurstErrors): boolean {
    if (nowNs !== this.burstNs) this.burstSnrDb = this.snrDb(nowNs);
    this.burstNs = nowNs;
    return errors ? errors.spares(mode, this.burstSnrDb, nowNs) : clears(this.burstSnrDb, mode.snrDb);
  }

  /**
   * Chooses the mode for the channel as it is now. The controller hears of a change at `arrivesNs`. Returns the time
   * until which the mode is sure to stay the same.
   */
  measure(nowNs: number, arrivesNs: number, counted: boolean): number {
    const { modes, setup } = this;
    const mode = chooseMode(modes, this.snrDb(nowNs), setup, this.sensed);
    this.reportedAt(nowNs);
    if (mode !== this.sensed) {
      this.reports.push(arrivesNs, mode);
      if (counted) this.changes++;
      this.sensed = mode;
      return nowNs;
    }
    // A mode that suits both ends of a straight line suits all of it.
    return this.attenuation.suitsUntilNs?.(nowNs, this.keepsMode) ?? nowNs;
  }

  private readonly keepsMode = (attenuationDb: number): boolean =>
    chooseMode(this.modes, this.setup.clearSkyDb - attenuationDb, this.setup, this.sensed) === this.sensed;

  /** Counts this many measured frames as spent in the present mode. */
  countFrames(count: number): void {
    this.frames[this.sensed - OUTAGE] += count;
  }

  /** The mode as the controller knows it. */
  reportedAt(nowNs: number): number {
    const { reports } = this;
    for (; reports.length > 0 && reports.timeAt(0) <= nowNs; reports.shift()) this.reported = reports.amountAt(0) | 0;
    return this.reported;
  }

  private snrDb(timeNs: number): number {
    return this.setup.clearSkyDb - this.attenuation(timeNs);
  }
}

/**
 * One terminal's channel. Its clear-sky SNR is drawn from a stream named after the terminal, so it does not depend on
 * how many other terminals there are.
 */
export function openChannel(
  setup: ChannelSetup,
  terminal: Parameters<ChannelSetup['open']>[0],
  streams: Streams,
  modes: readonly Mode[],
): Channel {
  const offsetDb = setup.spreadDb > 0 ? setup.spreadDb * normal(streams(terminal.name, '', 'snr')) : 0;
  return new Channel({ ...setup, clearSkyDb: setup.clearSkyDb + offsetDb }, setup.open(terminal, streams), modes);
}
