"""A kinematic region, and the path along which the equations are integrated in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from flint import acb

from ffi_cli.algebra.rational import Point, Rational, to_fmpq
from ffi_cli.analytic.formulas.algebraic import Algebraic


@dataclass(frozen=True)
class FormulaRegion:
    """A contractible set of real points, on which no letter and no root is zero or infinite."""

    point: Point  # one point in it
    variables: Mapping[str, Algebraic]  # each new variable in terms of the family's symbols
    inequalities: Sequence[Rational]  # each is positive; they may hold the new variables

    def numbers(self, point: Point) -> dict[str, acb]:
        """Return balls for the symbols and the new variables, at FLINT's current precision."""
        symbols = {name: acb(to_fmpq(value)) for name, value in point.items()}
        return symbols | {name: value.number(symbols) for name, value in self.variables.items()}


@dataclass(frozen=True)
class Axis:
    """One leg of the path. Its coordinate z runs from 0 to its value, and meets no pole.

    On this leg the coordinates of the earlier axes are zero, with their logarithms dropped, and
    those of the later axes have their values. There, dlog of letter k is the sum of
    residues[a][k] dz/(z - poles[a]). The first pole is 0, and the others depend on later axes only.
    All is written in the region's variables and the family's symbols.
    """

    coordinate: Rational  # positive in the region
    poles: Sequence[Algebraic]
    residues: Sequence[Sequence[int]]


@dataclass(frozen=True)
class Chart:
    """A region with a corner, at which all coordinates vanish.

    The solution of an ε-form is P_1 P_2 ... P_n C, where P_i is the ordered exponential along
    axis i, made of the functions G({poles},coordinate), and C is a vector of constants.
    """

    region: FormulaRegion
    axes: Sequence[Axis]
    # The family's symbols that the new variables replace, by those and the symbols that remain.
    replaced: Mapping[str, Rational] = field(default_factory=dict)
    # Irreducible polynomials that may vanish in the region, and make a pole infinite there. Each
    # has a value that is positive everywhere else.
    gaps: Mapping[Rational, Rational] = field(default_factory=dict)
