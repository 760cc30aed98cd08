"""Records the reduction of sums of products of integrals.

An outside program, Kira or FIRE, enters here. Its tables rewrite the integrals in its own masters,
which the built-in solver maps to ours. The result must equal that of the built-in solver alone.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ffi_cli.algebra.rational import EPS, Point, Rational, spell_point
from ffi_cli.errors import ComputationError, ExternalError
from ffi_cli.family.model import Family, Indices, Integral, Master, ShiftedIntegral
from ffi_cli.modular.evaluation import Evaluator
from ffi_cli.modular.generic import generic_points
from ffi_cli.reduction.basis import Elimination, Known
from ffi_cli.reduction.rows import ProductTerms, RecordedMatrix

IntegralProduct = tuple[ShiftedIntegral, ...]
SumOfProducts = Mapping[IntegralProduct, Rational]  # coefficients hold the symbols and ε
# An outside program: for each family and its targets, the targets in terms of its own masters.
Backend = Callable[
    [Sequence[tuple[Family, Sequence[Indices]]]],
    Sequence[Mapping[Indices, Mapping[Indices, Rational]]],
]


@dataclass(frozen=True)
class Layout:
    """Which column each product of masters has. `RecordedMatrix` explains columns and links."""

    own: Elimination
    masters: Sequence[Master]  # the default masters of `own`, or those that the user prefers
    products: Mapping[tuple[Elimination, ...], Sequence[int]]
    size: int
    links: Sequence[SumOfProducts] = ()

    @staticmethod
    def of(basis: Elimination, masters: Sequence[Master]) -> "Layout":
        return Layout(basis, masters, {(basis,): range(len(masters))}, len(masters))


def as_products(master: Master) -> SumOfProducts:
    return {(ShiftedIntegral(integral),): value for integral, value in master.terms}


def record(
    layout: Layout,
    expressions: Sequence[SumOfProducts],
    symbols: Sequence[str],
    backend: Backend | None = None,
    with_shift: bool = False,
) -> RecordedMatrix:
    """Record the reduction of the expressions, with the backend's tables if there is one.

    With `with_shift`, a sample fails wherever the own masters' dimension shift is singular.
    """
    rows = [*expressions, *layout.links]
    new_basis = list(layout.masters) != [Master.of(master) for master in layout.own.masters]
    if new_basis:
        rows += map(as_products, layout.masters)
    owner = {name: basis for each in layout.products for basis in each for name in basis.families}
    integrals: dict[Elimination, dict[ShiftedIntegral, int]] = defaultdict(dict)
    if with_shift:
        integrals[layout.own] = {ShiftedIntegral(layout.own.masters[0], 1): 0}
    products: dict[tuple[Elimination, ...], dict[tuple[int, ...], int]] = defaultdict(dict)
    terms: dict[tuple[Elimination, ...], list[tuple[int, int, int]]] = {}
    coefficients: list[Rational] = []
    for row, expression in enumerate(rows):
        for factors, value in expression.items():
            bases = tuple(owner[shifted.integral.family] for shifted in factors)
            numbers = tuple(
                integrals[basis].setdefault(shifted, len(integrals[basis]))
                for basis, shifted in zip(bases, factors, strict=True)
            )
            which = products[bases].setdefault(numbers, len(products[bases]))
            terms.setdefault(bases, []).append((row, len(coefficients), which))
            coefficients.append(value)
    known = _ask(backend, integrals) if backend else None
    reducers = (basis.record(list(listed), symbols, known) for basis, listed in integrals.items())
    return RecordedMatrix(
        reducers=tuple(reducers),
        products=tuple(
            ProductTerms(
                tuple(map(list(integrals).index, bases)),
                np.array(list(products[bases]), np.intp),
                np.array(listed, np.uint32),
                np.array(layout.products[bases], np.uint32),
            )
            for bases, listed in terms.items()
        ),
        coefficients=Evaluator.of(coefficients, (*symbols, EPS)),
        rows=len(expressions),
        own=len(layout.masters),
        columns=layout.size,
        links=len(layout.links),
        new_basis=new_basis,
    )


def check_outside(
    outside: RecordedMatrix, builtin: RecordedMatrix, point: Point, salt: str, threads: int
) -> None:
    """Compare an outside program's reduction, which holds at the point only, with our own."""
    for generic in generic_points(f"outside {salt}", builtin.coefficients.symbols, point):
        (theirs, good), (ours, ok) = outside.at(generic, threads), builtin.at(generic, threads)
        if good and ok:
            if not np.array_equal(theirs, ours):
                raise ExternalError(
                    "the outside program's reduction differs from the built-in solver's"
                )
            return
    where = spell_point(point) or "generic points"
    raise ComputationError(
        f"the outside program's reduction cannot be checked, since a solver is singular at {where};"
        " try --ibp builtin"
    )


def _ask(backend: Backend, integrals: Mapping[Elimination, Mapping[ShiftedIntegral, int]]) -> Known:
    """Have the outside program reduce everything at once."""
    requests = []
    for basis, listed in integrals.items():
        targets = {integral for row in basis.needed(list(listed)) for integral, _ in row}
        for name, family in basis.families.items():
            if wanted := sorted(indices for owner, indices in targets if owner == name):
                requests.append((family, wanted))
    return {
        Integral(family.name, target): [(family.integral(m), value) for m, value in row.items()]
        for (family, _), table in zip(requests, backend(requests), strict=True)
        for target, row in table.items()
    }
