"""Runs a user's scheduler for the simulator. src/files/plugins/python/scheduler.ts is the other end.

The simulator and this host exchange lines of JSON on descriptor 3, so nothing that is printed can get in the way. The
simulator makes a call and waits. Before the host answers, it may ask questions of its own, such as how many slots of a
grant fitted.
"""

from __future__ import annotations

import ast
import contextlib
import fcntl
import functools
import importlib.util
import inspect
import json
import linecache
import math
import numbers
import os
import re
import select
import signal
import sys
import threading
import tokenize
import traceback
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import IO, Any, NoReturn

if sys.version_info < (3, 9):
    sys.exit("damasim needs Python 3.9 or later. Name another interpreter in DAMASIM_PYTHON.")

# Import damasim without Gymnasium, which is slow to load and of no use to a scheduler, and without writing a
# __pycache__ folder into the installed package.
sys.modules["gymnasium"] = None  # type: ignore[assignment]
writes_no_cache, sys.dont_write_bytecode = sys.dont_write_bytecode, True
import damasim  # noqa: E402

sys.dont_write_bytecode = writes_no_cache
del sys.modules["gymnasium"]

CHANNEL = 3
# The simulator never writes to this descriptor. It closes when the simulator ends, which tells the host to end too.
LIFELINE = 4
# Grants are cut to this: more than any frame holds, and the largest whole number that JavaScript reads exactly.
MOST_SLOTS = 2**53 - 1

# A scheduler's threads may share the channel.
channel_lock = threading.Lock()


def end_process_group() -> NoReturn:
    """Called when the simulator has gone. Ends this process, and any that the scheduler started."""
    os.killpg(os.getpgrp(), signal.SIGKILL)
    os._exit(1)


def watch_lifeline() -> None:
    # select, not read: while a read is waiting on a socket, Linux does not send the SIGIO that main() asks for.
    select.select([LIFELINE], [], [])
    end_process_group()


@functools.lru_cache(maxsize=None)
def channel(mode: str) -> IO[bytes]:
    return open(CHANNEL, mode, closefd=False)


def exchange(message: object = None) -> Any:
    """Sends the message, if there is one, and returns the next one back."""
    with channel_lock:
        try:
            if message is not None:
                channel("wb").write(json.dumps(message).encode() + b"\n")
                channel("wb").flush()
            line = channel("rb").readline()
        except OSError:
            line = b""
    return json.loads(line) if line else end_process_group()


class Bundle:
    """An import hook for the scheduler's own modules.

    It uses their text as it was when the scenario was loaded, so that a run ignores later edits, and a worker on
    another machine needs no copy of the files.
    """

    def __init__(self, folder: str, sources: dict[str, str]) -> None:
        self.folder = Path(folder)
        self.sources = sources
        sys.meta_path.insert(sys.meta_path.index(PathFinder), self)
        sys.path.insert(0, folder)

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        stem = name.replace(".", "/")
        for file in (f"{stem}/__init__.py", f"{stem}.py"):
            if file in self.sources:
                return self.spec(name, file)
        # A package needs no __init__.py.
        if any(file.startswith(f"{stem}/") for file in self.sources):
            return self.spec(name, f"{stem}/__init__.py")
        return None

    def spec(self, name: str, file: str) -> ModuleSpec:
        spec = ModuleSpec(name, self, origin=str(self.folder / file), loader_state=file)  # type: ignore[arg-type]
        spec.has_location = True
        if file.endswith("/__init__.py"):
            spec.submodule_search_locations = [str((self.folder / file).parent)]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ and module.__file__
        text = self.sources.get(module.__spec__.loader_state, "")
        # Tracebacks then quote this text, whatever the disk holds.
        lines = [f"{line}\n" for line in text.split("\n")]
        linecache.cache[module.__file__] = (len(text), None, lines, module.__file__)
        exec(compile(text, module.__file__, "exec", dont_inherit=True), module.__dict__)

    def load(self, entry: str) -> ModuleType:
        stem = Path(entry).stem
        # A scheduler named random.py must not stand in for the standard module.
        name = f"{stem}_scheduler" if stem in sys.modules else stem
        module = sys.modules[name] = importlib.util.module_from_spec(self.spec(name, entry))
        self.exec_module(module)
        if not callable(getattr(module, "allocate", None)):
            raise TypeError(f"{entry} must define a function allocate(frame)")
        return module


def imported_names(text: str, file: str) -> Iterator[list[str]]:
    """The parts of each module name that the file may import, inside its functions too."""
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        # Importing the file will report the error, with the file and the line.
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = file.split("/")[: -node.level] if node.level else []
            package += node.module.split(".") if node.module else []
            yield from ([*package, alias.name] for alias in node.names)


def add_source(bundle: Bundle, file: str) -> None:
    if file not in bundle.sources and (bundle.folder / file).is_file():
        with tokenize.open(bundle.folder / file) as stream:
            bundle.sources[file] = stream.read()
        for parts in imported_names(bundle.sources[file], file):
            add_module(bundle, parts)


def add_module(bundle: Bundle, parts: list[str]) -> None:
    # `damasim` is the copy that is running, whether or not another lies beside the scheduler.
    for end in range(0 if parts[0] == "damasim" else len(parts)):
        stem = "/".join(parts[: end + 1])
        add_source(bundle, f"{stem}/__init__.py")
        add_source(bundle, f"{stem}.py")


def read_bundle(folder: str, entry: str) -> dict[str, Any]:
    """Reads the scheduler and the modules that it imports from its folder, and loads it once to find its `keys`."""
    bundle = Bundle(folder, {})
    add_source(bundle, entry)
    before = set(sys.modules)
    keys = getattr(bundle.load(entry), "keys", None)
    # Add the modules that were imported by a computed name, which reading the source cannot find.
    for name in set(sys.modules) - before:
        add_module(bundle, name.split("."))
    declares = isinstance(keys, dict) and all(isinstance(key, dict) for key in keys.values())
    keys = json.loads(json.dumps(keys, allow_nan=False)) if declares else None
    return {"sources": dict(sorted(bundle.sources.items())), "keys": keys}


@functools.lru_cache(maxsize=None)
def snake_case(name: str) -> str:
    return "class_" if name == "class" else re.sub("[A-Z]", lambda letter: f"_{letter[0].lower()}", name)


def from_table(kind: type, table: dict[str, Any]) -> list[Any]:
    """Makes an object of this class from each row. The simulator sends the fields' names once for all the rows."""
    fields = [snake_case(name) for name in table["fields"]]
    records: list[Any] = [object.__new__(kind) for _ in table["rows"]]
    for record, row in zip(records, table["rows"]):
        record.__dict__ = dict(zip(fields, row))
    return records


def read_demands(table: dict[str, Any]) -> list[damasim.Demand]:
    demands = from_table(damasim.Demand, table)
    for demand in demands:
        # JSON writes Infinity as null.
        if demand.deadline_ms is None:
            demand.deadline_ms = math.inf
    return demands


def read_grant(flow: object, slots: Any, ahead: bool) -> tuple[int, int, bool]:
    if not isinstance(flow, damasim.Demand):
        raise TypeError(f"slots are granted to one of frame.demands or frame.flows, not to {flow!r}")
    if isinstance(slots, (int, numbers.Real)) and float(slots) >= 0 and float(slots).is_integer():
        return flow.id, min(int(float(slots)), MOST_SLOTS), ahead
    raise ValueError(f"a grant is a whole number of slots, 0 or more; {flow.terminal}/{flow.flow} was given {slots!r}")


def read_entry(entry: object) -> tuple[Any, Any, bool]:
    if isinstance(entry, (tuple, list)) and (len(entry) == 2 or list(entry[2:]) == ["ahead"]):
        return entry[0], entry[1], len(entry) == 3
    raise TypeError(f"allocate() returns (demand, slots) or (flow, slots, 'ahead') for each grant, not {entry!r}")


class Frame(damasim.Frame):
    def __init__(self, call: dict[str, Any]) -> None:
        self.__dict__.update((snake_case(name), value) for name, value in call["fields"].items())
        self.negotiation = damasim.Negotiation(**call["negotiation"]) if "negotiation" in call else None
        self.demands = read_demands(call["demands"])
        # In the simulator's order, even if the scheduler sorts `demands` in place.
        self._by_id = {demand.id: demand for demand in self.demands}
        self._open = True

    def _ask(self, question: str, **more: Any) -> Any:
        if not self._open:
            raise RuntimeError(f"frame {self.index} was used after its allocate() had returned")
        return exchange({"ask": question, **more})

    @functools.cached_property
    def flows(self) -> list[damasim.Demand]:  # type: ignore[override]
        return [self._by_id.get(flow.id, flow) for flow in read_demands(self._ask("flows"))]

    @functools.cached_property
    def limits(self) -> list[damasim.Limit]:  # type: ignore[override]
        return [damasim.Limit(**limit) for limit in self._ask("limits")]

    def _grant(self, flow: damasim.Demand, slots: int, ahead: bool) -> int:
        granted, self.free_slots = self._ask("grant", grant=read_grant(flow, slots, ahead))
        if granted and not ahead:
            self._by_id[flow.id].granted_slots += granted
        return int(granted)

    def grant(self, demand: damasim.Demand, slots: int) -> int:
        return self._grant(demand, slots, False)

    def grant_ahead(self, flow: damasim.Demand, slots: int) -> int:
        return self._grant(flow, slots, True)

    def grant_shares(self, shares: Iterable[float]) -> None:
        values = [float(share) for share in shares]
        if len(values) != len(self.demands) or not all(0 <= share < math.inf for share in values):
            raise ValueError(f"expected a finite share of 0 or more for each of {len(self.demands)} demands: {values}")
        share_of = {demand.id: share for demand, share in zip(self.demands, values)}
        totals, self.free_slots = self._ask("shares", shares=[share_of[id] for id in self._by_id])
        for demand, total in zip(self._by_id.values(), totals):
            demand.granted_slots = total


class Context(damasim.Context):
    def __init__(self) -> None:
        self.counters = {"iterations": 0, "messages": 0}
        self._draws: list[float] = []
        self._warnings: dict[str, None] = {}

    def random(self) -> float:
        if not self._draws:
            self._draws = exchange({"ask": "random"})[::-1]
        return self._draws.pop()

    def warn(self, message: str) -> None:
        self._warnings[str(message)] = None

    def _take_warnings(self) -> list[str]:
        warnings, self._warnings = self._warnings, {}
        return list(warnings)


class Host:
    """Has a method for each call that the simulator makes."""

    module: ModuleType

    def __init__(self) -> None:
        self.context = Context()

    def call_user(self, name: str, *arguments: object) -> Any:
        function = getattr(self.module, name, None)
        returned = function(*arguments) if callable(function) else None
        if inspect.iscoroutine(returned):
            returned.close()
            raise TypeError(f"{name}() must not be async")
        return returned

    def bundle(self, call: dict[str, Any]) -> dict[str, Any]:
        return read_bundle(call["folder"], call["entry"])

    def start(self, call: dict[str, Any]) -> bool:
        """Returns whether the scheduler wants feedback."""
        self.module = Bundle(call["folder"], call["sources"]).load(call["entry"])
        start = getattr(self.module, "start", None)
        if callable(start):
            self.call_user("start", *[call["options"], self.context][: len(inspect.signature(start).parameters)])
        return callable(getattr(self.module, "feedback", None))

    def allocate(self, call: dict[str, Any]) -> Sequence[tuple[int, int, bool]]:
        frame = Frame(call)
        try:
            returned = self.call_user("allocate", frame)
            if isinstance(returned, Generator):
                # Each grant is made as it is yielded, since the generator may then look at the slots that are left.
                for entry in returned:
                    frame._grant(*read_entry(entry))
                return []
            if not isinstance(returned, Iterable):
                returned = [] if returned is None else [returned]
            entries = returned.items() if isinstance(returned, Mapping) else returned
            return [read_grant(*read_entry(entry)) for entry in entries]
        finally:
            frame._open = False

    def feedback(self, call: dict[str, Any]) -> None:
        self.call_user("feedback", damasim.Feedback(call["frame"], from_table(damasim.FlowFeedback, call["flows"])))

    def finish(self, call: dict[str, Any]) -> dict[str, str]:
        self.call_user("finish")
        return {str(name): json.dumps(float(value)) for name, value in self.context.counters.items()}


def describe(error: BaseException) -> str:
    """The error in a line, and then its traceback without the host's own calls."""
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [call for call in report.stack if call.filename != __file__ and "<frozen" not in call.filename]
    summary = f"{type(error).__name__}: {error}".split("\n")[0]
    details = "".join(report.format()).rstrip()
    return summary if details == summary else f"{summary}\n{details}"


def main() -> None:
    for descriptor in (CHANNEL, LIFELINE):
        os.set_inheritable(descriptor, False)
    threading.Thread(target=watch_lifeline, daemon=True).start()
    # That thread cannot run during a long call into C. So on Linux, also ask for SIGIO when the lifeline closes: the
    # signal ends the whole process group.
    with contextlib.suppress(OSError):
        fcntl.fcntl(LIFELINE, fcntl.F_SETOWN, -os.getpgrp())
        fcntl.fcntl(LIFELINE, fcntl.F_SETFL, os.O_ASYNC)
    # Move this file's folder to the end of the path, so that it hides none of the user's modules. It cannot be removed,
    # because a process that `multiprocessing` spawns imports from it.
    sys.path.sort(key=lambda folder: folder == os.path.dirname(os.path.realpath(__file__)))
    host = Host()
    call = exchange()
    while call["call"] != "exit":
        try:
            answer = {"value": getattr(host, call["call"])(call)}
        except BaseException as error:
            answer = {"error": describe(error)}
        call = exchange({**answer, "warnings": host.context._take_warnings()})


if __name__ == "__main__":
    main()
