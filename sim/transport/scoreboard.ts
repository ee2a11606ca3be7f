/** Three segments that arrive after one prove it lost. */
export const DUPLICATES_FOR_LOSS = 3;

/** What a sender knows of the segments that it has sent (RFC 6675). Without SACK, only a timeout marks any as lost. */
export class Scoreboard {
  /** The oldest segment that is not acknowledged (SND.UNA). */
  oldest: number;
  /** The first segment that has never been sent. */
  nextNew: number;
  /** A hole is a segment that has been sent and not acknowledged in any way. The holes before this one are taken for lost. */
  private lostEnd: number;
  /** The holes before this one have been sent again. */
  private resentEnd: number;
  /** How many holes there are of each of those two kinds. */
  private lostSegments = 0;
  private resentSegments = 0;
  private readonly sacked = new Set<number>();
  /** The three highest segments that were selectively acknowledged, in rising order. */
  private readonly highestSacked: number[] = [];

  constructor(first: number) {
    this.oldest = this.nextNew = this.lostEnd = this.resentEnd = first;
  }

  /** The segments that are thought to be in the network. */
  get pipe(): number {
    return this.nextNew - this.oldest - this.sacked.size - this.lostSegments + this.resentSegments;
  }

  get oldestIsLost(): boolean {
    return this.oldest < this.lostEnd;
  }

  advanceTo(due: number): void {
    for (; this.oldest < due; this.oldest++) if (!this.sacked.delete(this.oldest)) this.noteHoleFilled(this.oldest);
    this.lostEnd = Math.max(this.lostEnd, due);
    this.resentEnd = Math.max(this.resentEnd, due);
  }

  noteSacked(segment: number): void {
    const { sacked, highestSacked } = this;
    if (segment < this.oldest || sacked.has(segment)) return;
    sacked.add(segment);
    this.noteHoleFilled(segment);
    highestSacked.push(segment);
    highestSacked.sort((a, b) => a - b);
    if (highestSacked.length > DUPLICATES_FOR_LOSS) highestSacked.shift();
    if (highestSacked.length === DUPLICATES_FOR_LOSS) this.loseUpTo(highestSacked[0]);
  }

  loseAll(): void {
    this.loseUpTo(this.nextNew);
    this.resentEnd = this.oldest;
    this.resentSegments = 0;
  }

  /** The next hole to send again: a lost one, or with `evenIfNotLost` any that a later segment has passed. */
  takeHole(evenIfNotLost: boolean): number | undefined {
    const end = evenIfNotLost ? Math.max(this.lostEnd, this.highestSacked.at(-1) ?? 0) : this.lostEnd;
    while (this.sacked.has(this.resentEnd)) this.resentEnd++;
    if (this.resentEnd >= end) return undefined;
    this.resentSegments++;
    return this.resentEnd++;
  }

  private loseUpTo(end: number): void {
    for (; this.lostEnd < end; this.lostEnd++) if (!this.sacked.has(this.lostEnd)) this.lostSegments++;
  }

  private noteHoleFilled(hole: number): void {
    if (hole < this.lostEnd) this.lostSegments--;
    if (hole < this.resentEnd) this.resentSegments--;
  }
}
