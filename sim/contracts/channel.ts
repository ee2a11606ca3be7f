/** A terminal's radio channel. */

import type { Streams } from '../kernel/random.ts';

/** Attenuation in decibels against time. Callers must ask about times in order, never going back. @internal */
export interface Series {
  (timeNs: number): number;
  /**
   * For a series of straight lines, which has just been asked about `timeNs`: a time up to which all the lines ahead end at
   * values that `suits` accepts. It is `timeNs` if the present line does not.
   */
  suitsUntilNs?(timeNs: number, suits: (valueDb: number) => boolean): number;
}

/** If either value is given, every mode's curve is a straight line, even that of a mode with a measured curve. @internal */
export interface ErrorCurve {
  /** The rise in SNR that makes losses ten times rarer. */
  readonly dbPerDecade: number | undefined;
  readonly rateAtThreshold: number | undefined;
}

/** In place of a mode's index: not even the most robust mode gets through. */
export const OUTAGE = -1;

export interface ChannelSetup {
  readonly clearSkyDb: number;
  /** The standard deviation of `clearSkyDb` among the terminals of its entry. @internal */
  readonly spreadDb: number;
  readonly marginDb: number;
  readonly hysteresisDb: number;
  /** Without a curve, a burst is lost exactly when the SNR is below its mode's threshold. @internal */
  readonly errorCurve?: ErrorCurve;
  /** Whether all the terminals of the entry see the same series, and so can share one `Channel`. @internal */
  readonly common: boolean;
  /** The attenuation seen by one terminal, whose `index` is its place in the entry. @internal */
  open(terminal: { readonly index: number; readonly name: string }, streams: Streams): Series;
}

export interface Channel {
  /** The index of the mode that suits the channel now, or OUTAGE. */
  sensed: number;
  /** The changes of mode in the measured time. @internal */
  readonly changes: number;
  /** The measured frames spent in outage, and then in each mode. @internal */
  readonly frames: readonly number[];
  /** The index of the mode that suits the channel under a clear sky. @internal */
  readonly clearSkyMode: number;
}
