import type { Limit } from '../limits.ts';
import type { Point, Settings, Step } from '../method.ts';

/** Counts the rounds in which limits announce a level and their members answer, and ends each limit's when they are spent. */
export class Rounds {
  iterations = 0;
  messages = 0;
  /** No limit has been cut short. */
  finished = true;
  readonly trajectory: Step[] = [];
  readonly settings: Settings;
  /** Of the limit at work. Its warm start is undefined if it has none. */
  startLevel: number | undefined = undefined;
  private left = 0;
  private size = 0;
  private pointAt: ((level: number) => Point) | undefined = undefined;

  constructor(settings: Settings) {
    this.settings = settings;
  }

  /** `pointAt` is for the trajectory. */
  begin(limit: Limit, startLevel: number | undefined, pointAt: ((level: number) => Point) | undefined): void {
    this.left = this.settings.maxIterations;
    this.size = limit.size;
    this.startLevel = startLevel !== undefined && startLevel > 0 && startLevel < Infinity ? startLevel : undefined;
    this.pointAt = pointAt;
  }

  /** Whether the limit may have another round. */
  take(): boolean {
    if (this.left-- < 1) {
      this.finished = false;
      return false;
    }
    this.iterations++;
    this.messages += 2 * this.size;
    return true;
  }

  /** The round has led to this level. */
  reach(level: number): number {
    if (this.pointAt) this.trajectory.push({ ...this.pointAt(level), messages: this.messages });
    return level;
  }
}
