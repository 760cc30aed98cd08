"""An amplitude as it has been read: named sums of integrals and of their products."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ffi_cli.algebra.rational import Rational, symbols_of
from ffi_cli.amplitudes.branches import Origin
from ffi_cli.closed_forms.constants import ClosedForm
from ffi_cli.closed_forms.product import GammaForm, Linear
from ffi_cli.family.model import Family, Integral, ShiftedIntegral

# One integral in 4 - 2ε dimensions, or any sorted product of integrals. The empty product is 1.
AmplitudeTerm = Integral | tuple[ShiftedIntegral, ...]
NamedSums = dict[str, dict[AmplitudeTerm, Rational]]  # in the file's order; an unnamed sum is ""


def factors_of(term: AmplitudeTerm) -> tuple[ShiftedIntegral, ...]:
    return (ShiftedIntegral(term),) if isinstance(term, Integral) else term


def term_of(factors: Iterable[ShiftedIntegral]) -> AmplitudeTerm:
    ordered = tuple(sorted(factors))
    return ordered[0].integral if len(ordered) == 1 and not ordered[0].raises else ordered


def spell_term(term: AmplitudeTerm) -> str:
    return "*".join(map(str, factors_of(term))) or "1"


def coefficients_in(sums: NamedSums) -> list[Rational]:
    return [value for terms in sums.values() for value in terms.values()]


def products_in(sums: NamedSums) -> list[tuple[ShiftedIntegral, ...]]:
    return [factors_of(term) for terms in sums.values() for term in terms]


class Logarithm(NamedTuple):
    """The logarithm of an argument as the amplitude writes it."""

    argument: Rational


class Power(NamedTuple):
    """A square root of such an argument, or the argument to a multiple of ε."""

    argument: Rational
    exponent: Linear


# What a coefficient may hold besides rational functions. A `GammaForm` starts at order ε^0.
SpecialFactor = GammaForm | Logarithm | Power | ClosedForm


@dataclass(frozen=True)
class Amplitude:
    """Sums of terms. Coefficients hold `eps`, never `d`, and none is zero."""

    sums: NamedSums
    crossed: tuple[Family, ...]  # the other families that the sums hold, sorted by name
    # The file's own spelling of the symbols that stand for functions or hold Greek letters.
    spellings: Mapping[str, str]
    special: Mapping[str, SpecialFactor] = field(default_factory=dict)  # by their symbols
    roots: Mapping[str, Rational] = field(default_factory=dict)  # symbol → its square
    origin: Origin = field(default_factory=Origin)
    # The symbols that look like ε or d. Each is refused with its message unless it gets a value.
    doubts: Mapping[str, str] = field(default_factory=dict)

    @property
    def arguments(self) -> list[Rational]:
        """The arguments of the logarithms and powers, as the amplitude writes them."""
        return [x.argument for x in self.special.values() if isinstance(x, Logarithm | Power)]

    @property
    def symbols(self) -> set[str]:
        """The names in the coefficients, and in the arguments of their special factors."""
        values = coefficients_in(self.sums)
        values += [*map(self.origin.rules.changed, self.arguments), *self.roots.values()]
        return symbols_of(values) - self.special.keys()
