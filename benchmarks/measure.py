"""Whole processes, timed and capped."""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
FFI = Path(sys.executable).with_name("ffi")
PATIENCE = 3.0  # seconds after which a case is not repeated again


class BenchmarkError(Exception):
    """A command failed or gave a wrong result, so its time means nothing."""


class TimeLimitError(BenchmarkError):
    """A command was stopped at its limit."""


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


class Run(NamedTuple):
    cost: Cost
    output: str
    log: str


@dataclass
class Bench:
    """A scratch folder, the limits on every command, and the runs that sections share."""

    folder: Path
    repeats: int
    seconds: int
    gigabytes: float
    peers: dict  # the paths of those that run side by side
    cache: Path  # outlasts the run
    _done: dict[tuple, Run] = field(default_factory=dict)

    def write(self, name, lines):
        path = self.folder / name
        path.write_text("".join(f"{line}\n" for line in lines))
        return path

    def once(self, *command, folder=None):
        words = [str(word) for word in command]
        limits = str(self.seconds), str(int(self.gigabytes * 1e9))
        with tempfile.NamedTemporaryFile("r", dir=self.folder) as report:
            done = subprocess.run(
                [sys.executable, "-IS", HERE / "stopwatch.py", report.name, *limits, *words],
                cwd=folder or self.folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
            )
            status, cost = json.loads(report.read() or "[127, [0]]")
        if status:
            last = (done.stderr or done.stdout).strip().rpartition("\n")[2]
            start = f"`{' '.join(words)}` ended with"
            if cost[0] >= self.seconds:
                raise TimeLimitError(f"{start} the time limit of {self.seconds} s")
            raise BenchmarkError(f"{start} status {status}: {last}")
        return Run(Cost(*cost), done.stdout, done.stderr)

    def ffi(self, *arguments):
        """Return the run of an `ffi` command that has the least wall time."""
        if arguments not in self._done:
            runs = []
            while len(runs) < self.repeats and sum(run.cost.wall for run in runs) < PATIENCE:
                runs.append(self.once(FFI, *arguments))
            self._done[arguments] = min(runs)
        return self._done[arguments]

    def probe(self, *arguments):
        """Return the result of a function of probes.py."""
        return json.loads(self.once(sys.executable, HERE / "probes.py", *arguments).output)


def stages(path):
    """Return all stages of a `--stats` file by name."""
    found = [json.loads(path.read_text())]
    for stage in found:
        found += stage["stages"]
    return {stage["name"]: stage for stage in found}
