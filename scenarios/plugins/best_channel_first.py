"""Serves the terminals whose slots carry the most bytes first. That gives the most throughput, and no fairness."""

from damasim import Demand, Frame


def allocate(frame: Frame) -> list[tuple[Demand, int]]:
    best_first = sorted(frame.demands, key=lambda demand: -demand.bytes_per_slot)
    return [(demand, demand.wanted_slots - demand.granted_slots) for demand in best_first]
