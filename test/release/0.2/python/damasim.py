"""damasim from Python: `run` for a result, `Env` for reinforcement learning, and the types that a scheduler sees.

It needs Python 3.9 and the damasim command. It uses numpy and Gymnasium if they are installed. See docs/python.md.
"""

from __future__ import annotations

import contextlib
import importlib
import json
import math
import operator
import os
import random
import shutil
import signal
import subprocess
import sys
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Union

__all__ = [
    "Context", "Demand", "Env", "Error", "Feedback", "Flow", "FlowFeedback", "FlowStep", "Frame", "InputError", "Limit",
    "Negotiation", "run",
]

# `damasim init` fills this in, in the copy that it writes, with the folder of its own package.
_WRITTEN_BY = ""

Scenario = Union[str, "os.PathLike[str]", Mapping[str, Any]]


# What a scheduler sees. docs/schedulers.md explains the fields, under their names in camel case.


class _Record:
    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


class Demand(_Record):
    """What one flow wants of a frame, as the controller (NCC or base station) knows it.

    Two demands compare equal if they are of the same flow, even in different frames, so they can be keys of a dict.
    """

    id: int
    terminal: str
    flow: str
    class_: str
    class_rank: int
    priority: float
    segment: str
    segment_priority: float
    carrier_group: str
    wanted_slots: int
    granted_slots: int
    backlog_bytes: int
    total_requested_bytes: float
    bytes_per_slot: float
    coding_rate: float
    mode: str
    hops: int
    slot_cost: float
    kind: str
    waited_ms: float
    deadline_ms: float
    # Only with `oracle: true`.
    queued_bytes: int | None = None
    head_age_ms: float | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Demand) and other.id == self.id

    def __hash__(self) -> int:
        return self.id


@dataclass
class Limit:
    """The granted slots of its members, each times its cost, add up to `capacity` at most."""

    kind: str
    name: str
    capacity: float
    # Indices into `frame.demands`.
    members: list[int]
    # None when all are 1.
    costs: list[float] | None = None


@dataclass
class Negotiation:
    """In a mesh with `priceRounds`: how often prices are exchanged for a schedule, and the frames that it covers."""
    rounds: int
    frames: int


class Frame:
    """The argument of a scheduler's `allocate`. The simulator passes a subclass."""

    index: int
    duration_ms: float
    now_ms: float
    demands: list[Demand]
    flows: list[Demand]
    limits: list[Limit]
    free_slots: int
    preamble_slots: int
    min_burst_slots: int
    negotiation: Negotiation | None

    def grant(self, demand: Demand, slots: int) -> int:
        """Gives the demand up to that many more slots now, and returns how many fitted."""
        raise NotImplementedError

    def grant_ahead(self, flow: Demand, slots: int) -> int:
        """Gives one of `flows` up to that many slots that nobody has asked for, and returns how many fitted."""
        raise NotImplementedError

    def grant_shares(self, shares: Iterable[float]) -> None:
        """Grants a fractional total to each of `demands`, and carries the remainders to later frames."""
        raise NotImplementedError


class FlowFeedback(_Record):
    """What one frame's bursts brought of one flow."""
    id: int
    slots: int
    used_bytes: int
    lost_bytes: int
    delivered_packets: int
    mean_delay_ms: float | None


@dataclass
class Feedback:
    """The argument of a scheduler's `feedback`: what one frame's bursts brought."""

    frame: int
    flows: list[FlowFeedback]


class Context:
    """The second argument of a scheduler's `start`. The simulator passes a subclass."""

    # These counts appear under `scheduler` in the result.
    counters: dict[str, float]

    def random(self) -> float:
        """The next number between 0 and 1 of the scheduler's seeded stream."""
        raise NotImplementedError

    def warn(self, message: str) -> None:
        """Adds a sentence to the result's warnings, once."""
        raise NotImplementedError


# Running the simulator.


class Error(RuntimeError):
    """A run failed, or damasim could not be started."""


class InputError(Error, ValueError):
    """The scenario, or a file that it names, was refused."""


def _find_command() -> list[str]:
    """Looks in the nearest node_modules, then in the package that this file came from, then on the PATH."""
    here = Path(__file__).resolve()
    packages = [folder / "node_modules" / "damasim" for folder in (*here.parents, Path.cwd(), *Path.cwd().parents)]
    own = Path(_WRITTEN_BY) if _WRITTEN_BY else here.parent.parent
    for package in (*packages, own):
        if (package / "python/damasim.py").is_file() and (package / "dist/src/cli/main.js").is_file():
            return ["node", str(package / "dist/src/cli/main.js")]
    installed = shutil.which("damasim")
    if installed:
        return [installed]
    raise Error("damasim is not in node_modules or on the PATH. Install it, or pass command=[...] to start it.")


def _to_json(value: Any) -> Any:
    """Converts what `json` cannot write: paths, and numpy's numbers and arrays."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a scenario cannot hold {value!r}")


def _end(process: subprocess.Popen[bytes], owner: int) -> None:
    # A forked process has a copy of every object, and must leave its parent's simulators alone.
    if os.getpid() != owner:
        return
    # Kills the whole process group, since the command may be a wrapper such as npx.
    with contextlib.suppress(OSError):
        if process.returncode is None:
            os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
    process.wait()
    for pipe in (process.stdin, process.stdout):
        with contextlib.suppress(OSError):
            assert pipe
            pipe.close()


class _Simulator:
    """A `damasim bridge` process, which answers each line of JSON with another. src/cli/bridge.ts is the other end.

    The process ends when this object is closed or collected, and when Python ends.
    """

    GREETING = b"damasim bridge 1"

    def __init__(self, command: Sequence[str] | None) -> None:
        if isinstance(command, str):
            raise TypeError("command is a list of arguments, such as ['npx', 'damasim']")
        command = [os.fspath(part) for part in command or _find_command()]
        self.name = " ".join(command)
        try:
            # The new session keeps Ctrl-C from the process, so interrupting a notebook's cell ends no idle environment.
            self.process = subprocess.Popen(
                [*command, "bridge"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={"DAMASIM_PYTHON": sys.executable, **os.environ},
                start_new_session=True,
            )
        except OSError as error:
            raise Error(f"cannot start {self.name}: {error.strerror}") from None
        self.close = weakref.finalize(self, _end, self.process, os.getpid())
        line = b""
        # A wrapper may print lines of its own first.
        while not line.startswith(b"damasim bridge "):
            line = self.exchange(b"").strip()
        if line != self.GREETING:
            self.close()
            raise Error(f"this damasim.py does not suit {self.name}. Copy python/damasim.py from its package.")

    def exchange(self, request: bytes) -> bytes:
        assert self.process.stdin and self.process.stdout
        try:
            with contextlib.suppress(BrokenPipeError):
                self.process.stdin.write(request)
                self.process.stdin.flush()
            line = self.process.stdout.readline()
            if line.endswith(b"\n"):
                return line
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(1)
            raise Error(f"{self.name} ended before it answered, with status {self.process.returncode}")
        except BaseException:
            # After Ctrl-C, the answer on its way would be taken for that of the next request.
            self.close()
            raise

    def call(self, **request: object) -> Any:
        reply = json.loads(self.exchange(json.dumps(request, allow_nan=False, default=_to_json).encode() + b"\n"))
        if "error" in reply:
            raise (InputError if reply["badInput"] else Error)(reply["error"])
        return reply["value"]


def run(
    scenario: Scenario,
    scheduler: Scenario | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    command: Sequence[str] | None = None,
) -> dict[str, Any]:
    """Runs a scenario, given as a file or a dict, and returns what `damasim run --json` prints.

    `scheduler`, `seed` and `set` are as the command's flags: `set={"terminals.village.count": 40}`.
    """
    changes = [(path, value) for path, value in (("scheduler", scheduler), ("seed", seed)) if value is not None]
    simulator = _Simulator(command)
    try:
        return dict(simulator.call(call="run", scenario=scenario, changes=[*changes, *(set or {}).items()]))
    finally:
        simulator.close()


# The environment.


class Flow(NamedTuple):
    terminal: str
    flow: str
    class_: str
    deadline_ms: float


class FlowStep(NamedTuple):
    """One flow over one step."""

    terminal: str
    flow: str
    class_: str
    deadline_ms: float
    # Its demand in the last frame that the controller planned.
    backlog_bytes: int
    waited_ms: float
    wanted_slots: int
    granted_slots: int
    bytes_per_slot: float
    # What was received during the step. Bytes are IP bytes, and a mean of no packets is None.
    delivered_packets: int
    delivered_bytes: int
    throughput_bps: float
    mean_delay_ms: float | None
    late_packets: int
    # Only the terminal knows the remaining fields. The last two describe its queue at the end of the step.
    mean_queue_delay_ms: float | None
    offered_packets: int
    offered_bytes: int
    dropped_packets: int
    queued_bytes: int
    head_age_ms: float


_FIELDS = FlowStep._fields
_OBSERVABLE = _FIELDS[_FIELDS.index("deadline_ms"):]
_NEED_ORACLE = _FIELDS[_FIELDS.index("mean_queue_delay_ms"):]
_OBSERVED = ("backlog_bytes", "waited_ms", "bytes_per_slot", "delivered_bytes", "mean_delay_ms")
# Gymnasium wants finite bounds. A float32 holds this one exactly, and only an infinite deadline reaches it.
_MOST_OBSERVED = 2.0**50


def _optional(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        return None


class _Box:
    """Stands in for Gymnasium's Box: numbers from 0 to `high`, in an array if there is numpy and in lists if not."""

    def __init__(self, high: float, shape: tuple[int, ...], numpy: Any) -> None:
        self.low, self.high, self.shape = 0.0, high, shape
        self.dtype = numpy.dtype("float32") if numpy else float
        self._numpy = numpy
        self._random = random.Random()

    def seed(self, seed: int | None = None) -> None:
        self._random.seed(seed)

    def sample(self) -> Any:
        def draw(shape: tuple[int, ...]) -> Any:
            return [draw(shape[1:]) for _ in range(shape[0])] if shape else self._random.uniform(0, self.high)

        return self._numpy.array(draw(self.shape), self.dtype) if self._numpy else draw(self.shape)

    def contains(self, value: Any) -> bool:
        def fits(part: Any, shape: tuple[int, ...]) -> bool:
            if not hasattr(part, "__len__"):
                return not shape and bool(0 <= part <= self.high)
            return bool(shape) and len(part) == shape[0] and all(fits(inner, shape[1:]) for inner in part)

        return fits(value, self.shape)

    __contains__ = contains


class _PlainEnv:
    """Stands in for Gymnasium's Env."""

    metadata: dict[str, Any] = {"render_modes": []}
    render_mode = None
    spec = None

    @property
    def unwrapped(self) -> _PlainEnv:
        return self

    def reset(self, *, seed: int | None = None, options: Mapping[str, Any] | None = None) -> Any:
        pass


_gymnasium = _optional("gymnasium")
if TYPE_CHECKING or not _gymnasium:
    _BaseEnv = _PlainEnv
else:
    _BaseEnv = _gymnasium.Env


class Env(_BaseEnv):
    """A Gymnasium environment. The action is a weight for each flow, by which the scheduler `coupled` shares slots.

    The observation has a row for each of `flows`, and a column for each field of FlowStep that `observe` names.
    `reward` takes a FlowStep for each flow. `set` changes the scenario, and `command` starts damasim.
    """

    def __init__(
        self,
        scenario: Scenario,
        step: str = "100 ms",
        command: Sequence[str] | None = None,
        *,
        reward: Callable[[Sequence[FlowStep]], float] | None = None,
        observe: Sequence[str] = _OBSERVED,
        set: Mapping[str, Any] | None = None,
    ) -> None:
        if not observe or any(name not in _OBSERVABLE for name in observe):
            raise ValueError(f"observe takes a list of some of {', '.join(_OBSERVABLE)}; it was given {observe!r}")
        if reward:
            self.reward = reward  # type: ignore[assignment]
        self.columns = tuple(observe)
        self.flows: list[Flow] = []
        self._places = [_FIELDS.index(name) for name in observe]
        self._numpy = _optional("numpy")
        self._scenario, self._step, self._command, self._set = scenario, step, command, dict(set or {})
        self._simulator: _Simulator | None = None
        self._seed: int | None = None
        # Episodes begun since the seed was given.
        self._repeat = 0
        self._running = False
        try:
            self.frame_ms: float = self._begin(None, 0, {})["frameMs"]
        except BaseException:
            self.close()
            raise
        self.observation_space = self._box(_MOST_OBSERVED, (len(self.flows), len(observe)))
        self.action_space = self._box(1.0, (len(self.flows),))

    def reward(self, flows: Sequence[FlowStep]) -> float:
        """Minus the mean time, in seconds, for which the first packet of each queue has waited."""
        return -sum(flow.head_age_ms for flow in flows) / len(flows) / 1000

    def reset(self, *, seed: int | None = None, options: Mapping[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Starts an episode with that seed, or with the next replication of the last seed or of the scenario's.

        `options={"set": {...}}` changes the scenario for this episode.
        """
        if any(name != "set" for name in options or {}):
            raise ValueError(f'the only option is "set"; reset() was given {options!r}')
        super().reset(seed=seed)
        seed, repeat = (self._seed, self._repeat) if seed is None else (operator.index(seed), 0)
        self._running = False
        episode = self._begin(seed, repeat, (options or {}).get("set", {}))
        self._seed, self._repeat, self._running = seed, repeat + 1, True
        unknown = [0] * (len(_FIELDS) - len(Flow._fields))
        observation = self._observe([(*flow, *unknown) for flow in self.flows])
        return observation, {"time_ms": 0.0, "seed": episode["seed"], "replication": episode["replication"]}

    def step(self, action: Iterable[float]) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Runs one step with these weights. The end of the scenario's duration is a truncation."""
        if not (self._running and self._simulator):
            raise Error("no episode is under way: call reset()")
        weights = [float(weight) for weight in action]
        if len(weights) != len(self.flows) or not all(0 <= weight < math.inf for weight in weights):
            raise ValueError(f"expected a finite weight of 0 or more for each of {len(self.flows)} flows: {weights}")
        # If the call fails, this stays False, and the caller must reset.
        self._running = False
        reply = self._simulator.call(call="step", weights=weights)
        flows = [FlowStep._make((*flow, *row)) for flow, row in zip(self.flows, reply["rows"])]
        info = {"time_ms": float(reply["timeMs"]), "flows": flows}
        if "result" in reply:
            info["result"] = reply["result"]
        self._running = "result" not in reply
        return self._observe(flows), float(self.reward(flows)), False, not self._running, info

    def close(self) -> None:
        """Ends the simulator's process. A later `reset` starts another."""
        self._running = False
        if self._simulator:
            self._simulator.close()

    def __enter__(self) -> Env:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _begin(self, seed: int | None, repeat: int, more: Mapping[str, Any]) -> Any:
        if not (self._simulator and self._simulator.close.alive and self._simulator.process.poll() is None):
            self._simulator = _Simulator(self._command)
        # Choosing coupled first keeps the scenario's options if they are for coupled, and lets `set` add to them.
        # Choosing it again afterwards overrides any other scheduler that `set` names.
        coupled = ("scheduler", "coupled")
        changes = [coupled, *self._set.items(), *more.items(), coupled, *([] if seed is None else [("seed", seed)])]
        episode = self._simulator.call(
            call="reset", scenario=self._scenario, changes=changes, step=self._step, repeat=repeat
        )
        flows = [Flow._make((*names, deadline_ms or math.inf)) for *names, deadline_ms in episode["flows"]]
        if self.flows and len(flows) != len(self.flows):
            raise InputError(f"the environment has {len(self.flows)} flows, and this episode would have {len(flows)}")
        hidden = [name for name in self.columns if name in _NEED_ORACLE and not episode["oracle"]]
        if hidden:
            raise InputError(f"no controller knows {', '.join(hidden)}: observing it needs oracle: true")
        self.flows = flows
        return episode

    def _box(self, high: float, shape: tuple[int, ...]) -> Any:
        if _gymnasium:
            return _gymnasium.spaces.Box(0.0, high, shape, self._numpy.float32)
        return _Box(high, shape, self._numpy)

    def _observe(self, flows: Sequence[Sequence[Any]]) -> Any:
        rows = [[flow[place] or 0.0 for place in self._places] for flow in flows]
        if "deadline_ms" in self.columns:
            rows = [[min(value, _MOST_OBSERVED) for value in row] for row in rows]
        return self._numpy.array(rows, "float32") if self._numpy else rows
