"""Exact IBP tables: integrals, or sums of them, in terms of the masters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ffi_cli.algebra.points import Point
from ffi_cli.algebra.rational import EPS, ONE, Rational
from ffi_cli.errors import InputError
from ffi_cli.family.dimensions import mass_dimensions
from ffi_cli.family.identity import content_key, point_key
from ffi_cli.family.model import Family, Integral, Master, sector_of
from ffi_cli.family.scaleless import nonzero_sectors
from ffi_cli.ibp.basis import Basis, ShiftedIntegral
from ffi_cli.ibp.masters import all_symbols, check_together, choose_masters, with_deeper_seeds
from ffi_cli.ibp.points import at_special_point, check_masters_at, check_outside
from ffi_cli.ibp.recording import Backend, Expression, Layout, record
from ffi_cli.ibp.rows import Rows
from ffi_cli.modular.arrays import Mask, Residues
from ffi_cli.modular.generic import salt_of
from ffi_cli.modular.partial import reconstruct_partly
from ffi_cli.modular.reconstruction import SamplingError
from ffi_cli.runtime import Runtime

Sum = Mapping[Integral, Rational]


@dataclass(frozen=True)
class Reduction:
    masters: tuple[Master, ...]  # in 4 - 2ε dimensions, hardest first
    rows: tuple[dict[str, Rational], ...]  # for each sum, by the master's name; none is zero


@dataclass(frozen=True, eq=False)
class ReductionSampler:
    """The coefficients of all rows, at points whose last coordinate is ε."""

    rows: Rows

    def __call__(self, points: Residues, p: int, threads: int) -> tuple[Residues, Mask]:
        values, ok = self.rows(points[:, :-1], points[:, -1], 1, p, threads)
        return values.reshape(len(points), self.rows.rows * self.rows.columns), ok


def find_masters(families: Sequence[Family], point: Point, threads: int = 1) -> list[Master]:
    """Return the families' common masters, hardest first."""
    check_together(families)

    def find(extra_seed_depth: int) -> list[Master]:
        basis = Basis(families, threads, extra_seed_depth)
        check_masters_at(basis, point)
        return choose_masters(basis)

    return with_deeper_seeds(find)


def confirm_masters(
    families: Sequence[Family],
    masters: Sequence[Master],
    point: Point,
    runtime: Runtime,
    backend: Backend,
) -> None:
    """Have an outside program reduce the masters and every corner. It must agree with us."""
    sums: list[Sum] = [dict(master.terms) for master in masters]
    sums += [{f.corner(sector): ONE} for f in families for sector in nonzero_sectors(f)]
    symbolic_reduction(families, sums, 4, point, runtime, backend)


def symbolic_reduction(
    families: Sequence[Family],
    sums: Sequence[Sum],
    dimension: int = 4,
    point: Point | None = None,
    runtime: Runtime | None = None,
    backend: Backend | None = None,
) -> Reduction:
    """Reduce sums of integrals in dimension - 2ε dimensions to the masters in 4 - 2ε.

    The sums' coefficients may hold `eps` and any symbols. The families' preferred masters count.
    """
    runtime, point = runtime or Runtime(), point or {}
    check_together(families)
    _check_sectors(families, sums)
    names = {name for each in sums for value in each.values() for name in value.symbols}
    symbols = sorted(names.union(all_symbols(families)) - {EPS})
    raises = dimension // 2 - 2
    expressions: list[Expression] = [
        {(ShiftedIntegral(i, raises),): value for i, value in each.items()} for each in sums
    ]

    salt = salt_of(content_key(families), sums)

    def prepare(extra_seed_depth: int) -> tuple[Basis, list[Master], Rows]:
        basis = Basis(families, runtime.jobs, extra_seed_depth, salt=salt)
        check_masters_at(basis, point)
        masters = choose_masters(basis)
        layout = Layout.of(basis, masters)
        rows = record(layout, expressions, symbols, backend)
        if backend:
            check_outside(rows, record(layout, expressions, symbols), point, salt, runtime.jobs)
        return basis, masters, rows

    with runtime.stage("solving the IBP identities") as stage:
        basis, masters, rows = with_deeper_seeds(prepare)
        stage.count("multiplications per sample", rows.multiplications)
    terms = [[(str(i), value.key()) for i, value in each.items()] for each in sums]
    key = repr((content_key(families), terms, dimension, backend and point_key(point)))
    box = runtime.schedule(ReductionSampler(rows), key)
    weights = mass_dimensions(families, variables := (*symbols, EPS))
    with runtime.stage("reconstructing") as stage:
        try:
            values = reconstruct_partly(box, variables, point, weights, stage.report, salt)
        except SamplingError:
            if not point:
                raise
            values = at_special_point(box, variables, point, lambda: basis, bool(backend), salt)
    table = np.array(values, dtype=object).reshape(len(sums), len(masters))
    return Reduction(
        tuple(masters),
        tuple({m.name: v for m, v in zip(masters, row, strict=True) if v} for row in table),
    )


def _check_sectors(families: Sequence[Family], sums: Sequence[Sum]) -> None:
    by_name = {family.name: family for family in families}
    for integral in (integral for each in sums for integral in each):
        family = by_name[integral.family]
        if not family.covers(sector_of(integral.indices)):
            raise InputError(f"{integral} lies outside the top sectors of {family.source}")
