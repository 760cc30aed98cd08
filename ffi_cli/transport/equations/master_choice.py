"""Masters whose equations have no needless poles, chosen before these equations are derived.

Where the masters of a sector fail to be a basis, their equations have a pole at which no integral
is singular. It makes the equations longer and adds a wall. If it moves with ε, it also grows with
each order of their expansion. Other integrals of the sector are often free of it (Smirnov and
Smirnov, arXiv:2002.08042; Usovitsch, arXiv:2002.08173).

All this shows on one generic line, modulo a prime and at two values of ε. `bases` judges it.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement, count, islice
from typing import NamedTuple

import numpy as np
from flint import nmod_poly

from ffi_cli.algebra.rational import ONE
from ffi_cli.algebra.sums import collect
from ffi_cli.family.identity import content_key
from ffi_cli.family.model import Family, Integral, Master, Sector, dotted, sector_of
from ffi_cli.modular.arrays import Mask, Residues
from ffi_cli.modular.generic import fresh_primes, generic_number, salt_of
from ffi_cli.modular.sampling import grid
from ffi_cli.modular.slices import fractions_on_line
from ffi_cli.reduction.masters import independent_masters
from ffi_cli.reduction.service import IntegralSum, ReductionService
from ffi_cli.systems.derivatives import master_derivative
from ffi_cli.transport.equations.bases import (
    Minors,
    PolynomialPair,
    Trace,
    best_basis,
    true_singularities,
)

_POINTS_AT_ONCE = 32

_Entry = tuple[int, int]  # a sum and a master
_Sectors = dict[tuple[str, Sector], list[int]]  # the places of each sector's masters


class _BadSector(NamedTuple):
    places: Sequence[int]
    trace: Trace
    rivals: Sequence[Integral]


def choose_masters_for_equations(service: ReductionService, variables: Sequence[str]) -> None:
    """Change the service's masters. Two dots or numerators are tried only against moving poles."""
    families = {family.name: family for family in service.families}
    line = _Line(service, variables)
    for depth in (1, 2):
        masters = service.masters
        sectors = _sectors(masters)
        if not variables or len(sectors) == len(masters):
            return
        traces = _traces(line, families, masters)
        singular = true_singularities(traces.values(), line.prime)
        bad = []
        for (name, sector), trace in traces.items():
            places, (moving, needless) = sectors[name, sector], trace.badness(singular)
            if len(places) > 1 and (moving or (needless and depth == 1)):
                bad.append(_BadSector(places, trace, [*_rivals(families[name], sector, depth)]))
        if not bad:
            return
        better = _better_masters(line, masters, bad, singular)
        if service.masters != masters or independent_masters(service.basis, better) != better:
            return  # A retry has found other masters, or a higher sector relates these.
        service.change_masters(better)
        if not any(each.trace.badness(singular).moving for each in bad):
            return


def _sectors(masters: Sequence[Master]) -> _Sectors:
    found: _Sectors = {}
    for place, master in enumerate(masters):
        name, indices = master.integral
        found.setdefault((name, sector_of(indices)), []).append(place)
    return found


def _rivals(family: Family, sector: Sector, depth: int) -> Iterator[Integral]:
    """Yield a sector's integrals with at most so many dots and numerators, the simplest first."""
    absent = [i for i in range(family.size) if not sector >> i & 1]
    for total in range(depth + 1):
        for dots in range(total + 1):
            for indices in dotted(family, sector, dots):
                for lowered in combinations_with_replacement(absent, total - dots):
                    yield family.integral([n - lowered.count(i) for i, n in enumerate(indices)])


class _Line:
    """Gives some coefficients in reductions as functions on one generic line."""

    def __init__(self, service: ReductionService, variables: Sequence[str]) -> None:
        self._service, salt = service, salt_of(content_key(service.families))
        self.prime = next(fresh_primes(salt))
        self._eps_values = [generic_number(salt, k, self.prime) for k in range(2)]
        self.speeds = dict(
            zip(variables, grid(len(variables), self.prime)[1].tolist(), strict=True)
        )

    def fractions(
        self, sums: Sequence[IntegralSum], groups: Sequence[Sequence[_Entry]]
    ) -> list[tuple[list[PolynomialPair], PolynomialPair] | None]:
        """Return the numerators and the common denominator of each group, if they can be found."""
        masters, recorded = self._service.masters, self._service.record(sums)
        if recorded.masters != masters:
            return [None] * len(groups)
        rows, columns = np.array([entry for group in groups for entry in group]).T
        jobs = self._service.runtime.jobs

        def sample(points: Residues, p: int) -> tuple[Residues, Mask]:
            values = np.empty((len(points), 2, len(rows)), np.uint32)
            ok = np.ones(len(points), np.bool_)
            for start in range(0, len(points), _POINTS_AT_ONCE):
                part = slice(start, start + _POINTS_AT_ONCE)
                for k, eps in enumerate(self._eps_values):
                    same = np.full(len(points[part]), eps, np.uint32)
                    found, defined = recorded.rows(points[part], same, 1, p, jobs)
                    values[part, k] = found[:, 0, rows, columns]
                    ok[part] &= defined
            return values.reshape(len(points), -1), ok

        ends = np.cumsum([0, *map(len, groups), *map(len, groups)]).tolist()
        slices = [*map(slice, ends, ends[1:])]
        found = fractions_on_line(sample, len(self.speeds), slices, self.prime)
        return [
            (list(zip(a[0], b[0], strict=True)), (a[1], b[1])) if a and b else None
            for a, b in zip(found[: len(groups)], found[len(groups) :], strict=True)
        ]


def _traces(
    line: _Line, families: Mapping[str, Family], masters: Sequence[Master]
) -> dict[tuple[str, Sector], Trace]:
    derivatives = [
        collect(
            (integral, weight * speed)
            for x, speed in line.speeds.items()
            for integral, weight in master_derivative(families, master, x).items()
        )
        for master in masters
    ]
    sectors = _sectors(masters)
    diagonals = line.fractions(derivatives, [[(k, k) for k in x] for x in sectors.values()])
    return {key: Trace.of(*x) for key, x in zip(sectors, diagonals, strict=True) if x}


def _better_masters(
    line: _Line, masters: Sequence[Master], sectors: Sequence[_BadSector], singular: nmod_poly
) -> list[Master]:
    """Exchange masters for rivals, in each of these sectors by itself."""
    rows = count()
    groups = [
        [(row, place) for row in islice(rows, len(each.rivals)) for place in each.places]
        for each in sectors
    ]
    tables = line.fractions([{x: ONE} for each in sectors for x in each.rivals], groups)
    chosen = list(masters)
    for (places, trace, rivals), table in zip(sectors, tables, strict=True):
        if table:
            best = best_basis(Minors.of(*table, len(places)), trace, singular)
            for place, row in zip(places, best, strict=True):
                chosen[place] = Master.of(rivals[row]) if row >= 0 else masters[place]
    return chosen
