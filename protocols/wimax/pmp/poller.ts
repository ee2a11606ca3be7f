import {
  type Flow,
  formatShare,
  groupBy,
  type Host,
  type LinkReport,
  type Mode,
  PriorityQueue,
  type Terminal,
} from '../../../sim/link.ts';
import { pollIntervalNs } from '../classes.ts';
import { REQUEST_HEADER_BYTES } from '../mac.ts';
import { drawOrder } from '../order.ts';
import type { PmpSettings } from './keys.ts';

const LATE_POLLS_WORTH_A_WARNING = 0.05;

interface Connection {
  readonly flow: Flow;
  readonly intervalNs: number;
  /** When the connection last had a chance to ask, by a poll or along with its data. */
  lastChanceNs: number;
  /** Its place in an order drawn at random, which settles ties between polls that fall due together. */
  readonly rank: number;
  /** It is between calls, and so out of `queue`. */
  resting: boolean;
}

/** Decides which connections the base station polls in each frame, longest overdue first. */
export class Poller {
  /** The flows that are polled in the frame being planned, by station. */
  polled = new Map<Terminal, Flow[]>();
  /** The stations that are polled in that frame because they set the poll-me bit. */
  readonly invited = new Set<Terminal>();
  /** The stations that have set the bit and are still waiting for their poll, earliest first. */
  private readonly asking = new Set<Terminal>();
  /** This and the next two counts cover the measured time. */
  private polls = 0;
  private pollMePolls = 0;
  /** The polls that came a whole interval after they were due. */
  private latePolls = 0;
  private connections = 0;
  private readonly byFlow: (Connection | undefined)[];
  /** The connections, by when each is next checked, which is never later than its next poll. */
  private readonly queue = new PriorityQueue<Connection>();
  private readonly host: Host;
  private readonly settings: PmpSettings;

  constructor(host: Host, settings: PmpSettings) {
    this.host = host;
    this.settings = settings;
    this.byFlow = host.flows.map(() => undefined);
    const polledFlows = drawOrder(
      host.flows.filter(({ setup }) => pollIntervalNs(setup.classValues) !== undefined),
      ({ terminal, setup }) => host.streams(terminal.name, setup.name, 'polls')(),
    );
    for (const [intervalNs = 0, flows] of groupBy(polledFlows, ({ setup }) => pollIntervalNs(setup.classValues))) {
      // The first polls of each interval are spread over its frames, or they would all fall in one frame for ever after.
      for (const [index, flow] of flows.entries()) {
        const firstPollNs = (index % Math.ceil(intervalNs / settings.frame)) * settings.frame;
        const rank = this.connections++;
        const connection = { flow, intervalNs, lastChanceNs: firstPollNs - intervalNs, rank, resting: false };
        this.queue.add(firstPollNs, connection, rank);
        this.byFlow[flow.id] = connection;
      }
    }
  }

  get pollsAny(): boolean {
    return this.connections > 0;
  }

  get fields(): LinkReport['fields'] {
    return { polls: this.polls, pollMePolls: this.pollMePolls };
  }

  get warnings(): string[] {
    const lateShare = this.latePolls / (this.polls - this.pollMePolls);
    const warning =
      `${formatShare(lateShare)} of polls came a whole pollInterval late, for want of room in the uplink. ` +
      'Lengthen pollInterval, or raise link.maxPollShare.';
    return lateShare > LATE_POLLS_WORTH_A_WARNING ? [warning] : [];
  }

  beginFrame(): void {
    if (this.polled.size > 0) this.polled = new Map();
    if (this.invited.size > 0) this.invited.clear();
    const { kernel, controller } = this.host;
    for (const { id } of controller.admittedCalls) {
      const connection = this.byFlow[id];
      if (!connection?.resting) continue;
      this.queue.add(kernel.nowNs, connection, connection.rank);
      connection.resting = false;
      connection.lastChanceNs = kernel.nowNs - connection.intervalNs;
    }
  }

  /** The station has set its poll-me bit. */
  notePollMe(terminal: Terminal): void {
    this.asking.add(terminal);
  }

  /**
   * Polls the connections that are due, and then the stations that set the poll-me bit, until the polls have taken
   * `mostSlots` or the frame is full.
   */
  poll(mostSlots: number): void {
    const { kernel, controller, window } = this.host;
    const floorSlots = controller.freeSlots - mostSlots;
    this.pollDue(floorSlots);
    if (this.asking.size === 0) return;
    for (const terminal of this.asking) {
      if (controller.modeOf(terminal)) {
        if (controller.freeSlots <= floorSlots || !controller.setAside(terminal, 1)) return;
        this.invited.add(terminal);
        if (kernel.nowNs >= window.startNs) {
          this.polls++;
          this.pollMePolls++;
        }
      }
      this.asking.delete(terminal);
    }
  }

  /** Polls the connections that are due, for as long as the frame has more than `floorSlots` free. */
  private pollDue(floorSlots: number): void {
    const { kernel, controller } = this.host;
    const { queue } = this;
    while (queue.firstKey <= kernel.nowNs) {
      const connection = queue.first;
      if (controller.isBetweenCalls(connection.flow)) {
        queue.takeFirst().resting = true;
        continue;
      }
      let dueNs = this.dueNs(connection);
      if (dueNs <= kernel.nowNs) {
        // A station in outage misses its turn.
        const mode = controller.modeOf(connection.flow.terminal);
        if (mode && (controller.freeSlots <= floorSlots || !this.makeRoom(connection.flow, mode))) return;
        if (mode) this.count(connection, Math.max(dueNs, queue.firstKey));
        // Counting from the due time keeps the mean interval right when it is not a multiple of the frame.
        connection.lastChanceNs = kernel.nowNs - dueNs < this.settings.frame ? dueNs : kernel.nowNs;
        dueNs = this.dueNs(connection);
      }
      // A backlog may clear at any time, so the connection is checked again within one ordinary poll interval.
      const nextNs = Math.min(dueNs, kernel.nowNs + connection.intervalNs);
      queue.add(Math.max(nextNs, kernel.nowNs + 1), queue.takeFirst(), connection.rank);
    }
  }

  /** The flow has a grant in the frame that starts now, on which it can piggyback. */
  noteGrant(flowId: number): void {
    const connection = this.byFlow[flowId];
    if (connection) connection.lastChanceNs = this.host.kernel.nowNs;
  }

  private dueNs({ flow, intervalNs, lastChanceNs }: Connection): number {
    return (
      lastChanceNs + (this.awaitsGrant(flow) ? Math.max(intervalNs, this.settings.backlogPollInterval) : intervalNs)
    );
  }

  private awaitsGrant(flow: Flow): boolean {
    const { controller } = this.host;
    return controller.backlogBytes(flow) > 0 || controller.hasStandingGrants(flow);
  }

  /**
   * Adds the flow to its station's poll, and returns whether there was room. The requests of one station share its poll
   * symbols.
   */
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

  private count({ flow, intervalNs }: Connection, dueNs: number): void {
    const { kernel, window } = this.host;
    if (kernel.nowNs < window.startNs) return;
    this.polls++;
    const lateNs = kernel.nowNs - dueNs;
    if (lateNs >= Math.max(intervalNs, this.settings.frame) && !this.awaitsGrant(flow)) this.latePolls++;
  }
}
