import FastPriorityQueue from 'fastpriorityqueue';
import type { Flow } from '../../sim/flow.ts';
import type { Host, Mode } from '../../sim/protocol.ts';
import type { Terminal } from '../../sim/terminal.ts';
import { pollIntervalNs } from './classes.ts';
import { REQUEST_HEADER_BYTES } from './mac.ts';
import type { PmpSettings } from './pmp-keys.ts';

interface Connection {
  readonly flow: Flow;
  readonly intervalNs: number;
  /** When it last had a chance to ask, by a poll or along with its data. */
  lastChanceNs: number;
  /** Its place in the queue, which is never later than its next poll. */
  checkNs: number;
}

/** Decides which connections the base station polls in each frame, longest overdue first. */
export class Poller {
  /** Those of the frame being planned. */
  polled = new Map<Terminal, Flow[]>();
  /** Within the window; late ones came a whole interval after they were due. */
  polls = 0;
  latePolls = 0;
  private readonly byFlow: (Connection | undefined)[];
  private readonly queue = new FastPriorityQueue<Connection>((a, b) =>
    a.checkNs === b.checkNs ? a.flow.id < b.flow.id : a.checkNs < b.checkNs,
  );
  private readonly host: Host;
  private readonly settings: PmpSettings;

  constructor(host: Host, settings: PmpSettings) {
    this.host = host;
    this.settings = settings;
    this.byFlow = host.flows.map((flow) => {
      const intervalNs = pollIntervalNs(flow.setup.classValues);
      if (intervalNs === undefined) return undefined;
      // First polls are staggered, or every station's would fall in one frame for ever after.
      const checkNs = (this.queue.size % Math.ceil(intervalNs / settings.frame)) * settings.frame;
      const connection = { flow, intervalNs, lastChanceNs: checkNs - intervalNs, checkNs };
      this.queue.add(connection);
      return connection;
    });
  }

  beginFrame(): void {
    if (this.polled.size > 0) this.polled = new Map();
  }

  /** Polls those that are due, until it has taken `mostSlots` or the frame is full. */
  poll(mostSlots: number): void {
    const { kernel, controller } = this.host;
    const { queue } = this;
    const floorSlots = controller.freeSlots - mostSlots;
    for (let connection = queue.peek(); connection && connection.checkNs <= kernel.nowNs; connection = queue.peek()) {
      const dueNs = this.dueNs(connection);
      if (dueNs <= kernel.nowNs) {
        // A station in outage misses its turn.
        const mode = controller.modeOf(connection.flow.terminal);
        if (mode && (controller.freeSlots <= floorSlots || !this.makeRoom(connection.flow, mode))) return;
        if (mode) this.count(connection, dueNs);
        // Keeps an interval that is no multiple of the frame right on average.
        connection.lastChanceNs = kernel.nowNs - dueNs < this.settings.frame ? dueNs : kernel.nowNs;
      }
      // A backlog may clear at any time, so look again after one plain interval at the latest.
      const nextNs = Math.min(this.dueNs(connection), kernel.nowNs + connection.intervalNs);
      connection.checkNs = Math.max(nextNs, kernel.nowNs + 1);
      queue.replaceTop(connection);
    }
  }

  /** The flow has a grant in the frame that starts now, on which it can piggyback. */
  noteGrant(flow: Flow): void {
    const connection = this.byFlow[flow.id];
    if (connection) connection.lastChanceNs = this.host.kernel.nowNs;
  }

  private dueNs({ flow, intervalNs, lastChanceNs }: Connection): number {
    const waiting = this.host.controller.backlogBytes(flow) > 0;
    return lastChanceNs + (waiting ? Math.max(intervalNs, this.settings.backlogPollInterval) : intervalNs);
  }

  /** A station's requests share its poll symbols. */
  private makeRoom(flow: Flow, mode: Mode): boolean {
    const { terminal } = flow;
    const flows = this.polled.get(terminal) ?? [];
    const symbolsFor = (requests: number): number => Math.ceil((requests * REQUEST_HEADER_BYTES) / mode.roomBytes);
    const symbols = symbolsFor(flows.length + 1) - symbolsFor(flows.length);
    if (symbols > 0 && !this.host.controller.setAside(terminal, symbols)) return false;
    flows.push(flow);
    this.polled.set(terminal, flows);
    return true;
  }

  private count({ flow, intervalNs, checkNs }: Connection, dueNs: number): void {
    const { kernel, controller, window } = this.host;
    if (kernel.nowNs < window.startNs) return;
    this.polls++;
    const lateNs = kernel.nowNs - Math.max(dueNs, checkNs);
    if (lateNs >= Math.max(intervalNs, this.settings.frame) && controller.backlogBytes(flow) === 0) this.latePolls++;
  }
}
