"""Large problems: the public IBP benchmark, three and four loops, and many scales."""

import json
import lzma
from dataclasses import replace
from fractions import Fraction
from random import Random

from measure import FFI, HERE, BenchmarkError
from report import cells, number, table
from workloads import DOUBLE_PENTAGON, PENTAGON_POINT, spelt

from ffi_cli.external.fire import fire_jobs
from ffi_cli.external.job import write_folder
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.reader import load_family
from ffi_cli.modular.generic import GenericPoint

PROBLEMS = HERE / "problems"
# The scale that is set to 1, and the least elapsed time that the benchmark lists for eight threads.
PUBLIC = {
    "box1l": ("m2", "Kira: 13.6 s, 0.3 GB"),
    "diamond2l": ("s", "Kira: 8.7 s, 0.2 GB"),
    "diamond3l": ("s", "Kira: 21.3 s, 0.9 GB"),
    "tth2l_b16": ("mt2", "Kira: 21.8 s, 1.1 GB"),
    "xbox2l2m": ("ma2", "Kira with Ratracer: 412 s, 1.3 GB"),
    "box2l": ("m2", "Kira with Ratracer: 435 s, 12 GB"),
    "tth2l_b25": ("mt2", "Kira with Ratracer: 2,579 s, 3.3 GB"),
}
TABLES = [
    ("`triplebox`", ["triplebox"]),
    ("`tenniscourt`", ["tenniscourt"]),
    ("`ladder4`", ["ladder4"]),
    ("`crossed_triplebox` at a point", [PROBLEMS / "crossed_triplebox.yaml", "--point=s=-3,t=-7"]),
    ("`pentabox`, five scales", ["pentabox"]),
    ("`hh`, four scales", [PROBLEMS / "hh.yaml"]),
]
CYCLES = ["", "x12345", "x13524", "x14253", "x15432"]
COMPARED_ROWS = 200


def public(bench):
    """The public IBP benchmark"""
    header = ["Problem", "Targets", "Wall", "CPU", "Memory", "Output", "Best recorded"]
    table(header, (_public_row(bench, name) for name in PUBLIC))


def _public_row(bench, name):
    targets, output = _targets(name), bench.folder / "table.txt"
    cost = bench.once(FFI, *_ibp(bench, name, targets), "--jobs", "2", "-o", output).cost
    size = f"{number(output.stat().st_size / 1e6)} MB"
    output.unlink()
    return [f"`{name}`", f"{len(targets):,}", *cells(cost), size, PUBLIC[name][1]]


def _targets(name):
    lines = lzma.decompress((PROBLEMS / f"{name}.targets.xz").read_bytes()).decode().split()
    return [tuple(map(int, line.split(","))) for line in lines]


def _ibp(bench, name, targets):
    listed = bench.write("targets.txt", map(spelt, targets))
    return "ibp", PROBLEMS / f"{name}.yaml", "--targets", listed, f"--point={PUBLIC[name][0]}=1"


def fire(bench):
    """The public problems beside FIRE, on one thread"""
    if "fire" not in bench.peers:
        print("Not measured: --fire is not given.\n")
        return
    header = ["Problem", "`ffi`, CPU", "Memory", "FIRE, CPU", "Memory", "Times less"]
    table(header, (_fire_row(bench, name) for name in PUBLIC))


def _fire_row(bench, name):
    family, targets = load_family(PROBLEMS / f"{name}.yaml"), _targets(name)
    command = *_ibp(bench, name, targets), "--jobs", "1", "-o", bench.folder / "table.txt"
    ours = replace(bench, seconds=3600).once(FFI, *command).cost
    settings, folder = ProgramSettings({"fire": bench.peers["fire"]}), bench.folder / f"fire-{name}"
    (job,) = fire_jobs(family, targets, {PUBLIC[name][0]: Fraction(1)}, settings)
    write_folder(job, folder, settings)
    try:
        theirs = bench.once(bench.peers["fire"], *job.arguments, folder=folder).cost
    except BenchmarkError as error:
        return [f"`{name}`", *cells(ours)[1:], str(error).partition(" ended with ")[2], "", ""]
    _compare(bench, name, family, job.read(folder))
    return [f"`{name}`", *cells(ours)[1:], *cells(theirs)[1:], number(theirs.cpu / ours.cpu)]


def _compare(bench, name, family, theirs):
    """Some of FIRE's rows, with its masters reduced by `ffi`, must equal those of `ffi`."""
    chosen = Random(1).sample(sorted(theirs), COMPARED_ROWS)
    asked = {*chosen, *(master for target in chosen for master in theirs[target])}
    run = bench.once(FFI, *_ibp(bench, name, sorted(asked)), "--format", "json")
    point, ours = GenericPoint.of(name, [*family.symbols, "eps"]), json.loads(run.output)["table"]
    values, p = point.values | {"d": 4 - 2 * point.values["eps"]}, point.prime

    def row(indices):
        terms = ours[str(family.integral(indices))].items()
        return {master: parse_rational(text).residue(values, p) for master, text in terms}

    for target in chosen:
        rest = row(target)
        for master, factor in theirs[target].items():
            for label, value in row(master).items():
                rest[label] = (rest.get(label, 0) - factor.residue(values, p) * value) % p
        if any(rest.values()):
            raise BenchmarkError(f"FIRE and ffi disagree on {family.integral(target)}")


def tables(bench):
    """Three and four loops, and many scales"""
    header = ["`reduce --level 0`", "Masters", "MCs", "Rank", "Wall", "CPU", "Memory"]
    table(header, (_table_row(bench, *case) for case in TABLES))


def symbolic(bench):
    """The double pentagon in all five invariants"""
    patient = replace(bench, seconds=max(bench.seconds, 3600))
    table(["Command", "Wall", "CPU", "Memory"], _symbolic_rows(patient))


def _symbolic_rows(bench):
    """`expand` finds the table's samples in the work folder."""
    options = "--level", "0", "--jobs", "2", "--work-dir", "pentagons"
    at_point = bench.write("point.json", [bench.ffi(*DOUBLE_PENTAGON, "--format", "json").output])
    integral = bench.write("integral.txt", ["doublepentagon(1,0,1,1,1,1,1,1,0,0,0)"])
    for label, arguments in {
        "`reduce --level 0`": (
            "reduce",
            "doublepentagon",
            *options,
            "--format=json",
            "-o",
            "5.json",
        ),
        "`diff` with the table at the point": ("diff", "5.json", at_point),
        "`export --format mathematica`": ("export", "5.json", "--format=mathematica", "-o", "5.m"),
        "`expand` of a seven-line master": ("expand", "doublepentagon", integral, *options),
    }.items():
        yield [label, *cells(bench.once(FFI, *arguments).cost)]


def _table_row(bench, label, arguments):
    run = bench.once(FFI, "reduce", *arguments, "--level", "0", "--jobs", "2", "--format", "json")
    found = json.loads(run.output)
    sizes = len(found["masters"]), len(found["master_coefficients"]), found["rank"]
    return [label, *sizes, *cells(run.cost)]


def crossings(bench):
    """An amplitude in five crossings"""
    header = ["The pentabox's corner at the point", "Wall", "CPU", "Memory"]
    table(header, (_crossings_row(bench, count) for count in (1, len(CYCLES))))


def _crossings_row(bench, count):
    terms = [f"+pentabox{cycle}(1,1,1,1,1,1,1,1,0,0,0)" for cycle in CYCLES[:count]]
    path = bench.write(f"crossings-{count}.txt", terms)
    run = bench.ffi("expand", "pentabox", path, "--level", "0", "--point", PENTAGON_POINT)
    return ["alone" if count == 1 else f"in its {count} cyclic crossings", *cells(run.cost)]
