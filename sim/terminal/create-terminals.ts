import { type Channel, openChannel } from '../channel/channel.ts';
import type { Delay } from '../contracts/delay.ts';
import type { FlowSetup, TerminalSetup } from '../contracts/setup.ts';
import type { Random } from '../kernel/random.ts';
import { openForCalls } from '../traffic/calls.ts';
import type { World } from '../world.ts';
import type { Flow, FlowParts } from './flow.ts';
import { FlowSender } from './flow-sender.ts';
import { FlowTable } from './flow-table.ts';
import { Terminal, type TerminalParts } from './terminal.ts';

/**
 * Gives the arrival times of one flow's messages on the forward link. When the delay shrinks, a message still never
 * overtakes the one before.
 */
function inOrder(delay: Delay): (readyNs: number) => number {
  let lastNs = -Infinity;
  return (readyNs) => {
    lastNs = Math.max(lastNs, delay.arrivalNs(readyNs));
    return lastNs;
  };
}

/** The terminals of a run and their flows, each in order of id. */
export interface Terminals {
  readonly terminals: readonly Terminal[];
  readonly flows: readonly Flow[];
  readonly table: FlowTable;
  readonly sender: FlowSender;
}

/** Makes the terminals and their flows, and joins them into their tree. */
export function createTerminals(entries: readonly TerminalSetup[], world: World): Terminals {
  const { kernel, link, window, streams } = world;
  const flows: Flow[] = [];
  const table = new FlowTable(entries, world);
  const sender = new FlowSender(table, world);
  let flowCount = 0;

  const flowParts = (terminal: string, entry: TerminalSetup, setup: FlowSetup): FlowParts => {
    const delay = link.timingOf?.(entry).delay;
    const id = flowCount++;
    const stream = (purpose: string): Random => streams(terminal, setup.name, purpose);
    const socket = {
      name: `${terminal}/${setup.name}`,
      kernel,
      window,
      bufferBytes: setup.bufferBytes,
      forwardDelayNs: delay?.mostNs ?? (entry.relays.length + 1) * (link.forwardDelayNs ?? link.frameNs),
      forwardArrivalNs: delay && inOrder(delay),
      stream,
      // A source may make packets as it is opened, before its flow exists.
      wake: () => flows[id]?.noteSourceAwake(),
    };
    const { traffic, calls } = setup;
    const source = calls ? openForCalls(traffic, stream('traffic'), socket) : traffic.open(stream('traffic'), socket);
    const label = { terminal, flow: setup.name, class: setup.serviceClass.name };
    return { id, setup, label, source, table, sender };
  };

  const parts = entries.flatMap((setup) => {
    const { modes } = link.groups[setup.group].layouts[0];
    let channel: Channel | undefined;
    return setup.names.map((name, index): TerminalParts => {
      if (setup.channel && !(channel && setup.channel.common))
        channel = openChannel(setup.channel, { index, name }, streams, modes);
      return { name, setup, channel, flows: setup.flows.map((flow) => flowParts(name, setup, flow)) };
    });
  });
  const terminals = parts.map((own, id) => new Terminal(id, own, sender, world));
  const relayed = entries.some(({ relays }) => relays.length > 0) ? terminals : [];
  const byName = new Map(relayed.map((terminal) => [terminal.name, terminal]));
  for (const terminal of terminals) {
    flows.push(...terminal.flows);
    const parent = byName.get(terminal.setup.relays[0]?.name);
    if (parent) terminal.attachTo(parent);
  }
  return { terminals, flows, table, sender };
}
