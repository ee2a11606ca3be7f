/** Ways to break the models on purpose, each with the test that notices. */

export interface Mutation {
  readonly fault: string;
  readonly file: string;
  /** Text that stands once in the file, and what takes its place. */
  readonly from: string;
  readonly to: string;
  /** Under test/, without `.test.ts`. */
  readonly testFile: string;
  /** Words from the test's name. */
  readonly testName: string;
  /** Words that the test must fail with, if it has other ways to fail. It must then also pass without the fault. */
  readonly failure?: string;
}

function mutation(fault: string, file: string, from: string, to: string, testFile: string, testName: string): Mutation {
  return { fault, file, from, to, testFile, testName };
}

/** The relation must find a breach in its random scenarios. A known case, a crash or too few comparisons will not do. */
function breach(fault: string, file: string, from: string, to: string, relation: string): Mutation {
  const testName = `${relation} in random scenarios`;
  return { ...mutation(fault, file, from, to, 'product/relations', testName), failure: 'The relation is breached' };
}

// biome-ignore format: one to a line
export const MUTATIONS: readonly Mutation[] = [
  // The cycle of requests and grants, on the three links
  mutation('A plan takes effect a superframe early', 'protocols/dvb-rcs/return-link.ts', 'frame + this.design.planFrames;', 'frame + this.design.planFrames - 1;', 'protocols/dvb-rcs/dvb-rcs', 'a lone VBDC packet'),
  mutation('A request arrives as it is sent', 'protocols/dvb-rcs/return-link.ts', 'Math.max(kernel.nowNs + 1, hubStartNs + overhead)', 'kernel.nowNs', 'protocols/dvb-rcs/dvb-rcs', 'a lone VBDC packet'),
  mutation('A request is counted twice', 'sim/controller/allocate/demands.ts', 'volumes.add(message, amount);', 'volumes.add(message, 2 * amount);', 'protocols/dvb-rcs/dvb-rcs', 'asks for each cell once'),
  mutation('A total forgets the grants in flight', 'sim/controller/hear/volume-requests.ts', 'statedBytes - (this.answeredBytes[flow] - airedBytes)', 'statedBytes', 'protocols/dvb-rcs/dvb-rcs-requests', 'no cell is granted twice'),
  mutation('The AAL5 trailer is left out', 'protocols/dvb-rcs/encapsulation.ts', 'AAL5_TRAILER_BYTES = 8', 'AAL5_TRAILER_BYTES = 0', 'protocols/dvb-rcs/dvb-rcs', 'trailer take'),
  mutation('A burst takes no time on the air', 'protocols/dvb-rcs/return-link.ts', '(turn.timeslot + 1) * timeslotNs', 'turn.timeslot * timeslotNs', 'protocols/dvb-rcs/dvb-rcs', 'one to two superframes'),
  mutation('A terminal has two transmitters', 'sim/controller/slots/allocation.ts', 'this.modes.layoutOf(terminal).slotsPerTerminal - this', '2 * this.modes.layoutOf(terminal).slotsPerTerminal - this', 'protocols/dvb-rcs/dvb-rcs', 'one transmitter can send'),
  mutation('The MAC header is a byte short', 'protocols/wimax/mac.ts', 'const HEADER_BYTES = 6', 'const HEADER_BYTES = 5', 'protocols/wimax/wimax-pmp', 'adds a header to a lone packet'),
  mutation('A preamble is free', 'sim/controller/slots/allocation.ts', 'isSending ? slots : slots + this.preambleSlots', 'slots', 'protocols/wimax/wimax-pmp', 'pay five preambles'),
  mutation('A WiMAX burst is received a symbol early', 'protocols/wimax/pmp/cell.ts', 'this.arrivalNs(firstSlot + slots);', 'this.arrivalNs(firstSlot + slots - 1);', 'protocols/wimax/wimax-pmp', 'receives a packet as its burst ends'),
  mutation('A collision lets its requests through', 'protocols/wimax/pmp/requester.ts', 'lost || collided', 'lost', 'protocols/wimax/wimax-requests', 'never parts two stations'),
  mutation('A packet crosses a hop in no time', 'sim/terminal/send/burst-filler.ts', 'fragment.receivedNs = bursts.receivedNs[senderId];', 'fragment.receivedNs = kernel.nowNs;', 'protocols/wimax/wimax-mesh', 'one and a half rounds'),
  mutation("A relay's wait is left out of the queue delay", 'sim/receive/ledger.ts', 'earlierWaitNs + (sentNs - queuedSinceNs)', 'earlierWaitNs || sentNs - queuedSinceNs', 'protocols/wimax/wimax-mesh', 'wait at each relay'),
  mutation('A burst carries packets made after it starts', 'sim/terminal/queue/queues.ts', 'Math.min(this.world.kernel.nowNs, ', 'Math.min(this.world.kernel.nowNs + 1e5, ', 'product/invariants', 'conserve packets'),
  mutation('A buffer takes one packet too many', 'sim/terminal/queue/queue-table.ts', 'this.bytes[id] + bytes > this.capacityBytes', 'this.bytes[id] > this.capacityBytes', 'src/result/results', 'a buffer takes the packet'),
  mutation('A packet survives the loss of its first fragment', 'sim/receive/delivery.ts', ' || (!first && this.damaged[queue] === 1)', '', 'sim/channel/channel', 'any burst that held a part of it'),
  mutation('The controller knows the channel at once', 'sim/channel/channel-watch.ts', 'nowNs + link.reportDelayNs', 'nowNs', 'sim/channel/channel', 'before the report has gone round'),
  mutation('Throughput leaves out packets made in the warm-up', 'sim/statistics/tally-table.ts', 'if (receivedNs > startNs)', 'if (createdNs >= startNs)', 'src/result/results', 'the packets themselves give'),
  mutation('Pending packets never miss a deadline', 'sim/statistics/tally.ts', 'this.overdue++', 'this.overdue += 0', 'src/result/results', 'the packets themselves give'),
  mutation('The debt of the flow listed first is repaid first', 'sim/controller/reservations/debts.ts', ' || a.repaidFrame - b.repaidFrame || a.reservation.order - b.reservation.order', '', 'sim/controller/debts', 'are repaid in turns'),
  mutation('A superframe is skipped while a request is on its way', 'sim/controller/frame-cycle.ts', 'isQuiet ? this.inbox.nextArrivalNs :', 'isQuiet ? Infinity :', 'sim/shortcuts', 'skips its empty superframes'),
  mutation('A reservation drops its fractions', 'sim/controller/reservations/reservation.ts', 'this.lotShare = earned - Math.trunc(earned);', 'this.lotShare = 0;', 'protocols/wimax/wimax-pmp', 'as often as its rate yields'),
  mutation('Remainders of a share are not carried over', 'protocols/schedulers/slot-rounder.ts', 'this.creditsByFlow[id[place]] + earned;', 'earned;', 'protocols/schedulers/schedulers', 'the rounder grants a small share'),
  mutation('Acknowledgements skip the way back', 'sim/transport/connections.ts', 'proxy ? atHubNs : atTerminalNs(atHubNs)', 'atHubNs', 'sim/transport/tcp', 'window-limited'),
  mutation("A mesh's acknowledgements cross one hop only", 'sim/terminal/flow-composer.ts', 'terminal.hops * (link', '(link', 'sim/transport/tcp', 'a frame for each hop'),
  mutation('An interval uses one degree of freedom too many', 'src/batch/interval.ts', '0.975, replications - 1', '0.975, replications', 'src/batch/sweep-statistics', 'cover their mean'),
  // Random access
  mutation('Cancellation leaves the other copies of a decoded burst', 'protocols/dvb-rcs/random-access/scheme.ts', 'bursts[burst].copies) counts[slot]--;', 'bursts[burst].copies.slice(0, 1)) counts[slot]--;', 'protocols/dvb-rcs/random-access', 'frees one burst of a chain'),
  mutation('DSA cancels interference too', 'protocols/dvb-rcs/random-access/scheme.ts', 'cancellation ? iterations : 1', 'iterations', 'protocols/dvb-rcs/random-access', 'finds the peak of'),
  mutation('A faded copy is decoded', 'protocols/dvb-rcs/random-access/scheme.ts', '!faded && counts[slot] === 1', 'counts[slot] === 1', 'protocols/dvb-rcs/random-access', 'cannot read a faded copy'),
  mutation('A collided burst gets one retry too many', 'protocols/dvb-rcs/random-access/contender.ts', 'payload.failures++ >= retries', 'payload.failures++ > retries', 'protocols/dvb-rcs/random-access', 'wait for the news of the loss'),
  mutation('A terminal knows of a collision at once', 'protocols/dvb-rcs/random-access/channel.ts', 'this.knownNs(contender) + waitNs', 'this.host.kernel.nowNs + waitNs', 'protocols/dvb-rcs/random-access', 'wait for the news of the loss'),
  mutation('The back-off window never doubles', 'protocols/dvb-rcs/random-access/contender.ts', 'MOST_DOUBLINGS = 5', 'MOST_DOUBLINGS = 0', 'protocols/dvb-rcs/random-access', 'back off in a window that doubles'),
  mutation('Load control counts copies as bursts', 'protocols/dvb-rcs/random-access/load-control.ts', ' / meanCopies;', ';', 'protocols/dvb-rcs/random-access', 'near its peak'),
  // Orbits and moving delays
  mutation('A bent pipe crosses the slant range once', 'sim/channel/orbit.ts', '(2 * rangeM) / LIGHT_M_PER_NS', 'rangeM / LIGHT_M_PER_NS', 'sim/channel/orbits', 'gives the slant ranges'),
  mutation('Path loss goes by the range, not its square', 'sim/channel/orbit.ts', '20 * Math.log10(rangeM', '10 * Math.log10(rangeM', 'sim/channel/orbits', 'square of the range'),
  mutation('A handover has no gap', 'sim/channel/orbit.ts', 'gapEndNs(toNs) > fromNs', 'false', 'sim/channel/orbits', 'stops all sending for its gap'),
  mutation('A delay is held from one point to the next', 'sim/channel/delay-series.ts', 'delaysNs[next - 1] + along * (delaysNs[next] - delaysNs[next - 1])', 'delaysNs[next - 1]', 'sim/channel/orbits', 'the delay of their moment'),
  mutation('A near terminal waits for the farthest', 'protocols/dvb-rcs/planner.ts', '= this.bringForward(grant);', '= undefined;', 'sim/channel/orbits', 'as soon as a link of its own'),
  // ARQ
  mutation('ARQ feedback takes no time', 'sim/terminal/queue/arq.ts', 'receivedNs + this.parts.setup.feedbackDelayNs', 'receivedNs', 'sim/terminal/arq', 'only after the feedback'),
  mutation('ARQ gives up a try early', 'sim/terminal/queue/arq.ts', 'tries > setup.retries', 'tries >= setup.retries', 'sim/terminal/arq', 'to the power of the tries'),
  mutation('The ARQ window is a block too large', 'sim/terminal/queue/arq-window.ts', 'this.arq.windowBlocks - this.nextBlock', 'this.arq.windowBlocks + 1 - this.nextBlock', 'sim/terminal/arq', 'sends one window in each round'),
  mutation('ARQ delivers out of order', 'sim/receive/reorder-buffer.ts', '&& !purged) return;', '&& !purged) continue;', 'sim/terminal/arq', 'holds the later packets back'),
  // Calls
  mutation('A blocked call keeps its reservation', 'sim/controller/reservations/admission.ts', 'if (obstacle) this.add(station, flow, -1);', '', 'sim/controller/calls', "Engset's formula"),
  mutation("Admission ignores a terminal's maxRate", 'sim/controller/reservations/admission.ts', 'needed: ownBps', 'needed: 0', 'sim/controller/calls', 'hold one of its two calls'),
  mutation('A call talks before its answer has arrived', 'sim/controller/calls/caller.ts', 'this.at(arrivesNs, this.talk)', 'this.talk()', 'sim/controller/calls', 'one signalling round trip'),
  // TCP through a proxy
  mutation("A proxy overfills its terminal's queue", 'sim/transport/proxy.ts', 'this.departures.length < this.queuePackets', 'this.departures.length <= this.queuePackets', 'sim/transport/tcp-proxy', 'without overflowing its queue'),
  mutation('A proxy never repeats a lost packet', 'sim/transport/proxy.ts', 'this.lost.push(0, this.packets.amountAt(0));', '', 'sim/transport/tcp-proxy', 'repeats just the packets'),
  mutation("The hub's proxy never holds the terminal back", 'sim/transport/proxy.ts', 'this.paused = full;', '', 'sim/transport/tcp-proxy', 'slower onward connection'),
  // Channels
  mutation("An error curve misses its waveform's middle point", 'sim/channel/error-curve.ts', '(2 * belowDb) / thousandthDb', 'belowDb / thousandthDb', 'sim/channel/error-curve', 'straight lines between them'),
  mutation('What is sent at one instant has several fates', 'sim/channel/error-curve.ts', 'if (nowNs !== this.drawnNs) this.draw', 'this.draw', 'sim/channel/error-curve', 'one fate'),
  mutation("Rain ignores a site's altitude", 'sim/channel/site.ts', 'site.rainHeightKm - site.altitudeKm', 'site.rainHeightKm', 'sim/channel/rain-site', "ITU's validation values"),
  mutation('The south counts as the tropics', 'sim/channel/site.ts', '36 - Math.abs(latitudeDeg)', '36 - latitudeDeg', 'sim/channel/rain-site', 'the same in the south'),
  mutation('Rician fading adds power', 'sim/channel/multipath.ts', ' / (directRatio + 1)', '', 'sim/channel/multipath', 'Rician fading with'),
  // Schedulers and requesters
  mutation('Bytes that a grant ahead carries are granted again', 'sim/controller/hear/room-ahead.ts', 'Math.min(bytes, this.issuedBytes[flow] - fromBytes)', '0', 'sim/controller/grant-ahead', 'does not grant bytes again'),
  mutation('A grant ahead that has gone by answers a request', 'sim/controller/hear/room-ahead.ts', 'Math.max(this.spentBytes[flow], airedBytes)', 'this.spentBytes[flow]', 'sim/controller/grant-ahead', 'that have gone by unused'),
  mutation('predictive forgets its own grants', 'protocols/schedulers/predictive.ts', 'models[flow.id]?.noteGrant(slots * flow.bytesPerSlot, true);', '', 'protocols/schedulers/predictive', 'wastes no slot on a steady clock'),
  mutation('predictive ignores minChance', 'protocols/schedulers/predictive.ts', '!(chance >= minChance)', '!(chance >= MIN_CHANCE)', 'protocols/schedulers/predictive', 'with a higher minChance'),
  mutation('Feedback comes before the bursts have arrived', 'sim/controller/allocate/feedback.ts', 'frameNs + forwardDelayNs > nowNs', 'frameNs > nowNs', 'sim/controller/feedback', 'tells of every frame once'),
  mutation('m-lwdf ignores lateShare', 'protocols/schedulers/delay-weighted.ts', '-Math.log(lateShare) *', '-Math.log(0.01) *', 'protocols/schedulers/delay-weighted', 'logarithm of lateShare'),
  mutation('A requester is shown the same arrivals again', 'sim/terminal/request/requesters.ts', 'this.lastArrivedBytes[id] = arrivedBytes;', '', 'protocols/requesters/requesters', 'all the time and all the arrivals'),
  mutation("A terminal's requesters share a random stream", 'sim/terminal/request/requesters.ts', "label.flow, 'requester'", "'', 'requester'", 'protocols/requesters/requesters', 'a random stream of its own'),
  mutation("SNS3's requester leaves out its margin", 'protocols/requesters/sns3.ts', 'expectedBytes = margin * arrivedBytes', 'expectedBytes = arrivedBytes', 'protocols/requesters/peer-requesters', '1.1 times the arrival rate'),
  mutation("OpenSAND's requester drains its queue in a period", 'protocols/requesters/opensand.ts', 'bitsPerSecond(uncoveredBytes, latencyNs)', 'bitsPerSecond(uncoveredBytes, sinceNs)', 'protocols/requesters/peer-requesters', 'in one latency'),
  mutation('dropLate drops a millisecond late', 'sim/terminal/queue/expiry.ts', '(deadlineNs - tripNs))', '(deadlineNs - tripNs) + 1e6)', 'sim/terminal/drop-late', 'once a trip is all the time'),
  // Figures and verdicts
  mutation("A request's trip counts as time at the scheduler too", 'sim/statistics/delay-parts.ts', 'cycle.decidedNs - cycle.requestHeardNs', 'cycle.decidedNs - cycle.requestSentNs', 'src/result/explain', 'the three trips'),
  mutation("A step's throughput is spread over the whole run", 'sim/statistics/intervals.ts', 'this.startNs = nowNs;', '', 'sim/stepping', "each interval's own figures"),
  mutation("An interval leaves out the percentiles' own error", 'src/batch/interval.ts', '({ error }) => error)', '() => 0)', 'src/batch/sweep-intervals', 'stars no difference'),
  mutation('Packets stuck since the warm-up leave a figure unmarked', 'src/result/figures/cut-short.ts', " + count('stuckSinceWarmup.packets')", '', 'src/result/cut-short', 'counts what each figure leaves out'),
  mutation("Fairness ignores the flows' weights", 'src/result/figures/fairness.ts', 'claims.map(({ weight }) => weight)', 'claims.map(() => 1)', 'src/result/fairness', 'whoever comes and goes'),
  mutation('A search judges the better end of an interval', 'src/search/requirement.ts', 'found?.high : found?.low', 'found?.low : found?.high', 'src/search/search', 'takes the low end'),
  mutation('A search stops a step short', 'src/search/bisection.ts', 'failing > best + 1)', 'failing > best + 2)', 'src/search/search', 'finds any threshold'),
  mutation('A ranking calls noise a win', 'src/rank/standings.ts', ' || !excludesZero(difference)', '', 'src/rank/rank', 'pair the runs'),
  // One for each relation
  breach('The rounder gives less to the flows listed later', 'protocols/schedulers/slot-rounder.ts', 'this.creditsByFlow[id[place]] + earned;', 'earned - id[place];', 'the order of the lines in a file changes no figure'),
  breach('Nothing is owed for an outage', 'sim/controller/reservations/debts.ts', 'if (!silenced && (kept === 1 || !active.has(flow))) continue;', 'if (silenced || kept === 1 || !active.has(flow)) continue;', 'a fade leaves no lasting delay'),
  breach('Nothing is owed for a lost plan', 'sim/controller/allocate/demands.ts', 'if (reservation) this.debts.noteSilence(flow, amount);', '', 'a spell of lost signalling leaves no lasting delay'),
  breach('A request is rounded down to whole slots', 'sim/controller/allocate/demands.ts', 'Math.ceil((bytes + overheadBytes) / bytesPerSlot)', 'Math.floor((bytes + overheadBytes) / bytesPerSlot)', 'an underloaded link drains every queue'),
  breach('Every priority is inverted', 'src/scenario/flows.ts', 'priority: values.priority ?? serviceClass.priority,', 'priority: 1 / (values.priority ?? serviceClass.priority),', 'a higher priority does no harm'),
  breach("A flow's minRate is also its cap", 'sim/controller/caps/caps.ts', 'capOf(setup.maxBps, [setup])', 'capOf(setup.minBps || setup.maxBps, [setup])', "a flow's guarantee does no harm"),
  breach("A segment's minRate is also its cap", 'sim/controller/caps/caps.ts', 'pool.name, pool.maxBps', "pool.name, (pool.kind === 'segment' && pool.minBps) || pool.maxBps", "a segment's guarantee does no harm"),
  breach("A class's minRate is also its cap", 'sim/controller/caps/caps.ts', 'pool.name, pool.maxBps', "pool.name, (pool.kind === 'class' && pool.minBps) || pool.maxBps", "a class's guarantee does no harm"),
  breach("Free slots use up a cap that requests need", 'sim/controller/allocate/free-capacity.ts', '!caps.allowsFreeSlot(terminal) ||', '', 'free capacity does no harm'),
  breach('The minRate of a flow that asks is left to the scheduler', 'sim/controller/allocate/reservation-stage.ts', 'this.grantDue(0);', '', 'an admitted reservation is delivered, whatever the other flows do'),
  breach('The link is called full when half of it is granted', 'sim/controller/slots/allocation.ts', 'this.groupFreeSlots[this.topology.groupOf[terminal]] - this.preambleDue(terminal)', 'this.groupFreeSlots[this.topology.groupOf[terminal]] - this.preambleDue(terminal) - (this.modes.layoutOf(terminal).slots >> 1)', 'slots do not stay idle while a flow that could use them waits'),
  breach('A relay gets slots only for what it has reported', 'sim/controller/slots/allocation.ts', 'this.paths?.book(terminal, slots, this.takeForRelaying);', '', 'a relay with room passes packets on within a few frames'),
];
