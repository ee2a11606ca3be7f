import { type Channel, openChannel } from '../channel/channel.ts';
import type { Delay } from '../contracts/delay.ts';
import type { FlowSetup, TerminalSetup } from '../contracts/setup.ts';
import type { Random } from '../kernel/random.ts';
import { FlowTally } from '../statistics/tally.ts';
import { openForCalls } from '../traffic/calls.ts';
import type { World } from '../world.ts';
import type { Flow, FlowParts } from './flow.ts';
import { Terminal, type TerminalParts } from './terminal.ts';

/** One flow's messages on the forward link. As the delay shrinks, each still waits for the one before. */
function inOrder(delay: Delay): (readyNs: number) => number {
  let lastNs = -Infinity;
  return (readyNs) => {
    lastNs = Math.max(lastNs, delay.arrivalNs(readyNs));
    return lastNs;
  };
}

/** Makes the terminals of a run and their flows, each in order of id, and joins them into their tree. */
export function createTerminals(
  entries: readonly TerminalSetup[],
  world: World,
): { terminals: Terminal[]; flows: Flow[] } {
  const { kernel, link, window, streams } = world;
  const flows: Flow[] = [];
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
    return { id, setup, label, source, tally: new FlowTally(window, setup.deadlineNs) };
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
  const terminals = parts.map((own, id) => new Terminal(id, own, world));
  const byName = new Map(terminals.map((terminal) => [terminal.name, terminal]));
  for (const terminal of terminals) {
    flows.push(...terminal.flows);
    const parent = byName.get(terminal.setup.relays[0]?.name);
    if (parent) terminal.attachTo(parent);
  }
  return { terminals, flows };
}
