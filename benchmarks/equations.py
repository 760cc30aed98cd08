"""The double box's IBP equations at s = 1, ready-made for solvers that know no integrals."""

import json
from functools import cache
from math import comb

from workloads import all_integrals, spelt

from ffi_cli.algebra.rational import ring
from ffi_cli.family.model import sector_of
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.reduction.identities import at_seed, identities

SYMBOLS = "d", "t"


def difficulty(indices):
    """Laporta's order, which prefers numerators to dots."""
    sector = sector_of(indices)
    powers, rank = sum(n for n in indices if n > 0), -sum(n for n in indices if n < 0)
    return sector.bit_count(), sector, powers, rank, indices


@cache
def equations(family):
    """Return the IBP identities, without Lorentz's, at all seeds, the simplest seed first."""
    nonzero = set(nonzero_sectors(family))
    chosen = [
        {term: value.substitute({"s": 1}) for term, value in identity.items()}
        for identity in identities(family)[comb(family.legs, 2) :]
    ]
    shared = cache(lambda value: value)  # a few hundred coefficients fill a million terms
    found = (
        {i: shared(value) for i, value in at_seed(each, seed).items() if sector_of(i) in nonzero}
        for seed in sorted(all_integrals(family), key=difficulty)
        for each in chosen
    )
    return [equation for equation in found if equation]


def write_for_ratracer(family, path):
    """One term a line, and an empty line after each equation."""
    text = cache(str)
    with path.open("w") as file:
        for equation in equations(family):
            file.writelines(f"f[{spelt(i)}]*({text(value)})\n" for i, value in equation.items())
            file.write("\n")


def write_for_finiteflow(family, targets, folder):
    """Write `system.json`, the equations that it names, and the unknowns, hardest first."""
    system = equations(family)
    unknowns = sorted({i for equation in system for i in equation}, key=difficulty, reverse=True)
    column = {indices: n for n, indices in enumerate(unknowns)}
    rows = []
    for equation in system:
        order = sorted(equation, key=column.get)
        rows.append([len(order), [column[i] for i in order], [_terms(equation[i]) for i in order]])
    needed = sorted(column[target] for target in targets)
    summary = [len(rows), len(unknowns), len(SYMBOLS), len(needed), needed, 1, ["equations.json"]]
    contents = {"equations": [len(rows), rows], "unknowns": unknowns, "system": summary}
    for name, content in contents.items():
        (folder / f"{name}.json").write_text(json.dumps(content, separators=(",", ":")))


@cache
def _terms(value):
    return [
        [len(part), [[str(c), list(map(int, powers))] for powers, c in part.terms()]]
        for part in value.within(ring(SYMBOLS))
    ]
