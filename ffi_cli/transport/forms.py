"""The table of one-forms that the equations share, and the factors of their denominators."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import prod

from ffi_cli.algebra.laurent import laurent, leading_order
from ffi_cli.algebra.polynomials import denominator_of
from ffi_cli.algebra.rational import EPS, ONE, ZERO, Rational, to_fraction
from ffi_cli.transport.model import OneForm, RootNumbers


def factors_of(values: Iterable[Rational]) -> list[Rational]:
    """Return the irreducible factors of some functions, the simplest first."""
    found = {
        name: Rational(factor)
        for value in dict.fromkeys(values)
        for name, (factor, _) in value.factorised().powers.items()
    }
    return [found[name] for name in sorted(found)]


def denominators(form: OneForm) -> list[Rational]:
    return [Rational(slope.den) for slope in form.slopes]


class FormTable:
    """Numbers the forms. Those that differ only by a constant factor are one."""

    def __init__(self) -> None:
        self._numbers: dict[OneForm, int] = {}

    @property
    def forms(self) -> list[OneForm]:
        return list(self._numbers)

    def add(self, form: OneForm) -> tuple[int, Fraction]:
        """Return the number of a form in the table, and the factor that makes it this one."""
        factor = to_fraction(next(x for x in form.slopes if x).num.leading_coefficient())
        if factor != 1:
            form = OneForm(tuple(slope * (1 / factor) for slope in form.slopes), form.roots)
        return self._numbers.setdefault(form, len(self._numbers)), factor

    def series(
        self, slopes: Sequence[Rational], roots: RootNumbers, last: int
    ) -> list[tuple[int, int, Fraction]]:
        """Expand a form through ε^last. Return the power, the form and the factor of each term.

        A divisor such as 1 - 2ε is expanded by itself, so that it makes no further forms.
        """
        divisor = denominator_of(1 / _divisor_in_eps(slope) for slope in slopes)
        shift = -leading_order(divisor)
        series = [laurent(slope * divisor, last - shift) for slope in slopes]
        terms = []
        for power in sorted({power for each in series for power in each}):
            form, size = self.add(OneForm(tuple(each.get(power, ZERO) for each in series), roots))
            for further, factor in laurent(1 / divisor, last - power).items():
                terms.append((power + further, form, size * factor.fraction()))
        return terms


def _divisor_in_eps(value: Rational) -> Rational:
    """Return the factors of the denominator that hold ε alone."""
    factors = ((Rational(factor), power) for factor, power in Rational(value.den).factors()[1])
    return prod((x**power for x, power in factors if x.symbols == (EPS,)), start=ONE)
