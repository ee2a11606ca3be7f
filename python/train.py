"""Learns weights under which fewer packets miss their deadlines: python3 train.py [generations]

The policy gives each flow the weight exp(theta . features). The cross-entropy method finds theta: it draws candidates,
keeps the best few, and draws the next generation around those. The policy is then tried on seeds that it has not seen.
"""

from __future__ import annotations

import math
import random
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path

import damasim

SCENARIO = Path(__file__).with_name("learning.yaml")
OBSERVED = ("deadline_ms", "waited_ms", "backlog_bytes", "bytes_per_slot")
FEATURES = ("log deadline", "share of deadline waited", "log backlog", "log bytes a slot")
EQUAL_WEIGHTS = [0.0] * len(FEATURES)
CANDIDATES = 12
# How many of the best candidates shape the next generation.
KEPT = 4
# Generation n trains on seed n, so these are never trained on.
TEST_SEEDS = range(1_000_001, 1_000_011)
# Student's t for a 95% interval from ten differences.
T_95 = 2.262


def features(row: Sequence[float]) -> list[float]:
    deadline_ms, waited_ms, backlog_bytes, bytes_per_slot = map(float, row)
    return [
        math.log(deadline_ms),
        min(waited_ms / deadline_ms, 1),
        math.log1p(backlog_bytes / 1000),
        math.log1p(bytes_per_slot),
    ]


def policy(theta: Sequence[float], observation: Sequence[Sequence[float]]) -> list[float]:
    scores = [sum(t * x for t, x in zip(theta, features(row))) for row in observation]
    best = max(scores)
    return [math.exp(score - best) for score in scores]


def on_time(flows: Sequence[damasim.FlowStep]) -> float:
    """The reward: packets that arrived within their deadlines."""
    return sum(flow.delivered_packets - flow.late_packets for flow in flows)


def play(env: damasim.Env, theta: Sequence[float], seed: int) -> float:
    """Runs an episode, and returns the percentage of its packets that arrived on time."""
    observation, info = env.reset(seed=seed)
    rewards, offered, truncated = 0.0, 0, False
    while not truncated:
        observation, reward, _, truncated, info = env.step(policy(theta, observation))
        rewards += reward
        offered += sum(flow.offered_packets for flow in info["flows"])
    return 100 * rewards / offered


def train(env: damasim.Env, generations: int) -> list[float]:
    draw = random.Random(0)
    means, spreads = EQUAL_WEIGHTS, [1.0] * len(FEATURES)
    for generation in range(1, generations + 1):
        candidates = [[draw.gauss(mean, spread) for mean, spread in zip(means, spreads)] for _ in range(CANDIDATES)]
        # All candidates meet the same traffic, so that luck does not choose among them.
        best = sorted(((play(env, theta, generation), theta) for theta in candidates), reverse=True)[:KEPT]
        columns = list(zip(*(theta for _, theta in best)))
        means = [statistics.mean(column) for column in columns]
        # The added spread keeps the search from settling too soon.
        spreads = [statistics.pstdev(column) + 0.2 for column in columns]
        print(f"generation {generation}: best {best[0][0]:.1f}% on time", flush=True)
    return means


def main() -> None:
    with damasim.Env(SCENARIO, step="50 ms", reward=on_time, observe=OBSERVED) as env:
        theta = train(env, int(sys.argv[1]) if len(sys.argv) > 1 else 5)
        equal = [play(env, EQUAL_WEIGHTS, seed) for seed in TEST_SEEDS]
        learnt = [play(env, theta, seed) for seed in TEST_SEEDS]
    gains = [after - before for before, after in zip(equal, learnt)]
    margin = T_95 * statistics.stdev(gains) / math.sqrt(len(gains))
    print("\ntheta:", ", ".join(f"{name} {value:+.2f}" for name, value in zip(FEATURES, theta)))
    print(f"\nPackets on time, over {len(gains)} new seeds")
    print(f"equal weights   {statistics.mean(equal):.1f}%")
    print(f"learnt weights  {statistics.mean(learnt):.1f}%")
    print(f"gain            {statistics.mean(gains):.1f} +- {margin:.1f}, better on {sum(gain > 0 for gain in gains)}")


if __name__ == "__main__":
    main()
