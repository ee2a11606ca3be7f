"""Tests damasim.py. python-env.test.ts runs it with WITH set to each of: nothing, numpy, gymnasium."""

import json
import os
import random
import signal
import subprocess
import sys
import types
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WITH = os.environ["WITH"]


def imitate_gymnasium():
    """The little of Gymnasium that damasim.py touches, since Debian has no package of it."""
    import numpy

    class Env:
        metadata = {"render_modes": []}
        unwrapped = property(lambda self: self)
        seeds = ()

        def reset(self, *, seed=None, options=None):
            self.seeds += (seed,)

    class Box:
        def __init__(self, low, high, shape, dtype):
            self.low, self.high, self.shape, self.dtype = low, high, shape, numpy.dtype(dtype)

        def __contains__(self, x):
            return x.dtype == self.dtype and x.shape == self.shape and ((self.low <= x) & (x <= self.high)).all()

        def sample(self):
            return numpy.random.uniform(self.low, self.high, self.shape).astype(self.dtype)

    return types.SimpleNamespace(Env=Env, spaces=types.SimpleNamespace(Box=Box))


sys.modules["gymnasium"] = imitate_gymnasium() if WITH == "gymnasium" else None
if WITH == "nothing":
    sys.modules["numpy"] = None
sys.path.insert(0, str(ROOT / "python"))
import damasim  # noqa: E402

# Each of the two flows offers more than the cell carries.
FLOW = {"class": "rtPS", "traffic": {"type": "poisson", "size": "500 B", "rate": "4 Mbit/s"}}
SCENARIO = {
    "duration": "1 s",
    "warmup": "0 s",
    "seed": 5,
    "link": {"protocol": "wimax-pmp"},
    "terminals": [{"name": name, "mode": "qpsk-1/2", "flows": [FLOW]} for name in "ab"],
}


def play(env, action=(1, 1), **reset):
    """The whole episode, as lists that can be compared."""
    steps = [env.reset(**reset)]
    while len(steps) == 1 or not steps[-1][3]:
        steps.append(env.step(action))
    return [([list(map(float, row)) for row in observation], *rest) for observation, *rest in steps]


def result_of(episode):
    return episode[-1][-1]["result"]


class WithEnv(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.env = damasim.Env(SCENARIO, observe=["deadline_ms", "backlog_bytes", "delivered_bytes", "mean_delay_ms"])
        cls.addClassCleanup(cls.env.close)


class Contract(WithEnv):
    """What gymnasium.utils.env_checker requires."""

    def test_shapes_and_types(self):
        env = self.env
        observation, info = env.reset(seed=1, options={})
        self.assertIsInstance(info, dict)
        self.assertEqual(type(observation).__name__, "list" if WITH == "nothing" else "ndarray")
        self.assertEqual((env.observation_space.shape, env.action_space.shape), ((2, 4), (2,)))
        self.assertEqual((env.action_space.low, env.action_space.high), (0, 1))
        self.assertLess(env.observation_space.high, 3e38)
        self.assertIs(env.unwrapped, env)
        self.assertEqual(env.metadata["render_modes"], [])
        for step in range(1, 11):
            self.assertIn(observation, env.observation_space)
            action, last = env.action_space.sample(), observation
            self.assertIn(action, env.action_space)
            self.assertNotIn(action, env.observation_space)
            observation, reward, terminated, truncated, info = env.step(action)
            self.assertIsNot(observation, last)
            self.assertIs(type(reward), float)
            self.assertIs(terminated, False)
            self.assertIs(truncated, step == 10)
            self.assertEqual(info["time_ms"], 100 * step)

    def test_a_seed_fixes_its_episode_and_the_unseeded_ones_after_it(self):
        first, second, again, second_again, other = (play(self.env, seed=seed) for seed in (1, None, 1, None, 2))
        self.assertEqual((first, second), (again, second_again))
        self.assertNotEqual(first[1], second[1])
        self.assertNotEqual(first[1], other[1])

    @unittest.skipUnless(WITH == "gymnasium", "needs the base class")
    def test_it_is_an_env_and_seeds_its_parent(self):
        self.assertIsInstance(self.env, sys.modules["gymnasium"].Env)
        self.env.reset(seed=123)
        self.assertEqual(self.env.seeds[-1], 123)


class Figures(WithEnv):
    def test_equal_weights_give_the_result_of_coupled(self):
        plain = damasim.run(SCENARIO, seed=3)
        for action in ((0.5, 0.5), (0, 0)):
            result = result_of(play(self.env, action, seed=3))
            self.assertEqual(result["scheduler"]["name"], "coupled, weighted by Env")
            self.assertEqual({**result, "scheduler": 0}, {**plain, "scheduler": 0})

    def test_backlogged_flows_share_by_their_weights(self):
        a, b = (flow["throughputBps"] for flow in result_of(play(self.env, (0.25, 0.75), seed=3))["flows"])
        # The lesser flow delivers about 150 packets, and the first frames are not yet backlogged.
        self.assertAlmostEqual(b / a, 3, delta=0.1)
        starved, _ = result_of(play(self.env, (0, 1), seed=3))["flows"]
        self.assertLess(starved["throughputBps"], a / 20)

    def test_each_field_is_what_its_name_says(self):
        episode = play(self.env, seed=3)
        steps = [info["flows"][1] for *_, info in episode[1:]]
        flow = result_of(episode)["flows"][1]
        total = {name: sum(getattr(step, name) for step in steps) for name in damasim.FlowStep._fields[4:]}
        self.assertEqual(steps[0][:4], (flow["terminal"], flow["flow"], "rtPS", float("inf")))
        for name in ("offered", "delivered", "dropped"):
            self.assertEqual(total[f"{name}_packets"], flow["packets"][name])
        self.assertGreater(total["dropped_packets"], 0)
        self.assertEqual(total["offered_bytes"], 500 * total["offered_packets"])
        self.assertEqual(total["delivered_bytes"], 500 * total["delivered_packets"])
        self.assertAlmostEqual(total["throughput_bps"] / 10, flow["throughputBps"], delta=1)
        self.assertEqual(total["late_packets"], 0)
        for field, name in (("mean_delay_ms", "delayMs"), ("mean_queue_delay_ms", "queueDelayMs")):
            mean = sum(getattr(step, field) * step.delivered_packets for step in steps) / total["delivered_packets"]
            self.assertAlmostEqual(mean, flow[name]["mean"], places=2)
        # QPSK 1/2 carries 24 B a symbol. The 256 kB buffer is full, and a request is younger than its packet.
        last = steps[-1]
        self.assertEqual(last.bytes_per_slot, 24)
        self.assertAlmostEqual(last.queued_bytes, 256_000, delta=5000)
        self.assertAlmostEqual(last.backlog_bytes, 256_000, delta=15_000)
        self.assertTrue(0 < last.granted_slots < last.wanted_slots and 0 < last.waited_ms < last.head_age_ms)
        observation, reward, *_, info = episode[-1]
        self.assertEqual(observation[1][1:3], [last.backlog_bytes, last.delivered_bytes])
        self.assertAlmostEqual(reward, -(info["flows"][0].head_age_ms + last.head_age_ms) / 2000)

    def test_environments_run_side_by_side(self):
        alone = play(self.env, seed=5)
        with damasim.Env(SCENARIO, reward=lambda flows: flows[0].delivered_bytes) as other:
            # With no seed, the scenario's.
            self.assertEqual(other.reset()[1], alone[0][1])
            self.env.reset(seed=6)
            for *_, info in alone[1:]:
                self.env.step([random.random(), 1])
                self.assertEqual(other.step([1, 1])[1::3], (info["flows"][0].delivered_bytes, info))

    def test_an_episode_can_change_the_scenario(self):
        changed = result_of(play(self.env, options={"set": {"load": 0.1, "scheduler.options.alpha": 2}}))["scenario"]
        self.assertEqual((changed["load"], changed["scheduler"]["options"]["alpha"]), (0.1, 2))
        self.assertEqual(result_of(play(self.env))["scenario"]["load"], 1)

    def test_bad_input_is_refused_and_the_episode_goes_on(self):
        self.env.reset()
        for action in ([1], [1, -1], [1, float("nan")]):
            self.assertRaisesRegex(ValueError, "weight of 0 or more for each of 2 flows", self.env.step, action)
        self.assertEqual(self.env.step([1, 1])[-1]["time_ms"], 100)
        for change, words in (
            ({"link.bandwith": 1}, 'did you mean "bandwidth"'),
            ({"terminals.a.count": 2}, "has 2 flows, and this episode would have 3"),
            ({"duration": "100 ms"}, "must be shorter"),
        ):
            self.assertRaisesRegex(damasim.InputError, words, self.env.reset, options={"set": change})
            self.assertRaisesRegex(damasim.Error, "call reset", self.env.step, [1, 1])
        self.assertRaisesRegex(damasim.InputError, "needs oracle", damasim.Env, SCENARIO, observe=["queued_bytes"])


class Endings(WithEnv):
    def test_a_command_that_does_not_work(self):
        for command, words in (
            (["no-such-damasim"], "cannot start no-such-damasim"),
            (["sh", "-c", "exit 3"], "ended before it answered, with status 3"),
            (["sh", "-c", "echo hello; echo damasim bridge 0"], "does not suit"),
        ):
            self.assertRaisesRegex(damasim.Error, words, damasim.Env, SCENARIO, command=command)

    def test_a_simulator_that_dies_is_reported_and_replaced(self):
        self.env.reset()
        self.env._simulator.process.kill()
        self.assertRaisesRegex(damasim.Error, "status -9", self.env.step, [1, 1])
        self.env.reset()
        process = self.env._simulator.process
        self.env.close()
        self.env.close()
        self.assertIsNotNone(process.poll())

    def test_a_long_run_ends_with_python(self):
        # The simulator shares the script's standard error, so `communicate` returns only when both have ended.
        script = (
            "import damasim, json, sys; simulator = damasim._Simulator(None); print(flush=True)\n"
            "simulator.call(call='run', scenario=json.loads(sys.argv[1]), changes=[['duration', '20000 s']])"
        )
        for ending in (signal.SIGINT, signal.SIGKILL):
            arguments = [sys.executable, "-B", "-c", script, json.dumps(SCENARIO)]
            child = subprocess.Popen(arguments, cwd=ROOT / "python", stdout=subprocess.PIPE, stderr=subprocess.PIPE)
            child.stdout.readline()
            self.assertRaises(subprocess.TimeoutExpired, child.wait, 0.3)
            child.send_signal(ending)
            child.communicate(timeout=20)
            self.assertEqual(child.returncode, -ending)


if __name__ == "__main__":
    unittest.main()
