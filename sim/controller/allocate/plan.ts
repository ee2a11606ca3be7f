/** Turns a finished allocation into the plan that goes out to the terminals: the burst time plan (TBTP) or UL-MAP. */

import { shorten } from '../../containers/shorten.ts';
import { unboxed } from '../../containers/unboxed.ts';
import type { Grant, GrantCharge, ListedGrant, TerminalPlan } from '../../contracts/controller.ts';
import type { Flow, Terminal } from '../../contracts/terminal.ts';
import { GOLDEN_RATIO } from '../../kernel/golden-ratio.ts';
import type { World } from '../../world.ts';
import type { SharedGuarantees } from '../reservations/shared-guarantee.ts';
import type { Parts } from '../slots/parts.ts';
import type { Demands } from './demands.ts';

type WritableGrant = { -readonly [Field in keyof ListedGrant]: ListedGrant[Field] };

const REBUILT_GRANT =
  "The link passed use() or miss() grants that it had rebuilt field by field. Those lack the controller's accounts, so the figures of flows with a cap, with reserved slots to make up or with grants ahead may be wrong. Pass the grant itself, or { ...grant }.";

export class PlanWriter {
  readonly warnings: string[] = [];
  /** By flow: the requested link bytes that its grant in this frame answers. */
  private readonly answeredBytes: Float64Array;
  /** By flow: the link bytes of that grant that are ahead of any request. */
  private readonly aheadBytes: Float64Array;
  /** By flow: the IP bytes that its caps and guarantees were charged for that grant. */
  private readonly chargedBytes: Float64Array;
  private frameOf: ((grant: ListedGrant) => number) | undefined = undefined;
  /** Whether a listener, a timeline or `--explain` must be told of each grant. */
  private readonly watched: boolean;
  private readonly parts: Parts;
  private readonly demands: Demands;
  private readonly guarantees: SharedGuarantees;
  private readonly world: World;

  constructor(world: World, parts: Parts, demands: Demands, guarantees: SharedGuarantees) {
    this.world = world;
    this.watched = Boolean(world.journal ?? world.timeline ?? world.moments);
    this.parts = parts;
    this.demands = demands;
    this.guarantees = guarantees;
    this.answeredBytes = new Float64Array(parts.topology.flows.length);
    this.aheadBytes = new Float64Array(parts.topology.flows.length);
    this.chargedBytes = new Float64Array(parts.topology.flows.length);
  }

  /** Makes the active flows' slots final: they are taken off their demands, and charged to their caps and guarantees. */
  readonly settle = (active: Int32Array): void => {
    const { demands } = this;
    const { allocation } = this.parts;
    const { grantedSlots, aheadSlots } = allocation;
    for (let index = 0; index < active.length; index++) {
      const flow = active[index];
      // A flow that only waits has nothing to settle, and a congested link has many such flows.
      if (demands.volumeOnly[flow] && grantedSlots[flow] + aheadSlots[flow] === 0 && demands.volumes.bytes[flow] > 0)
        continue;
      this.settleFlow(flow);
      demands.restIfIdle(flow);
    }
  };

  private readonly settleFlow = (flow: number): void => {
    const { demands, guarantees } = this;
    const { caps, allocation } = this.parts;
    const byVolume = demands.volumes.bytes[flow] > 0;
    this.answeredBytes[flow] = demands.pay(flow);
    if (allocation.aheadSlots[flow] > 0) this.keepAhead(flow);
    if (this.slotsOf(flow) === 0 || !(caps.covers[flow] || guarantees.covers(flow))) return;
    const bytes = this.expectedIpBytes(flow, byVolume);
    this.chargedBytes[flow] = bytes;
    caps.charge(flow, bytes);
    guarantees.charge(flow, bytes);
  };

  /** Each terminal's part of the plan, in the order in which the terminals were first served. */
  byTerminal(arrival: (terminal: Terminal) => number): TerminalPlan[] {
    const { topology, modes, allocation } = this.parts;
    const plans = new Array<TerminalPlan>(allocation.senderCount);
    for (let index = 0; index < allocation.senderCount; index++) {
      const id = allocation.senders[index];
      // Made with room for one grant, which is what most terminals have. V8 would grow an empty list to 17 places.
      const grants = new Array<ListedGrant>(1);
      const count = this.writeGrants(id, grants, 0, arrival);
      plans[index] = {
        terminal: topology.terminals[id],
        mode: modes.mode[id],
        controlSlots: allocation.controlSlots[id],
        relaySlots: allocation.relaySlots[id],
        grants: count > 0 ? grants : [],
      };
    }
    return plans;
  }

  /**
   * Writes all the grants into `grants`, reusing the objects in it, with each terminal's grants together. The terminals
   * come in order of id, which is quickest in memory. Each frame starts from a different terminal, so that none is
   * always first.
   */
  intoList(
    grants: ListedGrant[],
    arrival: (terminal: Terminal) => number,
    frameOf?: (grant: ListedGrant) => number,
  ): void {
    this.frameOf = frameOf;
    const { sending, frame } = this.parts.allocation;
    const senders = sending.list();
    const turns = frame * GOLDEN_RATIO;
    const first = Math.floor((turns - Math.trunc(turns)) * senders.length);
    let count = 0;
    for (let at = first; at < senders.length; at++) count = this.writeGrants(senders[at], grants, count, arrival);
    for (let at = 0; at < first; at++) count = this.writeGrants(senders[at], grants, count, arrival);
    shorten(grants, count);
  }

  /** A link may hand back a grant that it has made itself, with the public fields alone. */
  listedAs(grant: Grant): ListedGrant {
    if ('flowId' in grant) return grant as ListedGrant;
    const { debts, reservations, volumes } = this.demands;
    const { id: flowId, terminal } = grant.flow;
    const isCapped = terminal.flows.some(({ id }) => this.parts.caps.covers[id]);
    if (isCapped || (debts.any && reservations[flowId]) || volumes.ahead) this.warnings[0] = REBUILT_GRANT;
    const blank = this.blankGrant([], 0, flowId, grant.slots);
    return { ...blank, ...grant, terminalId: terminal.id };
  }

  /** All the slots that the flow holds in this frame. */
  private slotsOf(flow: number): number {
    const { grantedSlots, aheadSlots } = this.parts.allocation;
    return grantedSlots[flow] + aheadSlots[flow];
  }

  /** Records the room in the flow's grant that no request has claimed, so that requests on their way can use it. */
  private keepAhead(flow: number): void {
    const { topology, modes } = this.parts;
    const { volumes, unsolicited } = this.demands;
    const spareBytes =
      this.slotsOf(flow) * modes.mode[topology.terminalOf[flow]].bytesPerSlot - this.answeredBytes[flow];
    this.aheadBytes[flow] = unsolicited[flow] || volumes.bytes[flow] > 0 ? 0 : volumes.keepAhead(flow, spareBytes);
  }

  /** The IP bytes that the flow's grant is expected to carry. `byVolume` says that the flow had asked for a volume. */
  private expectedIpBytes(flow: number, byVolume: boolean): number {
    const { topology, modes, allocation } = this.parts;
    const { expansion, meanBytes, meanCostBytes } = topology.flows[flow].setup.packets;
    const capacityBytes = this.slotsOf(flow) * modes.mode[topology.terminalOf[flow]].bytesPerSlot;
    if (allocation.aheadSlots[flow] > 0) return capacityBytes / expansion;
    const linkBytes = byVolume ? this.answeredBytes[flow] : capacityBytes;
    if (!this.demands.reservations[flow]?.rate.aligned) return linkBytes / expansion;
    return (Math.min(this.demands.askedBytes[flow], linkBytes) * meanBytes) / meanCostBytes;
  }

  /** Writes the terminal's grants into the list from place `from` on, and returns the place after them. */
  private readonly writeGrants = (
    terminal: number,
    grants: ListedGrant[],
    from: number,
    arrival: (terminal: Terminal) => number,
  ): number => {
    const { topology, modes, caps, allocation } = this.parts;
    const { demands } = this;
    const firstFlow = topology.firstFlowOf[terminal];
    // A terminal that only relays or answers polls has no grant to carry its allowances.
    const hasGrants = allocation.dataSlots[terminal] > allocation.relaySlots[terminal];
    const allowances = caps.any && hasGrants ? caps.allow(terminal, allocation.grantedSlots) : undefined;
    let place = from;
    for (let flow = firstFlow; flow < topology.firstFlowOf[terminal + 1]; flow++) {
      const slots = this.slotsOf(flow);
      if (slots === 0) continue;
      const grant = this.blankGrant(grants, place++, flow, slots);
      const standing = demands.unsolicited[flow] ? demands.reservations[flow] : undefined;
      if (standing) grant.steadySlots = Math.min(slots, standing.steadySlots(modes.mode[terminal]));
      grant.answeredBytes = unboxed(this.answeredBytes[flow]);
      if (allocation.aheadSlots[flow] > 0) grant.aheadBytes = unboxed(this.aheadBytes[flow]);
      if (allowances) grant.charge = this.chargeOf(grant, place === from + 1 ? allowances : undefined);
      grant.partial = demands.wantsMore(flow);
      grant.repayment = demands.repayments[flow];
      if (this.frameOf) grant.movable = this.isMovable(grant);
      if (this.frameOf || this.watched) this.announce(grant, allocation.reservedSlots[flow], arrival);
    }
    if (allocation.spareSlots[terminal] === 0) return place;
    const grant = this.blankGrant(grants, place, firstFlow, allocation.spareSlots[terminal]);
    if (allowances) {
      const bytes = grant.slots * caps.freeSlotBytes(terminal);
      grant.charge = { bytes, spareBytes: bytes, allowances: place === from ? allowances : undefined };
    }
    grant.free = true;
    this.announce(grant, 0, arrival);
    return place + 1;
  };

  /** Under a cap, a terminal's first grant carries the allowance for its unsolicited slots too, and those stay where they are. */
  private isMovable({ flow, aheadBytes, charge }: ListedGrant): boolean {
    const isUnsolicited = ({ id }: Flow): boolean => this.demands.unsolicited[id] === 1;
    return aheadBytes === 0 && !isUnsolicited(flow) && !(charge?.allowances && flow.terminal.flows.some(isUnsolicited));
  }

  private chargeOf({ flow, mode, aheadBytes }: ListedGrant, allowances: GrantCharge['allowances']): GrantCharge {
    const bytes = this.chargedBytes[flow.id];
    // An unsolicited flow makes no request that could claim its slots ahead, so all of them are spare.
    const roomBytes = this.demands.unsolicited[flow.id]
      ? this.parts.allocation.aheadSlots[flow.id] * mode.bytesPerSlot
      : aheadBytes;
    return { bytes, spareBytes: Math.min(bytes, roomBytes / flow.setup.packets.expansion), allowances };
  }

  /** The grant at this place in the list, reset for the flow. It is made only if there is none to reuse. */
  private blankGrant(grants: ListedGrant[], place: number, flowId: number, slots: number): WritableGrant {
    const { topology, modes } = this.parts;
    const flow = topology.flows[flowId];
    const terminalId = topology.terminalOf[flowId];
    const mode = modes.mode[terminalId];
    const grant: WritableGrant | undefined = place < grants.length ? grants[place] : undefined;
    if (!grant) {
      // What each burst reads comes first, and so shares a cache line.
      grants[place] = {
        flowId,
        terminalId,
        mode,
        free: false,
        slots,
        answeredBytes: 0,
        aheadBytes: 0,
        charge: undefined,
        repayment: undefined,
        flow,
        steadySlots: 0,
        partial: false,
        movable: false,
        plan: undefined,
      };
      return grants[place];
    }
    grant.flow = flow;
    grant.flowId = flowId;
    grant.terminalId = terminalId;
    grant.mode = mode;
    grant.slots = slots;
    grant.steadySlots = 0;
    grant.answeredBytes = 0;
    grant.aheadBytes = 0;
    grant.charge = undefined;
    grant.repayment = undefined;
    grant.partial = false;
    grant.movable = false;
    grant.free = false;
    return grant;
  }

  /** Shows a finished grant to the link's `frameOf`, and to whatever watches the run. */
  private announce(grant: WritableGrant, reservedSlots: number, arrival: (terminal: Terminal) => number): void {
    const { kernel, link, journal, timeline, moments } = this.world;
    const { terminals, firstFlowOf } = this.parts.topology;
    const { flowId, terminalId } = grant;
    grant.plan = moments?.follows(flowId)
      ? moments.planFor(firstFlowOf[terminalId], firstFlowOf[terminalId + 1], arrival(terminals[terminalId]))
      : undefined;
    const frame = this.frameOf ? this.frameOf(grant) : this.parts.allocation.frame;
    if (!journal && !timeline) return;
    const { flow, mode, slots, free } = grant;
    const bytes = slots * mode.roomBytes;
    if (!free) timeline?.count('grantedBytes', flowId, frame * link.frameNs, bytes);
    if (!journal) return;
    const aheadSlots = free ? 0 : this.parts.allocation.aheadSlots[flow.id];
    const arrivesNs = arrival(flow.terminal);
    journal.add('grant', {
      timeNs: kernel.nowNs,
      ...flow.label,
      arrivesNs,
      frame,
      slots,
      reservedSlots,
      aheadSlots,
      bytes,
      free,
    });
  }
}
