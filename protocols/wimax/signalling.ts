import { SignallingLoss, type Streams, type Terminal } from '../../sim/link.ts';

/**
 * Decides which messages are lost in a `turn`: a frame of a cell, or a round of a mesh. When a relay's message is lost,
 * so are those of all the stations behind it.
 */
export class Signalling {
  private readonly requests: SignallingLoss;
  private readonly maps: SignallingLoss;

  constructor(probability: number, streams: Streams) {
    this.requests = new SignallingLoss(probability, 'requests', streams);
    this.maps = new SignallingLoss(probability, 'plans', streams);
  }

  losesRequests(terminal: Terminal, turn: number): boolean {
    return (
      this.requests.strikes(terminal, turn) ||
      (terminal.parent !== undefined && this.losesRequests(terminal.parent, turn))
    );
  }

  missesMap(terminal: Terminal, turn: number): boolean {
    return (
      this.maps.strikes(terminal, turn) || (terminal.parent !== undefined && this.missesMap(terminal.parent, turn))
    );
  }
}
