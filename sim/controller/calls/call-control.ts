/** The controller's end of calls: it reads each setup and release once it has arrived. Only a run with `calls` has one. */

import { PriorityQueue } from '../../containers/priority-queue.ts';
import { mayBeCutOff } from '../../contracts/setup.ts';
import { formatCount } from '../../kernel/format.ts';
import { sumOf } from '../../kernel/sums.ts';
import type { Flow, Terminal } from '../../terminal/views.ts';
import type { World } from '../../world.ts';
import type { Demands } from '../allocate/demands.ts';
import { Admission } from '../reservations/admission.ts';
import type { Parts } from '../slots/parts.ts';
import { Caller } from './caller.ts';

/** The rounds of Gibbs sampling at the start. After two or three, the number of calls no longer depends on where it began. */
const STARTING_ROUNDS = 10;
/** With fewer attempts than this, the share that is blocked says little, and the run warns. */
const FEWEST_ATTEMPTS = 100;

export class CallControl {
  /** The flows whose calls begin with the frame being planned. */
  readonly admitted: Flow[] = [];
  private started = false;
  /** Every caller could be on a call at once, so few attempts are no reason for a warning. */
  private allFitAtOnce = false;
  private readonly onCall = new Set<Flow>();
  /** By flow id. */
  private readonly callers = new Map<number, Caller>();
  /** The callers, by when their messages arrive. */
  private readonly messages = { setup: new PriorityQueue<Caller>(), release: new PriorityQueue<Caller>() };
  /** The admission's sums are kept until a mode changes. `modeChanges` is `modes.changes` as they were made. */
  private cached: { admission: Admission; modeChanges: number } | undefined;
  private readonly hasOutages: boolean;
  private readonly world: World;
  private readonly parts: Parts;
  private readonly demands: Demands;

  constructor(world: World, parts: Parts, demands: Demands, flows: readonly Flow[]) {
    const { kernel, link } = world;
    this.world = world;
    this.parts = parts;
    this.demands = demands;
    this.hasOutages = parts.topology.terminals.some(({ setup }) => mayBeCutOff(setup));
    for (const flow of flows) {
      if (!flow.setup.calls) continue;
      const timing = link.timingOf?.(flow.terminal.setup);
      const caller = new Caller(flow, flow.setup.calls, world, (message) => {
        const arrivesNs = timing?.reportArrivalNs(kernel.nowNs) ?? kernel.nowNs + link.reportDelayNs;
        this.messages[message].add(arrivesNs, caller, flow.id);
      });
      this.callers.set(flow.id, caller);
    }
  }

  isBetweenCalls(id: number): boolean {
    const caller = this.callers.get(id);
    return caller !== undefined && !this.onCall.has(caller.flow);
  }

  /** Ends and admits calls, from the frame being planned on. The answers go out with that frame's plan. */
  open(frame: number): void {
    const { nowNs } = this.world.kernel;
    const { setup, release } = this.messages;
    this.admitted.length = 0;
    if (!this.started) this.start(frame);
    while (release.firstKey <= nowNs) this.release(release.takeFirst().flow);
    if (setup.firstKey > nowNs) return;
    const admission = this.admission();
    while (setup.firstKey <= nowNs) {
      const caller = setup.takeFirst();
      const fits = this.admit(admission, caller.flow);
      if (fits) this.connect(caller.flow, frame);
      caller.answer(fits, this.answerNs(caller.flow, frame));
    }
  }

  get warnings(): string[] {
    const counts = Array.from(this.callers.values(), ({ flow }) => flow.tally.calls);
    const attempts = sumOf(counts, (calls) => calls?.attempts ?? 0);
    if (attempts >= FEWEST_ATTEMPTS || (this.allFitAtOnce && !counts.some((calls) => calls?.blocked))) return [];
    return [
      `The measured time holds too few attempts at a call (${formatCount(attempts)}) to tell how often they are blocked. ` +
        'Lengthen the run, or replicate it.',
    ];
  }

  /**
   * Puts the callers in their steady state: each is on a call by chance and independently, given that all those calls fit.
   * Drawing each caller's state again and again, with the others' fixed, converges to that (Gibbs sampling).
   */
  private start(frame: number): void {
    this.started = true;
    const admission = this.admission();
    const callers = Array.from(this.callers.values(), (caller) => ({ caller, place: caller.startRandom() }))
      .sort((a, b) => a.place - b.place)
      .map(({ caller }) => caller);
    const fitting = callers.filter(({ flow }) => this.admit(admission, flow));
    this.allFitAtOnce = fitting.length === callers.length;
    for (const { flow } of fitting) admission.add(flow.terminal, flow.setup, -1);

    const busy = new Set<Caller>();
    for (let round = 0; round < STARTING_ROUNDS; round++) {
      for (const caller of callers) {
        const { flow, pattern } = caller;
        if (busy.delete(caller)) admission.add(flow.terminal, flow.setup, -1);
        if (pattern.startNs === 0 && caller.drawBusy() && this.admit(admission, flow)) busy.add(caller);
      }
    }
    for (const caller of callers) {
      if (busy.has(caller)) {
        this.connect(caller.flow, frame);
        caller.answer(true, this.answerNs(caller.flow, frame));
      } else {
        caller.beginIdle();
      }
    }
  }

  /** When the flow's terminal starts that frame, and has heard its plan. */
  private answerNs({ terminal }: Flow, frame: number): number {
    const { kernel, link } = this.world;
    const timing = link.timingOf?.(terminal.setup);
    if (!timing) return Math.max(kernel.nowNs, frame * link.frameNs);
    return Math.max(0, timing.delay.arrivalNs(kernel.nowNs), timing.frameStartNs(frame));
  }

  private admit(admission: Admission, { terminal, setup }: Flow): boolean {
    return !this.parts.modes.outage[terminal.id] && admission.admit(terminal, setup) === undefined;
  }

  private connect(flow: Flow, frame: number): void {
    this.onCall.add(flow);
    this.admitted.push(flow);
    this.demands.reserve(flow.id, frame);
    this.world.shortages.noteCall(flow, true);
  }

  private release(flow: Flow): void {
    this.onCall.delete(flow);
    if (this.cached?.modeChanges === this.parts.modes.changes) this.cached.admission.add(flow.terminal, flow.setup, -1);
    this.demands.release(flow.id);
    this.world.shortages.noteCall(flow, false);
  }

  /** The admission for the modes that the controller knows now. A call in outage keeps its reservation, in its last mode. */
  private admission(): Admission {
    const { link, topology, modes } = this.parts;
    if (this.hasOutages || this.cached?.modeChanges !== modes.changes)
      for (const { id } of topology.terminals) modes.refresh(id);
    if (this.cached?.modeChanges === modes.changes) return this.cached.admission;
    const admission = new Admission(
      link,
      modes.layouts,
      topology.terminals,
      (station) => modes.mode[(station as Terminal).id],
    );
    for (const { terminal, setup } of this.onCall) admission.add(terminal, setup);
    this.cached = { admission, modeChanges: modes.changes };
    return admission;
  }
}
