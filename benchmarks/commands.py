"""Whole commands: their cost, and how it grows."""

import json

from measure import FFI, BenchmarkError, stages
from report import cells, number, table
from workloads import DOUBLE_PENTAGON, amplitude, bundled, ibp_command

TERMS = 10_000
POINTS = 100


# The options of `ffi reduce`, and the time that the paper's authors recorded for their package.
REDUCTIONS = [
    ("pentagon --level 0", "169 s"),
    ("doublebox --level 0", "217 s"),
    ("crossedbox --level 0", ""),
    ("ladder3 --level 0", ""),
    ("doublebox --level 0 --approach 4d", "514 s"),
]


def whole(bench):
    """Whole commands"""
    header = ["Command", "Wall", "CPU", "Memory", "The paper's package, recorded"]
    table(header, _whole_rows(bench))


def _whole_rows(bench):
    def row(label, arguments, comparison=""):
        return [label, *cells(bench.ffi(*arguments, "--jobs", "2").cost), comparison]

    for words, comparison in REDUCTIONS:
        yield row(f"`reduce {words}`", ["reduce", *words.split()], comparison)
    yield row("`reduce doublepentagon --level 0` at the point", DOUBLE_PENTAGON)
    path = bench.write("amplitude.txt", amplitude(bundled("doublebox"), TERMS))
    yield row(f"`expand doublebox`, {TERMS:,} terms", ["expand", "doublebox", path])


def points(bench):
    """Many points with one set-up"""
    table(["Double box, level 0", "Wall", "CPU", "Memory", "Ratio"], _point_rows(bench))


def _point_rows(bench):
    lines = [f"s=-{k + 2},t=-{3 * k + 4}/7" for k in range(POINTS)]
    command = "reduce", "doublebox", "--level", "0", "--format", "json", "--jobs", "2"
    one = bench.ffi(*command, "--point", lines[0])
    yield ["one point", *cells(one.cost), ""]
    many = bench.ffi(*command, "--points", bench.write("points.txt", lines))
    tables = [json.loads(line)["table"] for line in many.output.splitlines()]
    if len(tables) != POINTS or tables[0] != json.loads(one.output)["table"]:
        raise BenchmarkError("--points and --point give different tables")
    ratio = many.cost.wall / one.cost.wall
    yield [f"{POINTS} points", *cells(many.cost), number(ratio)]


def growth(bench):
    """Growth with rank, dots and scales"""
    costs = ["Targets", "Multiply-adds a sample", "Samples", "Wall", "CPU", "Memory"]
    bounds = [(2, 0), (4, 0), (6, 0), (8, 0), (0, 2), (0, 3), (0, 4), (0, 5), (2, 2)]
    rows = ([*each, *_ibp_cells(bench, "doublebox", *each, "s=1")] for each in bounds)
    table(["Rank", "Dots", *costs], rows)
    table(["Family", "Free ratios of scales", *costs], _scale_rows(bench))


def _scale_rows(bench):
    for name in ("doublebox_offshell", "pentagon"):
        symbols = bundled(name).symbols
        values = [f"{x}={n}" for x, n in zip(symbols, (-1, -13, -29, -71, -167), strict=False)]
        for free in range(len(symbols)):
            point = ",".join(values[: len(symbols) - free])
            yield [f"`{name}`", free, *_ibp_cells(bench, name, 2, 1, point)]


def _ibp_cells(bench, *workload):
    stats = bench.folder / "growth.json"
    run = bench.once(FFI, *ibp_command(bench, *workload), "--stats", stats)
    counts = {key: n for stage in stages(stats).values() for key, n in stage["counts"].items()}
    sizes = counts["multiplications per sample"], counts["samples computed"]
    return [*(f"{n:,}" for n in (len(json.loads(run.output)["table"]), *sizes)), *cells(run.cost)]
