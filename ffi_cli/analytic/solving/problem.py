"""All systems that one run solves, in the same region and the same functions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ffi_cli.algebra.rational import Point, Rational
from ffi_cli.analytic.charts.model import FormulaRegion
from ffi_cli.analytic.charts.points import contains, points_in
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.analytic.formulas.formula import Formula
from ffi_cli.analytic.formulas.functions import log
from ffi_cli.analytic.formulas.pure import Pure
from ffi_cli.analytic.solving.gamma_values import GammaMasters
from ffi_cli.analytic.solving.model import FormulaDefinitions
from ffi_cli.analytic.solving.own_functions import OwnFunctions, SidedFunction
from ffi_cli.analytic.solving.pure_system import Component, PureSystem, VectorSeries
from ffi_cli.analytic.solving.regions import Alphabet
from ffi_cli.errors import ComputationError
from ffi_cli.family.branches import BELOW

_POINTS = 3  # that are tried


@dataclass(frozen=True)
class PureProblem:
    systems: Sequence[PureSystem]  # of integrals
    gammas: Sequence[GammaMasters]  # for each of them
    functions: Sequence[SidedFunction]  # the amplitude's own
    own: OwnFunctions  # those, and the logarithms of the scales in the products of Γ functions
    own_system: PureSystem
    walls: Sequence[Algebraic]  # what must keep its sign, besides the letters of the integrals
    alphabet: Alphabet  # of those letters, the walls and the kinks
    point: Point
    units: Sequence[Rational]
    taken: Set[str]
    first_point: Point | None = None  # where mass flow has run already

    @staticmethod
    def of(
        systems: Sequence[PureSystem],
        gammas: Sequence[GammaMasters],
        functions: Sequence[SidedFunction],
        walls: Iterable[Algebraic],
        kinks: Iterable[Algebraic],
        point: Point,
        units: Sequence[Rational],
        taken: Set[str],
    ) -> PureProblem:
        """`kinks` vanish where an integral may fail to be analytic although its formula is."""
        logs = [below(scale) for each in gammas for scale in each.scales]
        own = OwnFunctions([*functions, *logs])
        system = own.system()
        walls = [*walls, *system.letters, *own.imaginary_parts(point)]
        alphabet = Alphabet([*(x for each in systems for x in each.letters), *walls, *kinks])
        return PureProblem(
            systems, gammas, functions, own, system, walls, alphabet, point, units, taken
        )

    @property
    def all_systems(self) -> list[PureSystem]:
        return [self.own_system, *self.systems]

    def numbers_at(self, point: Point, digits: int) -> dict[PureSystem, VectorSeries]:
        return {system: system.numbers(point, digits) for system in self.all_systems}

    def numbers_in(
        self, region: FormulaRegion, digits: int
    ) -> tuple[Point, dict[PureSystem, VectorSeries]]:
        """Choose a simple point of the region, and return it with the unknowns there."""
        if self.first_point is not None and contains(region, self.first_point):
            return self.first_point, self.numbers_at(self.first_point, digits)
        *first, last = islice(points_in(region, 0), _POINTS)
        for point in first:
            with suppress(ComputationError):  # A change of basis may be singular there.
                return point, self.numbers_at(point, digits)
        return last, self.numbers_at(last, digits)


def below(scale: Rational) -> SidedFunction:
    """Return log(scale - i0), as it stands in a closed form."""
    return log(scale), frozenset({(Algebraic.of(0), BELOW)})


class PureSolution(NamedTuple):
    pures: Sequence[Mapping[Component, Pure]]  # for each system of integrals
    functions: Sequence[Formula]  # for each of the amplitude's own
    definitions: FormulaDefinitions
    points_used: Sequence[Point]  # where mass flow has run
