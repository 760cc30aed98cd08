"""FIRE, FiniteFlow and Ratracer on the double box's 216 targets, each checked against `ffi ibp`."""

import json
import re
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from equations import write_for_finiteflow, write_for_ratracer
from measure import FFI, HERE, BenchmarkError, Cost
from workloads import bundled, ibp_command, spelt, top_integrals

from ffi_cli.external.fire import fire_jobs
from ffi_cli.external.job import fingerprint, write_folder
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.family.identity import content_key
from ffi_cli.formats.expressions.reader import parse_rational

FAMILY = bundled("doublebox")
TARGETS = top_integrals(FAMILY)
PRIME = 2**63 - 25  # the first of FiniteFlow's primes
EPS, T = 1234567890123457, 987654321098767  # the point of the comparison, modulo the prime
POINT = {"d": (4 - 2 * EPS) % PRIME, "eps": EPS, "t": T}


class Peer(NamedTuple):
    name: str
    cpu: float  # seconds for the symbolic table
    megabytes: float
    sample: float | None  # seconds for one more point modulo a prime
    remark: str


# One thread of a shared AMD EPYC core, with the versions that docs/performance.md names.
RECORDED = {
    "fire": Peer("FIRE 6.5.2", 4.21, 64, None, "recorded"),
    "finiteflow": Peer("FiniteFlow", 6.96, 593, 19.4e-3, "recorded"),
    "ratracer": Peer("Ratracer", 61.2, 822, 2.25e-3, "recorded"),
}


def fire(bench, program):
    settings = ProgramSettings({"fire": program})
    (job,) = fire_jobs(FAMILY, TARGETS, {"s": Fraction(1)}, settings)
    folder = bench.folder / "fire"
    write_folder(job, folder, settings)
    cost = bench.once(program, *job.arguments, folder=folder).cost
    rows = {
        target: {master: value.residue(POINT, PRIME) for master, value in row.items()}
        for target, row in job.read(folder).items()
    }
    return Peer("FIRE", cost.cpu, cost.megabytes, None, _agreement(bench, "FIRE", rows))


def finiteflow(bench, paths):
    python, api = paths
    folder = _cached(bench, "finiteflow")
    if not (folder / "system.json").exists():
        write_for_finiteflow(FAMILY, TARGETS, folder)
    run = bench.once(python, HERE / "finiteflow_driver.py", api, POINT["d"], T, folder=folder)
    result = json.loads(run.output)
    unknowns = list(map(tuple, json.loads((folder / "unknowns.json").read_text())))
    values = iter(result["values"])
    rows = {
        unknowns[row]: {unknowns[master]: next(values) for master in result["masters"]}
        for row in result["rows"]
    }
    remark = f"{_agreement(bench, 'FiniteFlow', rows)}; {result['loading']:.1f} s is loading"
    cpu = run.cost.cpu - result["afterwards"]
    return Peer("FiniteFlow", cpu, run.cost.megabytes, result["sample"], remark)


def ratracer(bench, program):
    folder = _cached(bench, "ratracer", str(program), program.stat().st_mtime)
    tracing = _trace(bench, program, folder)
    load = program, "load-trace", folder / "trace"
    options = "--inmem", "--threads=1", "--factor-scan", "--shift-scan", "--to=ratracer.txt"
    cost = bench.once(*load, "reconstruct", *options).cost
    sample = min(_sample_time(bench.once(*load, "measure")) for _ in range(bench.repeats))
    point = "--set", "d", POINT["d"], "--set", "t", T, f"--modulus={PRIME}"
    text = bench.once(*load, "evaluate-modular", *point).output
    rows = {}
    for *integrals, value in re.findall(r"CO\[f\[(.*?)\],f\[(.*?)\]\] =\s*(\d+);", text):
        target, master = (tuple(map(int, each.split(","))) for each in integrals)
        rows.setdefault(target, {})[master] = int(value)
    remark = f"{_agreement(bench, 'Ratracer', rows)}; {tracing.cpu:.0f} s is tracing, timed once"
    memory = max(tracing.megabytes, cost.megabytes)
    return Peer("Ratracer", tracing.cpu + cost.cpu, memory, sample, remark)


def _cached(bench, name, *key):
    folder = bench.cache / f"{name}-{fingerprint([repr(content_key([FAMILY])), TARGETS, key])}"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _trace(bench, program, folder):
    """Trace the solve and optimise it, unless that is done. Return what it cost."""
    saved = folder / "cost.json"
    if not saved.exists():
        write_for_ratracer(FAMILY, folder / "equations")
        (folder / "outputs").write_text("".join(f"CO[f[{spelt(t)}],*\n" for t in TARGETS))
        steps = (
            "load-equations equations solve-equations choose-equation-outputs --maxs=2 --maxd=2"
            " drop-equations keep-outputs outputs finalize unfinalize optimize finalize"
            " save-trace trace"
        )
        saved.write_text(json.dumps(bench.once(program, *steps.split(), folder=folder).cost))
    return Cost(*json.loads(saved.read_text()))


def _sample_time(run):
    """`measure` reads the code from a file for each sample, which `--inmem` would spare it.

    It prints wall time, so the share that went to other processes is taken out too.
    """
    average = re.search(r"Average time: (\S+)s", run.log)
    reading = re.findall(r"Raw read time: (\S+)s \+ (\S+)s", run.log)
    if not average or not reading:
        raise BenchmarkError("Ratracer's `measure` printed no time")
    seconds = float(average[1]) - min(float(a) + float(b) for a, b in reading)
    return seconds * min(1, run.cost.cpu / run.cost.wall)


def _agreement(bench, name, theirs):
    """Write a peer's masters in ours. Its rows must then be those of the timed `ffi ibp`."""
    masters = sorted({master for row in theirs.values() for master in row})
    listed = bench.write("masters.txt", map(spelt, masters))
    options = "--targets", listed, "--point", "s=1", "--format", "json"
    change = _residues(bench.once(FFI, "ibp", FAMILY.name, *options).output)
    ours = _residues(bench.ffi(*ibp_command(bench, FAMILY.name)).output)
    for target in TARGETS:
        row = {}
        for master, factor in theirs.get(target, {target: 1} if target in masters else {}).items():
            for label, value in change[str(FAMILY.integral(master))].items():
                row[label] = (row.get(label, 0) + factor * value) % PRIME
        if {k: value for k, value in row.items() if value} != ours[str(FAMILY.integral(target))]:
            raise BenchmarkError(f"{name} and ffi disagree on {FAMILY.integral(target)}")
    return f"agrees; {len(masters)} masters"


@cache
def _residues(output):
    return {
        label: {master: parse_rational(text).residue(POINT, PRIME) for master, text in row.items()}
        for label, row in json.loads(output)["table"].items()
    }
