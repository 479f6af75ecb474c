"""What a job measures with: it runs each side in its own process, and judges the figures."""

from __future__ import annotations

import json
import pstats
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..tools.headless import PACKAGE, ROOT
from .worker import ANSWER

Answer = dict[str, Any]
GIGABYTE = 1e9
OURS = "Geodetic Control"
_LONGEST_REPEATED = 20.0


class Absent(Exception):
    """A peer or a data set is not there. The text says how to supply it."""


class Failed(Exception):
    """A side ended with an error, or ran out of time."""


@dataclass(frozen=True)
class Options:
    scale: float
    repeat: int
    limit: float
    """Seconds after which a side is stopped."""
    programs: Mapping[str, str | None]
    peer_python: Path
    data: Path
    profile: bool


@dataclass(frozen=True)
class Run:
    seconds: float
    """From the first input read to the answer."""
    process_seconds: float
    processor_seconds: float
    memory: float
    answer: Answer = field(default_factory=dict)


@dataclass
class Bench:
    options: Options
    folder: Path
    """Holds the job's files, and is the working folder of each side."""
    missed: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @property
    def scale(self) -> float:
        return self.options.scale

    @property
    def enlarged(self) -> bool:
        """Then the jobs leave out the peers that would take too long or too much memory."""
        return self.scale > 1

    def say(self, text: str) -> None:
        print(f"  {text}", flush=True)

    def data(self, name: str) -> Path:
        path = self.options.data / name
        if not path.exists():
            raise Absent(f"{name} is third-party data; set GEODETIC_REFERENCE_DATA")
        return path

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Goes on after a side that is absent or fails, and says so."""
        try:
            yield
        except Absent as absent:
            self.say(f"absent: {absent}")
        except Failed as failure:
            self.say(f"FAILED: {failure}")
            self.faults.append(str(failure).splitlines()[0])

    @contextmanager
    def busy_core(self) -> Iterator[None]:
        """Another program uses one core meanwhile."""
        with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as other:
            try:
                yield
            finally:
                other.kill()

    def call(self, label: str, side: Callable[..., Answer], package: str = "", **arguments: Any) -> Run:
        """A Python side. One that needs a `package` from PyPI runs in the peers' environment."""
        python = self._python_with(package) if package else sys.executable
        command = [python, str(ROOT / "tools" / "run.py"), "benchmarks.worker"]
        command += [side.__module__, side.__name__, json.dumps(arguments, default=str)]

        def once() -> Run:
            run = self._once(label, command)
            with np.load(self.folder / ANSWER) as file:
                answer = dict(file)
            seconds, used = answer.pop("seconds")
            return replace(run, seconds=seconds, processor_seconds=used, answer=answer)

        run = self._fastest(label, once)
        if self.options.profile and label.startswith(OURS):
            self._once(label, [*command, "profile"])
            stats = pstats.Stats(str(self.folder / "profile"))
            stats.sort_stats("cumulative").print_stats(PACKAGE + "|/core/|/processing_provider/", 35)
            stats.sort_stats("tottime").print_stats(15)
        return run

    def program(self, label: str, name: str, *arguments: object) -> Run:
        """A compiled peer, from the path that the user gave."""
        path = shutil.which(self.options.programs[name] or "")
        if path is None:
            raise Absent(f"{label}; give its program with --{name} PATH")
        return self.command(label, [str(Path(path).resolve()), *map(str, arguments)])

    def command(
        self, label: str, command: Sequence[str], environment: Mapping[str, str] | None = None
    ) -> Run:
        return self._fastest(label, lambda: self._once(label, command, environment))

    @property
    def printed(self) -> Path:
        """What the last side wrote to its standard output."""
        return self.folder / "printed.txt"

    def at_least(self, what: str, value: float, target: float) -> None:
        self._judge(what, value, f"at least {target:g}", value >= target)

    def at_most(self, what: str, value: float, target: float) -> None:
        self._judge(what, value, f"at most {target:g}", value <= target)

    def agree(self, what: str, difference: Any, tolerance: float) -> None:
        """Unlike a target, this holds at every size. NaN does not agree."""
        largest = float(np.abs(difference).max())
        agrees = largest <= tolerance
        self.say(f"{what}: {largest:.3g} (allowed {tolerance:g}) {'agrees' if agrees else 'DIFFERS'}")
        if not agrees:
            self.faults.append(what)

    def _judge(self, what: str, value: float, target: str, met: bool) -> None:
        if self.scale != 1:
            self.say(f"{what}: {value:.3g}")
            return
        self.say(f"{what}: {value:.3g} (target {target}) {'met' if met else 'MISSED'}")
        if not met:
            self.missed.append(what)

    def _python_with(self, package: str) -> str:
        python = str(self.options.peer_python)
        probe = f"import importlib.metadata as m; print(m.version({package!r}))"
        if shutil.which(python):
            found = subprocess.run([python, "-c", probe], capture_output=True, text=True)
            if not found.returncode:
                self.say(f"{package} {found.stdout.strip()}")
                return python
        raise Absent(f"{package}; --install takes it from PyPI")

    def _fastest(self, label: str, once: Callable[[], Run]) -> Run:
        runs = [once()]
        while len(runs) < self.options.repeat and runs[0].process_seconds < _LONGEST_REPEATED:
            runs.append(once())
        run = min(runs, key=lambda one: one.seconds)
        self.say(
            f"{label:<40}{run.seconds:8.3f} s {run.memory / 1e6:7.0f} MB"
            f"   (processor {run.processor_seconds:.2f} s; whole process {run.process_seconds:.2f} s)"
        )
        return run

    def _once(self, label: str, command: Sequence[str], environment: Mapping[str, str] | None = None) -> Run:
        record, limit = self.folder / "figures.json", self.options.limit
        stopwatch = [sys.executable, "-IS", str(Path(__file__).with_name("stopwatch.py")), str(record)]
        with open(self.printed, "wb") as printed:
            done = subprocess.run(
                [*stopwatch, str(limit), *command],
                cwd=self.folder,
                env=environment,
                stdout=printed,
                stderr=subprocess.PIPE,
            )
        figures = {} if done.returncode else json.loads(record.read_text())
        if figures.get("seconds", 0) >= limit:
            raise Failed(f"{label} was stopped after {limit:g} s")
        if done.returncode or figures["status"]:
            raise Failed(f"{label} ended with an error\n{done.stderr.decode(errors='replace')[-2000:]}")
        return Run(figures["seconds"], figures["seconds"], figures["processor"], figures["memory"])
