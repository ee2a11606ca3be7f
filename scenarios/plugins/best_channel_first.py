"""Serves the terminals that fit the most into a slot first: the most throughput, and no fairness."""

from damasim import Demand, Frame


def allocate(frame: Frame) -> list[tuple[Demand, int]]:
    best_first = sorted(frame.demands, key=lambda demand: -demand.bytes_per_slot)
    return [(demand, demand.wanted_slots - demand.granted_slots) for demand in best_first]
