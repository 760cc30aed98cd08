"""The square roots that come with the sums: those of named masters, and an amplitude's own."""

from collections.abc import Iterable, Mapping, Sequence

from ffi_cli.algebra.rational import Point, Rational
from ffi_cli.analytic.formulas.algebraic import Algebraic
from ffi_cli.analytic.formulas.conversion import principal_root
from ffi_cli.analytic.formulas.formula import Formula
from ffi_cli.analytic.formulas.functions import Function
from ffi_cli.family.branches import ABOVE
from ffi_cli.family.model import Family, all_roots
from ffi_cli.family.roots import root_sign, slopes_of_roots


class GivenRoots:
    """`names` are the families' roots that are in use. Of the `functions`, only roots count."""

    def __init__(
        self, families: Sequence[Family], names: Iterable[str], functions: Sequence[Function]
    ) -> None:
        self._named = {name: all_roots(families)[name] for name in sorted(names)}
        self._slopes = slopes_of_roots(families) if self._named else {}
        self._own = {x: x.argument.value for x in functions if x.kind == "sqrt" and x.argument}

    @property
    def squares(self) -> list[Rational]:
        return [*self._named.values(), *self._own.values()]

    def slopes(self, point: Point) -> list[Rational]:
        """Return what must keep its sign, so that each imaginary root keeps its side of the cut."""
        imaginary = [name for name, square in self._named.items() if _is_negative(square, point)]
        return [slope for name in imaginary for slope in self._slopes[name]]

    def of_families(self, point: Point) -> dict[str, Formula]:
        return {
            name: principal_root(square, point) * root_sign(square, self._slopes[name], point)
            for name, square in self._named.items()
        }

    def of_amplitude(
        self, point: Point, sides: Mapping[Function, Mapping[Algebraic, int]]
    ) -> dict[Function, Formula]:
        found = {}
        for root, square in self._own.items():
            side = sides.get(root, {}).get(Algebraic.of(0), ABOVE)
            found[root] = principal_root(square, point) * (
                side if _is_negative(square, point) else 1
            )
        return found


def _is_negative(value: Rational, point: Point) -> bool:
    return value.substitute(point).fraction() < 0
