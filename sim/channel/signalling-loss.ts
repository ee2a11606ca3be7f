import type { Terminal } from '../contracts/terminal.ts';
import type { Random, Streams } from '../kernel/random.ts';

/** Decides whether a terminal's message of one frame is lost. All that the message holds is lost together. */
export class SignallingLoss {
  /** By terminal, made on first use. */
  private readonly draws = new Map<Terminal, { random: Random; frame: number; lost: boolean }>();
  private readonly probability: number;
  private readonly purpose: string;
  private readonly streams: Streams;

  constructor(probability: number, purpose: 'requests' | 'plans', streams: Streams) {
    this.probability = probability;
    this.purpose = purpose;
    this.streams = streams;
  }

  get canStrike(): boolean {
    return this.probability > 0;
  }

  /** Whether the terminal's message of this frame is lost. Asking again for the same frame gives the same answer. */
  strikes(terminal: Terminal, frame: number): boolean {
    if (this.probability === 0) return false;
    let draw = this.draws.get(terminal);
    if (!draw) {
      draw = { random: this.streams(terminal.name, '', this.purpose), frame: -1, lost: false };
      this.draws.set(terminal, draw);
    }
    if (draw.frame !== frame) draw.lost = draw.random() < this.probability;
    draw.frame = frame;
    return draw.lost;
  }
}
