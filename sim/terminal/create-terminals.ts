import { type Channel, openChannel } from '../channel/channel.ts';
import type { FlowSetup, TerminalSetup } from '../contracts/setup.ts';
import { sumOf } from '../kernel/sums.ts';
import { OnArrival } from '../receive/delivery.ts';
import { Ledger } from '../receive/ledger.ts';
import { Receiver } from '../receive/receiver.ts';
import { StreamTable } from '../traffic/stream-table.ts';
import type { World } from '../world.ts';
import { FlowComposer } from './flow-composer.ts';
import { FlowTable } from './flow-table.ts';
import { Queues } from './queue/queues.ts';
import { Relay } from './relay.ts';
import { BurstFiller } from './send/burst-filler.ts';
import { Transmitters } from './send/transmitters.ts';
import { type Flow, MacQueue, type Tables, Terminal } from './views.ts';

/** The terminals of a link and their flows, each in order of id, with the tables that they show. */
export interface Terminals extends Tables {
  readonly terminals: readonly Terminal[];
  readonly flows: readonly Flow[];
}

/** `setups` and `flows` are by flow. `relayQueues` has the terminal of each queue that a relay keeps. */
function createTables(
  world: World,
  entries: readonly TerminalSetup[],
  setups: readonly FlowSetup[],
  flows: readonly Flow[],
  relayQueues: readonly number[],
): Tables {
  const { kernel, link } = world;
  const flowCounts = entries.flatMap(({ names, flows }) => names.map(() => flows.length));
  const terminals = flowCounts.length;
  const firstFlowOf = new Int32Array(terminals + 1);
  const senderOf = new Int32Array(setups.length + relayQueues.length);
  for (const [terminal, count] of flowCounts.entries()) {
    firstFlowOf[terminal + 1] = firstFlowOf[terminal] + count;
    senderOf.fill(terminal, firstFlowOf[terminal], firstFlowOf[terminal + 1]);
  }
  senderOf.set(relayQueues, setups.length);
  const capacityBytes = new Float64Array(senderOf.length).map(
    (_, queue) => setups[queue]?.bufferBytes ?? link.relayBufferBytes ?? Infinity,
  );
  const bursts = {
    receivedNs: new Float64Array(terminals),
    burstLost: new Uint8Array(terminals),
    sentBytes: new Float64Array(terminals),
  };

  const streams = new StreamTable(
    setups.length,
    sumOf(setups, (setup) => setup.streams.length),
  );
  const ledger = new Ledger(world, streams, setups, flows);
  const receiver = new Receiver(world, setups.length);
  const queues = new Queues(world, streams, ledger, capacityBytes);
  const filler = new BurstFiller(world, queues, bursts, receiver, setups, senderOf);
  const transmitters = new Transmitters(bursts, queues, firstFlowOf, { world, filler, receiver, ledger });
  const flowTable = new FlowTable(streams, queues, senderOf.subarray(0, setups.length), firstFlowOf);
  return { kernel, streams, queues, filler, transmitters, receiver, ledger, flowTable };
}

/** Makes the terminals and their flows, and joins them into their tree. */
export function createTerminals(entries: readonly TerminalSetup[], world: World): Terminals {
  const setups = entries.flatMap(({ names, flows }) => names.flatMap(() => flows));
  const classRanks = 1 + setups.reduce((most, { classRank }) => Math.max(most, classRank), 0);
  const parents = new Set(entries.flatMap(({ relays }) => relays.map(({ name }) => name)));
  const relayIds =
    parents.size > 0 ? entries.flatMap(({ names }) => names).flatMap((name, id) => (parents.has(name) ? id : [])) : [];
  const relayQueues = relayIds.flatMap((id) => new Array<number>(classRanks).fill(id));
  const flows: Flow[] = [];
  const tables = createTables(world, entries, setups, flows, relayQueues);
  const { queues, filler, transmitters, ledger } = tables;
  const onArrival = new OnArrival(ledger, transmitters.bursts.receivedNs.length, queues.table.length.length);
  const composer = new FlowComposer(world, tables, onArrival, setups);

  const terminals: Terminal[] = [];
  for (const setup of entries) {
    const { modes } = world.link.groups[setup.group].layouts[0];
    let channel: Channel | undefined;
    for (const [index, name] of setup.names.entries()) {
      if (setup.channel && !(channel && setup.channel.common))
        channel = openChannel(setup.channel, { index, name }, world.streams, modes);
      const terminal = new Terminal(terminals.length, name, setup, channel, tables);
      terminals.push(terminal);
      transmitters.add(terminal, channel);
      for (const flow of terminal.flows) {
        flows.push(flow);
        composer.openStreams(flow);
      }
    }
  }
  for (const flow of flows) composer.compose(flow);

  const dropsLate = setups.some(({ dropLate }) => dropLate);
  const relays = new Map<string | undefined, Terminal>();
  for (const terminal of relayIds.map((id) => terminals[id])) {
    const queueIds = Array.from({ length: classRanks }, (_, rank) => filler.outboxes.length + rank);
    for (const queue of queueIds) {
      filler.outboxes.push(new MacQueue(queue, terminal, tables));
      filler.rulesOf(queue).dropsLate = dropsLate;
    }
    terminal.relay = new Relay(terminal, queueIds, ledger.addRelay(terminal.id), { queues, filler, setups });
    relays.set(terminal.name, terminal);
  }
  for (const terminal of terminals) {
    terminal.parent = relays.get(terminal.setup.relays[0]?.name);
    onArrival.nextHops[terminal.id] = terminal.parent?.relay;
  }
  return { ...tables, terminals, flows };
}
