import type { Limit } from '../limits.ts';
import type { Point, Settings, Step } from '../method.ts';

/**
 * Counts the rounds in which a limit announces a level and its members answer. Each limit gets at most `maxIterations`
 * of them.
 */
export class Rounds {
  iterations = 0;
  messages = 0;
  /** False once some limit has run out of rounds. */
  finished = true;
  readonly trajectory: Step[] = [];
  readonly settings: Settings;
  /** The warm start of the limit being solved, if it has one. */
  startLevel: number | undefined = undefined;
  private left = 0;
  private size = 0;
  private pointAt: ((level: number) => Point) | undefined = undefined;

  constructor(settings: Settings) {
    this.settings = settings;
  }

  /** Starts on a limit. `pointAt` turns a level into a point of the trajectory, if one is being recorded. */
  begin(limit: Limit, startLevel: number | undefined, pointAt: ((level: number) => Point) | undefined): void {
    this.left = this.settings.maxIterations;
    this.size = limit.size;
    this.startLevel = startLevel !== undefined && startLevel > 0 && startLevel < Infinity ? startLevel : undefined;
    this.pointAt = pointAt;
  }

  /** Counts another round for the limit. Returns false if the limit has none left. */
  take(): boolean {
    if (this.left-- < 1) {
      this.finished = false;
      return false;
    }
    this.iterations++;
    this.messages += 2 * this.size;
    return true;
  }

  /** Records the level that the round has led to, and returns it. */
  reach(level: number): number {
    if (this.pointAt) this.trajectory.push({ ...this.pointAt(level), messages: this.messages });
    return level;
  }
}
