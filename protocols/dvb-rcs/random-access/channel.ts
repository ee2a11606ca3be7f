/** One carrier group's random-access carriers: terminals fill each block, and the hub decodes it once it has all arrived. */

import { ActiveFlows, type Delay, groupBy, type Host, type Mode, type Terminal } from '../../../sim/link.ts';
import { Contender, type Payload } from './contender.ts';
import { burstMode, type ChannelDesign } from './design.ts';
import { LoadControl } from './load-control.ts';
import type { Copy } from './scheme.ts';
import { BlockTally } from './tally.ts';
import type { Timeslots } from './timeslots.ts';

/** A block is decoded before anything else that happens at that time. */
const DECODING_PRIORITY = -10;
/** A terminal sends its copies after it has read a plan that starts at the same time, since they must avoid its granted slots. */
const SENDING_PRIORITY = 1;

/** The terminals that have the same delay, and so begin each block together. */
interface DelayGroup {
  readonly delay: Delay;
  /** Their flows that send by random access. */
  readonly active: ActiveFlows;
  /** The terminals that have something to send in the next block. */
  readonly waiting: Set<Contender>;
  /** The access probability, as they last heard it from the hub. */
  probability: number;
  /** By timeslot: the copies that they will send in it. One event sends them all. */
  readonly plannedCopies: Map<number, PlannedCopy[]>;
}

/** One try of a burst. */
interface Attempt {
  readonly contender: Contender;
  readonly payload: Payload;
  readonly block: number;
  /** The block's timeslots that its terminal's copies take, those of its other bursts too. */
  readonly taken: number[];
  readonly copies: Copy[];
  unsentCopies: number;
  /** The start of its first copy that was strong enough. */
  sentNs: number;
}

interface PlannedCopy {
  readonly attempt: Attempt;
  /** Its place in the block. */
  readonly slot: number;
}

interface Block {
  /** The access probability under which its first terminals sent. */
  readonly probability: number;
  readonly attempts: Attempt[];
}

export class RandomAccessChannel {
  readonly tally = new BlockTally();
  readonly design: ChannelDesign;
  /** By terminal id. Each is made on first use. */
  readonly contenders: (Contender | undefined)[];
  private readonly blocks = new Map<number, Block>();
  private readonly delayGroups = new Map<Delay, DelayGroup>();
  private readonly mode: Mode;
  private readonly loadControl: LoadControl | undefined;
  private readonly timeslots: Timeslots;
  private readonly host: Host;

  /** `terminals` are those of its carrier group. */
  constructor(host: Host, design: ChannelDesign, timeslots: Timeslots, terminals: readonly Terminal[]) {
    this.host = host;
    this.design = design;
    this.timeslots = timeslots;
    this.contenders = host.terminals.map(() => undefined);
    this.mode = burstMode(design, [...new Set(terminals.map(({ setup }) => setup))]);
    this.loadControl = design.settings.loadControl ? new LoadControl(design.scheme) : undefined;
    for (const [delay, members] of groupBy(terminals, timeslots.delayOf)) {
      const flows = members.flatMap((terminal) => terminal.flows.filter(({ setup }) => setup.serviceClass.contends));
      const delayGroup = {
        delay,
        active: new ActiveFlows(host.flowTable, flows, () => true),
        waiting: new Set<Contender>(),
        probability: 1,
        plannedCopies: new Map(),
      };
      this.delayGroups.set(delay, delayGroup);
      // A far terminal's first blocks lie before the run.
      let block = 0;
      while (delay.sendTimeNs(this.startNs(block)) < 0) block++;
      this.scheduleBlock(delayGroup, block);
    }
    this.scheduleDecoding(0);
  }

  /** The terminal sends this in the next block that it may use. */
  enqueue(terminal: Terminal, payload: Payload): void {
    const contender = this.contenderOf(terminal);
    if (payload.onHeard) contender.due.unshift(payload);
    else contender.due.push(payload);
    this.delayGroups.get(this.timeslots.delayOf(terminal))?.waiting.add(contender);
  }

  private contenderOf(terminal: Terminal): Contender {
    this.contenders[terminal.id] ??= new Contender(terminal, this.design, this.host);
    return this.contenders[terminal.id] as Contender;
  }

  /** When a block begins to arrive at the hub. */
  private startNs(block: number): number {
    return this.timeslots.startNs(block * this.design.scheme.length);
  }

  /** When it has all arrived. */
  private endNs(block: number): number {
    return this.timeslots.endNs((block + 1) * this.design.scheme.length - 1);
  }

  private scheduleBlock(delayGroup: DelayGroup, block: number): void {
    const begin = (): void => {
      this.beginBlock(delayGroup, block);
      this.scheduleBlock(delayGroup, block + 1);
    };
    this.host.kernel.schedule(delayGroup.delay.sendTimeNs(this.startNs(block)), begin, SENDING_PRIORITY);
  }

  private beginBlock(delayGroup: DelayGroup, block: number): void {
    const { active, waiting, probability } = delayGroup;
    if (!this.blocks.has(block)) this.blocks.set(block, { probability, attempts: [] });
    active.visit(this.host.kernel.nowNs, ({ terminal, queue }) => {
      if (queue.length > 0) waiting.add(this.contenderOf(terminal));
      return queue.length > 0;
    });
    const decodedNs = this.endNs(block);
    for (const contender of waiting) {
      const taken: number[] = [];
      for (const payload of contender.takeBursts(this.mode.roomBytes, decodedNs, probability)) {
        const slots = this.design.scheme.place(contender.random, taken);
        const attempt = { contender, payload, block, taken, copies: [], unsentCopies: slots.length, sentNs: Infinity };
        contender.bursts++;
        for (const slot of slots) this.planCopy(delayGroup, attempt, slot);
      }
      if (contender.due.length === 0) waiting.delete(contender);
    }
  }

  private planCopy(delayGroup: DelayGroup, attempt: Attempt, slot: number): void {
    const { length, carriers } = this.design.scheme;
    const timeslot = attempt.block * length + Math.floor(slot / carriers);
    const planned = delayGroup.plannedCopies.get(timeslot);
    if (planned) {
      planned.push({ attempt, slot });
      return;
    }
    delayGroup.plannedCopies.set(timeslot, [{ attempt, slot }]);
    const startNs = delayGroup.delay.sendTimeNs(this.timeslots.startNs(timeslot));
    this.host.kernel.schedule(startNs, () => this.sendTimeslot(delayGroup, timeslot), SENDING_PRIORITY);
  }

  private sendTimeslot(delayGroup: DelayGroup, timeslot: number): void {
    const { delay, plannedCopies } = delayGroup;
    const planned = plannedCopies.get(timeslot) as PlannedCopy[];
    plannedCopies.delete(timeslot);
    const endNs = delay.sendTimeNs(this.timeslots.endNs(timeslot));
    const cutOff = delay.isBroken(this.host.kernel.nowNs, endNs);
    const busy = this.timeslots.terminalsGranted(timeslot);
    for (const { attempt, slot } of planned) {
      if (cutOff || busy.has(attempt.contender.terminal)) this.postponeCopy(delayGroup, attempt, slot);
      else this.sendCopy(attempt, slot, timeslot, endNs);
    }
  }

  /**
   * The copy's timeslot cannot be used, so it moves to a later one of the block. This cannot be avoided when copies are placed,
   * since a block may last beyond the plans that the terminal has by then. A burst with no copy sent goes in the next block.
   */
  private postponeCopy(delayGroup: DelayGroup, attempt: Attempt, slot: number): void {
    const { length, carriers } = this.design.scheme;
    const { contender, payload, taken, copies } = attempt;
    let next = Math.floor(slot / carriers) + 1;
    while (taken.includes(next)) next++;
    if (next < length) {
      taken[taken.indexOf(Math.floor(slot / carriers))] = next;
      this.planCopy(delayGroup, attempt, next * carriers + (slot % carriers));
    } else if (--attempt.unsentCopies === 0 && copies.length === 0) {
      contender.blockedBursts++;
      this.enqueue(contender.terminal, payload);
    }
  }

  private sendCopy(attempt: Attempt, slot: number, timeslot: number, endNs: number): void {
    const { kernel, meter } = this.host;
    const { mode } = this;
    const { firstCarrier, scheme, layout } = this.design;
    const { terminal } = attempt.contender;
    terminal.beginBurst(mode, this.endNs(attempt.block));
    attempt.unsentCopies--;
    if (attempt.copies.push({ slot, faded: terminal.burstLost }) === 1)
      this.blocks.get(attempt.block)?.attempts.push(attempt);
    if (!terminal.burstLost) attempt.sentNs = Math.min(attempt.sentNs, kernel.nowNs);
    const burst = {
      terminal,
      mode,
      carrier: firstCarrier + (slot % scheme.carriers),
      firstSlot: timeslot % layout.slotsPerTerminal,
      slots: 1,
      endNs,
      usedBytes: attempt.payload.usedBytes,
    };
    meter.countCopy(burst, Math.floor(timeslot / layout.slotsPerTerminal));
  }

  private scheduleDecoding(block: number): void {
    const decode = (): void => {
      this.decode(block);
      this.scheduleDecoding(block + 1);
    };
    this.host.kernel.schedule(this.endNs(block), decode, DECODING_PRIORITY);
  }

  private decode(block: number): void {
    const { kernel, window } = this.host;
    const { scheme } = this.design;
    const { attempts = [], probability = 1 } = this.blocks.get(block) ?? {};
    this.blocks.delete(block);
    const { decoded, emptySlots } = scheme.decode(attempts);
    const measured = this.startNs(block) - this.timeslots.leastDelayNs >= window.startNs;
    if (measured) this.tally.countBlock(scheme.slots, probability);
    attempts.forEach((attempt, index) => {
      if (measured) this.tally.countBurst(attempt.payload, decoded[index]);
      if (decoded[index]) this.receive(attempt);
      else this.retryOrLose(attempt);
    });
    const next = this.loadControl?.update(emptySlots, probability);
    if (next === undefined) return;
    for (const delayGroup of this.delayGroups.values()) {
      kernel.schedule(delayGroup.delay.arrivalNs(kernel.nowNs), () => {
        delayGroup.probability = next;
      });
    }
  }

  /** When the hub's list of what it has decoded now reaches the terminal. */
  private knownNs({ terminal }: Contender): number {
    return this.timeslots.delayOf(terminal).arrivalNs(this.host.kernel.nowNs);
  }

  private receive({ contender, payload, sentNs }: Attempt): void {
    payload.onHeard?.(this.knownNs(contender));
    payload.data?.receive(sentNs);
  }

  private retryOrLose({ contender, payload, copies }: Attempt): void {
    const waitNs = contender.backOffNs(payload);
    if (waitNs !== undefined) {
      this.host.kernel.schedule(this.knownNs(contender) + waitNs, () => this.enqueue(contender.terminal, payload));
      return;
    }
    const cause = copies.every(({ faded }) => faded) ? 'fade' : 'collision';
    payload.data?.lose(cause);
  }
}
