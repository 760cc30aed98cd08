"""The scripts behind docs/performance.md follow the package. Nothing is timed here."""

import json
import subprocess
import sys
from pathlib import Path

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


def python(*arguments):
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=BENCHMARKS, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_script_loads():
    names = {path.stem for path in BENCHMARKS.glob("*.py")}
    names.remove("finiteflow_driver")  # runs in FiniteFlow's own Python
    python("-c", f"import {', '.join(sorted(names))}")


def test_the_probe_of_the_replay_runs():
    found = json.loads(python("probes.py", "replay", "box", "0", "1", "8"))
    assert found["targets"] == 5 and found["multiplications"] and "portable" in found["paths"]
