"""The constants i, π and γ in an amplitude's coefficients.

They are read as symbols, and stay symbols while the integrals are reduced. The spellings of each
become one symbol, and every coefficient takes the form a + b·i, so that what should cancel does.
"""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from math import prod

from ffi_cli.algebra.rational import ZERO, Rational, ring
from ffi_cli.closed_forms.constants import (
    EULER,
    IMAGINARY,
    PI,
    ClosedForm,
    Constant,
    monomial_of,
    separated,
)

_SPELLINGS = {IMAGINARY: ("I", "i_"), PI: ("pi_", "Pi", "pi"), EULER: ("EulerGamma",)}


@dataclass(frozen=True)
class Constants:
    written: Mapping[Constant, str] = field(default_factory=dict)  # as the amplitude spells each
    symbols: Mapping[str, Constant] = field(default_factory=dict)  # the one symbol for each
    renaming: Mapping[str, str] = field(default_factory=dict)  # other spellings → those symbols

    @staticmethod
    def of(held: Set[str], taken: Set[str], closed_forms: bool) -> "Constants":
        """Find them among the symbols `held`, but not those `taken` by the families or the point.

        The amplitude's spelling is kept, unless closed forms bring theirs.
        """
        written, symbols = {}, {}
        renaming: dict[str, str] = {}
        for constant, spellings in _SPELLINGS.items():
            if used := [name for name in spellings if name in held - taken]:
                symbol = constant.name if closed_forms and constant.name not in taken else used[0]
                written[constant], symbols[symbol] = used[0], constant
                renaming |= {name: symbol for name in used if name != symbol}
        return Constants(written, symbols, renaming)

    def reduced(self, value: Rational) -> Rational:
        """Use one symbol for each constant, and put in i² = -1. This may divide by zero."""
        if self.renaming and not self.renaming.keys().isdisjoint(value.symbols):
            names = [self.renaming.get(name, name) for name in value.num.context().names()]
            context = ring(names)
            images = [context.gen(context.variable_to_index(name)) for name in names]
            value = Rational(*(p.compose(*images, ctx=context) for p in (value.num, value.den)))
        for name, constant in self.symbols.items():
            if constant == IMAGINARY and name in value.symbols:
                value = _linear_in_i(value, name)
        return value

    def merged(self, form: ClosedForm) -> ClosedForm:
        """Multiply the constants in a closed form's coefficients with its own."""
        if not self.symbols:
            return form
        symbol_of = {constant: Rational.symbol(name) for name, constant in self.symbols.items()}
        absorbed = ClosedForm.of(
            (
                tuple((x, n) for x, n in monomial if x not in symbol_of),
                prod((symbol_of[x] ** n for x, n in monomial if x in symbol_of), start=value),
            )
            for monomial, value in form.terms.items()
        )
        return ClosedForm.of(
            (monomial_of((*others, *monomial)), part)
            for others, value in absorbed.terms.items()
            for monomial, part in separated(self.reduced(value), self.symbols).terms.items()
        )


def with_symbols(form: ClosedForm, constants: dict[str, Constant]) -> Rational:
    """Write a closed form with a symbol for each constant, and note those in `constants`.

    A constant's symbol is its text, such as `log(-s)`, which no user's symbol can be.
    """
    constants |= {str(x): x for powers in form.terms for x, _ in powers}
    terms = (
        prod((Rational.symbol(str(x)) ** n for x, n in powers), start=value)
        for powers, value in form.terms.items()
    )
    return sum(terms, ZERO)


def _linear_in_i(value: Rational, name: str) -> Rational:
    """Return the form (a + b·i)/c.

    >>> i = Rational.symbol("I")
    >>> _linear_in_i(2 * i**3 / (1 + i), "I")
    Rational(-(I+1))
    """
    context = value.num.context()
    i = context.gen(context.variable_to_index(name))
    top, bottom = value.num % (i * i + 1), value.den % (i * i + 1)
    if imaginary := bottom.derivative(name):
        conjugate = bottom - 2 * i * imaginary
        top, bottom = top * conjugate % (i * i + 1), bottom * conjugate % (i * i + 1)
    return Rational(top, bottom)
