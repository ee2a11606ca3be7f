"""The rule of plugins/follow-up.ts. It lies beside a copy of damasim.py, as `damasim init learning` leaves one."""

import math

from damasim import Context, Feedback, Frame

keys = {
    "slots": {"type": "integer", "default": 1, "about": "Granted ahead in each frame."},
    "hold": {"type": "time", "default": "200 ms", "about": "How long a flow counts as busy."},
}

state = {"now_ms": 0.0}
seen_ms = {}


def add(name, amount):
    state["counters"][name] = state["counters"].get(name, 0) + amount


def start(options, context: Context):
    state.update(options, counters=context.counters)


def allocate(frame: Frame):
    state["now_ms"] = frame.now_ms
    add("rounds", frame.negotiation.rounds if frame.negotiation else 0)
    for demand in frame.demands:
        yield demand, demand.wanted_slots - demand.granted_slots
    for flow in frame.flows:
        is_busy = frame.now_ms - seen_ms.get(flow.id, -math.inf) <= state["hold"] / 1e6
        if is_busy and flow.kind == "volume":
            add("aheadSlots", frame.grant_ahead(flow, state["slots"]))


def feedback(report: Feedback):
    state["counters"]["lastFrame"] = report.frame
    add("reports", 1)
    for flow in report.flows:
        if flow.used_bytes > 0:
            seen_ms[flow.id] = state["now_ms"]
        add("slots", flow.slots)
        add("usedBytes", flow.used_bytes)
        add("lostBytes", flow.lost_bytes)
        add("packets", flow.delivered_packets)
        add("delayMs", flow.delivered_packets * (flow.mean_delay_ms or 0))


def finish():
    add("finished", 1)
