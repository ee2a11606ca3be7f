"""A script that runs a scenario and steps an environment. It prints what it found as JSON."""

import json

import damasim

# Two terminals always have a queue, and share a link of 20 slots of 250 B every 10 ms.
FULL = {
    "duration": "1 s",
    "link": {"protocol": "plugins/tdma.ts"},
    "terminals": [{"name": "node", "count": 2, "flows": [{"class": "demand", "traffic": {"type": "saturating"}}]}],
}

result = damasim.run("inputs/tdma.yaml", scheduler="python/follow_up.py", seed=2, set={"terminals.node.count": 3})

try:
    damasim.run({**FULL, "duration": "long"})
    refusal = None
except damasim.InputError as error:
    refusal = str(error)

with damasim.Env(FULL, step="250 ms", observe=["bytes_per_slot", "delivered_bytes"], set={"oracle": True},
                 reward=lambda flows: sum(flow.delivered_bytes for flow in flows)) as env:
    env.reset(seed=5)
    times_ms, truncated = [], False
    while not truncated:
        observation, reward, terminated, truncated, info = env.step([0.25, 0.75])
        times_ms.append(info["time_ms"])
    _, next_episode = env.reset()

print(json.dumps({
    "run": {"seed": result["scenario"]["seed"], "throughputBps": result["classes"][0]["throughputBps"],
            "finished": result["scheduler"]["finished"]},
    "refusal": refusal,
    "frameMs": env.frame_ms,
    "timesMs": times_ms,
    "observation": [[float(value) for value in row] for row in observation],
    "reward": reward,
    "lastStep": info["flows"][1]._replace(deadline_ms=None)._asdict(),
    "resultFormat": info["result"]["format"],
    "nextEpisode": next_episode,
}))
