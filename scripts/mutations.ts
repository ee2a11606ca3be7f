/** Ways to break the models on purpose, each with the test file that notices. */

export interface Mutation {
  readonly fault: string;
  readonly file: string;
  readonly from: string;
  readonly to: string;
  readonly caughtBy: string;
}

const mutation = (fault: string, file: string, from: string, to: string, caughtBy: string): Mutation => ({
  fault,
  file,
  from,
  to,
  caughtBy,
});

// biome-ignore format: one to a line
export const MUTATIONS: readonly Mutation[] = [
  mutation('A plan takes effect a superframe early', 'protocols/dvb-rcs/return-link.ts', 'const { settings, planFrames } = this.design;', 'const { settings } = this.design; const planFrames = this.design.planFrames - 1;', 'protocols/dvb-rcs/dvb-rcs'),
  mutation('A request arrives as it is sent', 'protocols/dvb-rcs/requester.ts', 'kernel.nowNs + this.design.requestDelayNs', 'kernel.nowNs', 'protocols/dvb-rcs/dvb-rcs'),
  mutation('A request is counted twice', 'sim/controller/demands.ts', 'volumes.add(message, amount);', 'volumes.add(message, 2 * amount);', 'protocols/dvb-rcs/dvb-rcs'),
  mutation('A total forgets the grants in flight', 'sim/controller/volume-requests.ts', 'statedBytes - (this.answeredBytes[flow] - airedBytes)', 'statedBytes', 'protocols/dvb-rcs/dvb-rcs-requests'),
  mutation('The AAL5 trailer is left out', 'protocols/dvb-rcs/encapsulation.ts', 'AAL5_TRAILER_BYTES = 8', 'AAL5_TRAILER_BYTES = 0', 'protocols/dvb-rcs/dvb-rcs'),
  mutation('A burst takes no time on the air', 'protocols/dvb-rcs/return-link.ts', 'endNs + this.design.settings.propagation', 'this.host.kernel.nowNs + this.design.settings.propagation', 'protocols/dvb-rcs/dvb-rcs'),
  mutation('A terminal has two transmitters', 'sim/controller/allocation.ts', 'this.modes.layoutOf(terminal).slotsPerTerminal - this', '2 * this.modes.layoutOf(terminal).slotsPerTerminal - this', 'protocols/dvb-rcs/dvb-rcs'),
  mutation('The MAC header is a byte short', 'protocols/wimax/mac.ts', 'const HEADER_BYTES = 6', 'const HEADER_BYTES = 5', 'protocols/wimax/wimax-pmp'),
  mutation('A preamble is free', 'sim/controller/allocation.ts', 'slots + this.preambleDue(terminal);', 'slots;', 'protocols/wimax/wimax-pmp'),
  mutation('A WiMAX burst is received a symbol early', 'protocols/wimax/pmp/cell.ts', 'this.arrivalNs(firstSlot + slots);', 'this.arrivalNs(firstSlot + slots - 1);', 'protocols/wimax/wimax-pmp'),
  mutation('A collision lets its requests through', 'protocols/wimax/pmp/requester.ts', 'lost || collided', 'lost', 'protocols/wimax/wimax-requests'),
  mutation('A relay stores a packet before it has arrived', 'sim/terminal/in-flight.ts', 'this.line.post(sender.receivedNs)', 'this.line.post(sender.parent ? this.kernel.nowNs : sender.receivedNs)', 'protocols/wimax/wimax-mesh'),
  mutation("A relay's wait is left out of the queue delay", 'sim/terminal/receiver.ts', 'fragment.earlierWaitNs + (sentNs - queuedSinceNs)', 'fragment.earlierWaitNs || sentNs - queuedSinceNs', 'protocols/wimax/wimax-mesh'),
  mutation('A burst carries packets made after it starts', 'sim/terminal/flow.ts', 'Math.min(world.kernel.nowNs, ', 'Math.min(world.kernel.nowNs + 1e5, ', 'product/invariants'),
  mutation('A buffer takes one packet too many', 'sim/terminal/packet-queue.ts', 'this.bytes + bytes > this.capacityBytes', 'this.bytes > this.capacityBytes', 'src/result/results'),
  mutation('A packet survives the loss of its first fragment', 'sim/terminal/receiver.ts', 'lost || (!first && damaged.has(key))', 'lost', 'sim/channel/channel'),
  mutation('The controller knows the channel at once', 'sim/simulation.ts', 'nowNs + link.reportDelayNs', 'nowNs', 'sim/channel/channel'),
  mutation('Throughput leaves out packets made in the warm-up', 'sim/statistics/tally.ts', 'if (receivedNs > startNs)', 'if (createdNs >= startNs)', 'src/result/results'),
  mutation('Pending packets never miss a deadline', 'sim/statistics/tally.ts', 'this.overdue++', 'this.overdue += 0', 'src/result/results'),
  mutation('A reservation drops its fractions', 'sim/controller/reservation.ts', 'this.lotShare = earned % 1;', 'this.lotShare = 0;', 'protocols/wimax/wimax-pmp'),
  mutation('Remainders of a share are not carried over', 'protocols/schedulers/slot-rounder.ts', 'this.credits[demand.id] += earned;', 'this.credits[demand.id] = earned;', 'protocols/schedulers/schedulers'),
  mutation('Acknowledgements skip the way back', 'sim/tcp/connections.ts', 'proxy ? atHubNs : atTerminalNs(atHubNs)', 'atHubNs', 'sim/tcp/tcp'),
  mutation("A mesh's acknowledgements cross one hop only", 'sim/terminal/create-terminals.ts', '(entry.relays.length + 1) * (link', '(link', 'sim/tcp/tcp'),
  mutation('An interval uses one degree of freedom too many', 'src/batch/interval.ts', '0.975, replications - 1', '0.975, replications', 'src/batch/sweep-statistics'),
];
