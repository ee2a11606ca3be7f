"""Prints how many steps a second an Env takes at one frame a step, with new weights at each. python.ts runs it."""

import random
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python"))
import damasim  # noqa: E402

with damasim.Env(sys.argv[1], step=sys.argv[2]) as env:
    rates = []
    for seed in range(3):
        started, steps, truncated = time.perf_counter(), 0, False
        env.reset(seed=seed)
        while not truncated:
            truncated = env.step([random.random() for _ in env.flows])[3]
            steps += 1
        rates.append(steps / (time.perf_counter() - started))
print(max(rates))
