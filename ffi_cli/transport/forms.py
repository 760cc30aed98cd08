"""The table of one-forms that the equations share, and the factors of their denominators."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from ffi_cli.algebra.laurent import laurent
from ffi_cli.algebra.rational import ZERO, Rational, to_fraction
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
        unit = OneForm(tuple(slope * (1 / factor) for slope in form.slopes), form.roots)
        return self._numbers.setdefault(unit, len(self._numbers)), factor

    def series(
        self, slopes: Sequence[Rational], roots: RootNumbers, last: int
    ) -> list[tuple[int, int, Fraction]]:
        """Expand a form through ε^last. Return the power, the form and the factor of each term."""
        series = [laurent(slope, last) for slope in slopes]
        return [
            (power, *self.add(OneForm(tuple(each.get(power, ZERO) for each in series), roots)))
            for power in sorted({power for each in series for power in each})
        ]
