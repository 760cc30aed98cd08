"""`ffi canonical` and `ffi solve`, on the examples of programs that find ε-forms."""

import json
from dataclasses import replace
from math import ceil

from measure import HERE, BenchmarkError, TimeLimitError, stages
from report import cells, number, table

SEARCH = "searching for the ε-form"
# Each family with a point for `ffi evaluate`, and what others need for its ε-form alone.
WORK = {
    "doublebox": ("s=-1,t=-3/7", "CANONICA: 2 s"),
    "crossedbox": ("s=-1,t=-3/7", "CANONICA: 4 s"),
    "triplebox": ("s=-1,t=-3/7", "CANONICA: 2 min"),
    "tenniscourt": ("s=-1,t=-3/7", "INITIAL: 45 min"),
    "k4": ("s=-1,t=-3/7", "CANONICA: 10 min"),
    "epsilon3l": ("s=-3/7,msq=1", "epsilon: 3 min"),
    "drellyan": ("s=-3/7,t=-2/11,msq=1", "CANONICA: 1 min"),
    "vv1": ("s=-1,t=-3/7,m3sq=-2/11,m4sq=-1/13", "CANONICA: 8 min"),
    "singletop1": ("s=-3/7,t=-2/11,mt2=-1/13,mw2=1", "CANONICA: 12 min"),
}
FUCHSIA = {"doublebox": 0.18, "crossedbox": 0.95}  # its recorded seconds of CPU
SLOW = ["triplebox", "tenniscourt"]  # Their mass flow takes minutes.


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
        if name in FUCHSIA:
            others = f"fuchsia.cpp: {_fuchsia(bench, name)}; {others}"
        counts = len(found["masters"]), len(found["letters"])
        yield [f"`{name}`", *counts, *cells(run.cost), f"{number(search['cpu_seconds'])} s", others]


def _fuchsia(bench, name):
    """Give fuchsia.cpp our equations in t at s = 1, and say how much CPU it needs."""
    if "fuchsia" not in bench.peers:
        return f"{FUCHSIA[name]} s of CPU, recorded"
    options = "--variable", "t", "--point", "s=1", "--format", "json"
    rows = json.loads(bench.ffi("equations", name, *options).output)["derivatives"]["t"]
    lines = (
        "{" + ",".join(rows[i].get(j, "0") for j in reversed(rows)) + "}" for i in reversed(rows)
    )
    matrix = bench.write(f"{name}.matrix", ["{" + ",".join(lines) + "}"])
    command = bench.peers["fuchsia"], "reduce", "-x", "t", "-e", "eps", matrix, "-m", f"{name}.form"
    return f"{number(min(bench.once(*command).cost.cpu for _ in range(bench.repeats)))} s of CPU"


def solve(bench):
    """Formulas for all masters through ε⁰"""
    _solve_table(bench, [name for name in WORK if name not in SLOW])


def solve3(bench):
    """Formulas for the three-loop boxes through ε⁰"""
    _solve_table(replace(bench, seconds=max(bench.seconds, 3600)), SLOW)


def _solve_table(bench, names):
    header = ["Family", "Wall", "CPU", "Memory", "Unrecognised", "`canonical`", "`evaluate`"]
    table(header, (_solve_row(bench, name) for name in names))


def _solve_row(bench, name):
    run = bench.ffi("solve", _family(name), "--format", "json", "--jobs", 2)
    named = len(_solved(run, name)["fitted_numbers"])
    basis = f"{number(_canonical(bench, name)[0].cost.wall)} s"
    return [f"`{name}`", *cells(run.cost), named, basis, _evaluate(bench, name, run.cost.wall)]


def _evaluate(bench, name, wall):
    """Time all masters at 100 digits. Stop after a minute, if that is longer than solving took."""
    limit = max(60, ceil(wall))
    options = "--point", WORK[name][0], "--digits", 100, "--jobs", 2
    try:
        run = replace(bench, seconds=limit).ffi("evaluate", _family(name), *options)
    except TimeLimitError:
        return f"over {limit} s"
    return f"{number(run.cost.wall)} s"
