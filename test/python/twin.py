"""Uses all that a Python scheduler is offered. twin.mjs does the same, step for step."""

import math

keys = {"horizon": {"type": "time", "default": "1 s", "about": "Caps the deadlines."}}
used = {}


def start(options, given):
    global horizon_ms, context
    horizon_ms, context = options["horizon"] / 1e6, given
    context.counters.update(sum=0, text=0)


def note(*values):
    """Any difference in what the twins see shows in the result."""
    for value in values:
        if isinstance(value, str):
            context.counters["text"] = (31 * context.counters["text"] + sum(map(ord, value))) % 1000003
        else:
            context.counters["sum"] += -1 if value is None else -2 if value == math.inf else value


def allocate(frame):
    note(frame.index, frame.duration_ms, frame.now_ms, frame.free_slots, frame.preamble_slots, frame.min_burst_slots)
    note(frame.negotiation and frame.negotiation.rounds * frame.negotiation.frames)
    for d in frame.demands:
        note(*(getattr(d, name) for name in sorted(type(d).__annotations__)))
    by_urgency = sorted(frame.demands, key=lambda d: min(d.deadline_ms, horizon_ms) - d.waited_ms)
    if frame.index % 4 == 0:
        for limit in frame.limits:
            note(limit.kind, limit.name, limit.capacity, *limit.members, *(limit.costs or []))
        frame.grant_shares([d.granted_slots + 3 * context.random() for d in frame.demands])
    elif frame.index % 4 == 1:
        for d in by_urgency:
            note(frame.grant(d, 2), d.granted_slots, frame.free_slots)
        note(frame.grant_ahead(frame.flows[int(context.random() * len(frame.flows))], 2), frame.free_slots)
    grants = [(d, d.wanted_slots - d.granted_slots) for d in by_urgency]
    if frame.index % 4 == 2:
        grants += [(flow, 1, "ahead") for flow in frame.flows if used.get(flow.id)]
    return grants


def feedback(report):
    note(report.frame)
    for flow in report.flows:
        used[flow.id] = flow.used_bytes
        note(*(getattr(flow, name) for name in sorted(type(flow).__annotations__)))


def finish():
    context.warn("it has finished")
    context.counters["iterations"] = len(used)
