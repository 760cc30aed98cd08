"""Large amplitudes: one from a generator, and one that needs partial fractions."""

import lzma
import random

from report import cells, table
from workloads import spelt

TERMS = 10_000
# A quark pair at rest, with momentum p each, decays into two photons. The family has nine lines
# for the seven scalar products that its two independent momenta allow.
QUARKONIUM = """
name: onium
loop_momenta: [k, l]
external_momenta: [p, q]
kinematics: {p^2: 1, q^2: 0, p*q: 1}
propagators: [k^2, (k+p)^2-1, (k-p)^2-1, l^2, (l+p)^2-1, (l-p)^2-1, (k-l)^2,
              (l+p-q)^2-1, (k+p-q)^2-1]
top_sectors: [[1, 1, 1, 1, 1, 1, 1, 1, 0]]
"""


def amplitudes(bench):
    """Amplitudes"""
    table(["Command", "Wall", "CPU", "Memory"], _rows(bench))


def _rows(bench):
    if folder := bench.peers.get("feyncalc"):
        families = bench.folder / "topologies.yaml"
        run = bench.ffi("import", "feyncalc", folder / "completedTopos.m", "-o", families)
        yield ["`import feyncalc` for gg → H", *cells(run.cost)]
        text = lzma.decompress((folder / "ampFinal.m.xz").read_bytes()).decode().strip()[1:-1]
        for copies, label in ((1, "gg → H"), (10, "ten times those diagrams")):
            path = bench.write(f"diagrams{copies}.m", ["{", ",".join([text] * copies), "}"])
            run = bench.ffi("expand", families, path, "--total", "--level", 0, "--jobs", 2)
            yield [f"`expand --total --level 0`, {label}", *cells(run.cost)]
    family = bench.write("onium.yaml", [QUARKONIUM])
    targets = bench.write("onium.txt", map(spelt, _quarkonium_integrals()))
    run = bench.ffi("apart", family, "--targets", targets)
    yield [f"`apart`, {TERMS:,} two-loop quarkonium integrals", *cells(run.cost)]


def _quarkonium_integrals():
    """Return different integrals with up to two dots and two numerators."""
    rng, found = random.Random(1), {}
    while len(found) < TERMS:
        indices = [*(int(rng.random() < 0.8) for _ in range(8)), 0]
        lines = [i for i, power in enumerate(indices) if power]
        others = [i for i, power in enumerate(indices) if not power]
        for i in rng.choices(lines, k=rng.randint(0, 2)):
            indices[i] += 1
        for i in rng.choices(others, k=rng.randint(0, 2)):
            indices[i] -= 1
        found[tuple(indices)] = None
    return list(found)
