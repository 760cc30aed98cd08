"""`ffi canonical` and `ffi solve`, on the examples of programs that find ε-forms."""

import json

from measure import HERE, BenchmarkError, stages
from report import cells, number, table

SEARCH = "searching for the ε-form"
# Each family with a point for `ffi evaluate`, and what others need for its ε-form alone.
WORK = {
    "doublebox": ("s=-1,t=-3/7", "fuchsia.cpp: 0.18 s of CPU; CANONICA: 2 s"),
    "crossedbox": ("s=-1,t=-3/7", "fuchsia.cpp: 0.95 s of CPU; CANONICA: 4 s"),
    "triplebox": ("s=-1,t=-3/7", "CANONICA: 2 min"),
    "tenniscourt": ("s=-1,t=-3/7", "INITIAL: 45 min"),
    "k4": ("s=-1,t=-3/7", "CANONICA: 10 min"),
    "epsilon3l": ("s=-3/7,msq=1", "epsilon: 3 min"),
    "drellyan": ("s=-3/7,t=-2/11,msq=1", "CANONICA: 1 min"),
    "vv1": ("s=-1,t=-3/7,m3sq=-2/11,m4sq=-1/13", "CANONICA: 8 min"),
    "singletop1": ("s=-3/7,t=-2/11,mt2=-1/13,mw2=1", "CANONICA: 12 min"),
}


def _family(name):
    path = HERE / "problems" / f"{name}.yaml"
    return path if path.exists() else name


def _solved(run, name):
    """Return the run's JSON, unless it leaves anything unsolved."""
    found = json.loads(run.output)
    if found["unsolved"]:
        raise BenchmarkError(f"{name} has unsolved integrals: {', '.join(found['unsolved'])}")
    return found


def _canonical(bench, name):
    stats = bench.folder / f"canonical-{name}.json"
    run = bench.ffi("canonical", _family(name), "--format", "json", "--stats", stats, "--jobs", 2)
    return run, stages(stats)[SEARCH]


def canonical(bench):
    """Canonical bases"""
    header = ["Family", "Masters", "Letters", "Wall", "CPU", "Memory", "Search, CPU", "Others"]
    table(header, _canonical_rows(bench))


def _canonical_rows(bench):
    for name, (_, others) in WORK.items():
        run, search = _canonical(bench, name)
        found = _solved(run, name)
        counts = len(found["masters"]), len(found["letters"])
        yield [f"`{name}`", *counts, *cells(run.cost), f"{number(search['cpu_seconds'])} s", others]


def solve(bench):
    """Formulas for all masters through ε⁰"""
    header = ["Family", "Wall", "CPU", "Memory", "`canonical`", "`evaluate`, 100 digits"]
    table(header, _solve_rows(bench))


def _solve_rows(bench):
    for name, (point, _) in WORK.items():
        run = bench.ffi("solve", _family(name), "--format", "json", "--jobs", 2)
        _solved(run, name)
        numbers = bench.ffi(
            "evaluate", _family(name), "--point", point, "--digits", 100, "--jobs", 2
        )
        others = (f"{number(x.cost.wall)} s" for x in (_canonical(bench, name)[0], numbers))
        yield [f"`{name}`", *cells(run.cost), *others]
