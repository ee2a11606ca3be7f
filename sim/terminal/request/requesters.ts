import type { Values } from '../../contracts/keys.ts';
import { RequesterError } from '../../contracts/plugin-errors.ts';
import type { Host } from '../../contracts/protocol.ts';
import type { Requester, RequesterContext, RequesterKind, RequesterQueue } from '../../contracts/requester.ts';
import type { Flow } from '../../contracts/terminal.ts';
import { createPlugin, isStrayPromise, messageOf } from '../../kernel/plugin-guard.ts';
import type { Random } from '../../kernel/random.ts';
import { NS_PER_MS } from '../../kernel/units.ts';
import { VolumeDemand } from './volume-demand.ts';

/** Larger answers are cut to this, which no link can carry, so that sums of them stay finite. */
const MOST_ANSWER = 1e15;
const NO_OPTIONS = Object.freeze({});

/** The part of a flow's context that only its link knows. */
type LinkFacts = Pick<RequesterContext, 'periodMs'> &
  Partial<Pick<RequesterContext, 'rateStepBps' | 'clearSkyBps' | 'reservedBps'>>;

/** Makes each flow's requester, shows it the queue, and puts its name to whatever goes wrong. */
export class Requesters {
  readonly volumes: VolumeDemand;
  /** By flow: the requester, its `idle`, and the flow's `arrivedBytes` and the time at its last call. */
  private readonly requesters: readonly (Requester | undefined)[];
  private readonly idle: Uint8Array;
  private readonly lastArrivedBytes: Float64Array;
  private readonly lastCallNs: Float64Array;
  /** Refilled for every call. A plugin gets a copy, which it may keep. */
  private readonly queue: { -readonly [Field in keyof RequesterQueue]: RequesterQueue[Field] };
  private readonly host: Host;

  /** `linkValues` are the values of the link's keys. Without `factsOf`, every flow may ask in every frame. */
  constructor(
    host: Host,
    linkValues: Values,
    factsOf: (flow: Flow) => LinkFacts = () => ({ periodMs: host.link.frameNs / NS_PER_MS }),
  ) {
    const { flows, link } = host;
    this.host = host;
    this.volumes = new VolumeDemand(this, flows.length);
    this.idle = new Uint8Array(flows.length);
    this.lastArrivedBytes = new Float64Array(flows.length);
    // A first call at time zero then covers a frame, so that no requester divides by zero.
    this.lastCallNs = new Float64Array(flows.length).fill(-link.frameNs);
    this.queue = {
      kind: 'volume',
      bytes: 0,
      arrivedBytes: 0,
      requestedBytes: 0,
      headAgeMs: 0,
      sinceMs: 0,
      latencyMs: link.schedulingLatencyNs / NS_PER_MS,
      timeMs: 0,
      maxBps: Infinity,
    };
    const frozenValues = Object.freeze(structuredClone(linkValues));
    this.requesters = flows.map((flow) => this.create(flow, frozenValues, factsOf));
  }

  /** Whether calls may be skipped while the flow's queue is empty. */
  isIdle(flow: Flow): boolean {
    return this.idle[flow.id] === 1;
  }

  wasCalledNow(flow: Flow): boolean {
    return this.lastCallNs[flow.id] === this.host.kernel.nowNs;
  }

  /**
   * Returns the answer of the flow's requester, which is shown these as its queue's fields. The flow must have caught up.
   * For a volume, use `volumes`, which keeps the account of what has been asked for.
   */
  call(
    flow: Flow,
    kind: RequesterKind,
    requestedBytes: number,
    sinceNs = this.host.kernel.nowNs - this.lastCallNs[flow.id],
    maxBps = Infinity,
  ): number {
    const { id, queue: packets, arrivedBytes, setup } = flow;
    const { nowNs } = this.host.kernel;
    const { queue } = this;
    queue.kind = kind;
    queue.bytes = packets.backlogBytes;
    queue.arrivedBytes = arrivedBytes - this.lastArrivedBytes[id];
    queue.requestedBytes = requestedBytes;
    queue.headAgeMs = packets.length > 0 ? (nowNs - packets.createdNsAt(0)) / NS_PER_MS : 0;
    queue.sinceMs = sinceNs / NS_PER_MS;
    queue.timeMs = nowNs / NS_PER_MS;
    queue.maxBps = maxBps;
    if (this.host.link.timingOf) queue.latencyMs = this.latencyMs(flow, nowNs);
    this.lastArrivedBytes[id] = arrivedBytes;
    this.lastCallNs[id] = nowNs;

    const requester = this.requesters[id] as Requester;
    let answer: unknown;
    // Not `callPlugin`, which would cost a closure for each flow in each frame.
    try {
      answer = requester.request(setup.requester && !setup.requester.builtIn ? { ...queue } : queue);
      this.idle[id] = requester.idle === true ? 1 : 0;
    } catch (error) {
      throw failure(flow, queue.timeMs, messageOf(error), error);
    }
    if (typeof answer === 'number' && answer >= 0 && answer < Infinity) return Math.min(answer, MOST_ANSWER);
    throw failure(flow, queue.timeMs, faultOfAnswer(answer, kind));
  }

  private latencyMs({ terminal }: Flow, nowNs: number): number {
    const { link } = this.host;
    return (link.timingOf?.(terminal.setup).latencyNs(nowNs) ?? link.schedulingLatencyNs) / NS_PER_MS;
  }

  private create(flow: Flow, link: Values, factsOf: (flow: Flow) => LinkFacts): Requester | undefined {
    const { requester: named, serviceClass } = flow.setup;
    if (!serviceClass.requests) return undefined;
    const { kind, byDefault } = serviceClass.requests;
    const { periodMs, rateStepBps = 0, clearSkyBps = Infinity, reservedBps = 0 } = factsOf(flow);
    const { label } = flow;
    let stream: Random | undefined;
    const context: RequesterContext = {
      kind,
      terminal: label.terminal,
      flow: label.flow,
      class: label.class,
      random: () => {
        stream ??= this.host.streams(label.terminal, label.flow, 'requester');
        return stream();
      },
      link,
      frameMs: this.host.link.frameNs / NS_PER_MS,
      latencyMs: this.latencyMs(flow, 0),
      periodMs,
      rateStepBps,
      clearSkyBps,
      reservedBps,
    };
    const factory = (): Requester => {
      const made = named
        ? named.create(structuredClone(named.options), context)
        : byDefault.create(NO_OPTIONS as never, context);
      this.idle[flow.id] = made?.idle === true ? 1 : 0;
      return made;
    };
    return createPlugin(factory, 'request', 'a request(queue)', (reason, cause) =>
      failure(flow, undefined, reason, cause),
    );
  }
}

function failure({ setup, label }: Flow, timeMs: number | undefined, reason: string, cause?: unknown): RequesterError {
  const name = (setup.requester ?? setup.serviceClass.requests?.byDefault)?.name ?? '';
  return new RequesterError(name, `${label.terminal}/${label.flow}`, timeMs, reason, cause);
}

function faultOfAnswer(answer: unknown, kind: RequesterKind): string {
  if (isStrayPromise(answer)) return 'request() must not be async';
  const isPlain = typeof answer === 'number' || answer === undefined || answer === null;
  const found = isPlain ? String(answer) : `a value of type ${typeof answer}`;
  return `request() must return a finite number of ${kind === 'rate' ? 'bit/s' : 'bytes'}, 0 or more, and returned ${found}`;
}
