/** Propagation delays that differ between terminals, or change with time. */

/** The one-way delay between a terminal and the hub, the same in both directions. It is known ahead, as an ephemeris is. */
export interface Delay {
  readonly leastNs: number;
  readonly mostNs: number;
  /** Whether `isBroken` is ever true. */
  readonly breaks: boolean;
  /** The delay of a signal that is sent at this time. */
  at(sentNs: number): number;
  /** The first time at which a signal can be sent that arrives at `arrivesNs` or later. It never falls as `arrivesNs` rises. */
  sendTimeNs(arrivesNs: number): number;
  /** When a message that is ready at this time arrives. During a handover it waits for the next satellite. */
  arrivalNs(readyNs: number): number;
  /** Whether a handover or a jump of the delay touches this span of sending times. */
  isBroken(fromNs: number, toNs: number): boolean;
  /** The path loss beyond that at the shortest range. */
  rangeLossDb?(timeNs: number): number;
  /** Words that `damasim check` prints after the range of delays. */
  readonly about?: string;
}

/** When things happen at one terminal, on a link whose frames are timed by their arrival at the hub. */
export interface TerminalTiming {
  readonly delay: Delay;
  /** When the terminal starts this frame. */
  frameStartNs(frame: number): number;
  /** The frame of a burst that has been received in full at this time. */
  frameReceivedAt(receivedNs: number): number;
  /** When a report or a call's message that is ready at this time reaches the controller. */
  reportArrivalNs(readyNs: number): number;
  /** From a request that is sent at this time to the first grant that can answer it. */
  latencyNs(sentNs: number): number;
  /** The most that `latencyNs` ever is. */
  readonly mostLatencyNs: number;
}

/** Whether a handover or a jump of the delay touches this frame of the terminal's. */
export function isFrameBroken(timing: TerminalTiming, frame: number): boolean {
  return timing.delay.breaks && timing.delay.isBroken(timing.frameStartNs(frame), timing.frameStartNs(frame + 1));
}
