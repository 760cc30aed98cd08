"""An amplitude as it has been read: named sums of integrals and of their products."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import NamedTuple

from ffi_cli.algebra.rational import Rational, symbols_of
from ffi_cli.amplitudes.branches import Origin
from ffi_cli.closed_forms.constants import ClosedForm
from ffi_cli.closed_forms.product import GammaForm, Linear
from ffi_cli.family.model import Family, Integral, ShiftedIntegral

MOST_WEIGHT = 20  # of a polylogarithm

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
class Polylog:
    """What a carried function means that is a Li, H or G. Li has the indices of the equal H.

    `slopes` gives, for each index a, some ways to write the imaginary part of argument/a as a sum
    over the invariants' infinitesimals. Under the index 0 stands that of the argument itself.
    """

    kind: str
    indices: tuple[Rational, ...]
    argument: Rational
    roots: Mapping[str, Rational]  # symbol → its square; the names of Sqrt[...] end in _
    root_slopes: Mapping[str, Sequence[Rational]] = field(default_factory=dict)
    slopes: Mapping[Rational, Sequence[Sequence[Rational]]] = field(default_factory=dict)

    @property
    def symbols(self) -> set[str]:
        """The symbols that its value depends on."""
        slopes = [x for ways in self.slopes.values() for way in ways for x in way]
        values = [self.argument, *self.indices, *self.roots.values(), *slopes]
        return symbols_of(values) - self.roots.keys()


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
    polylogs: Mapping[str, Polylog] = field(default_factory=dict)  # by their symbols
    # Names that mean something to the user, although no coefficient need hold them: those of
    # abbreviations, of substituted symbols, and in the arguments of carried functions.
    names: Set[str] = frozenset()

    @property
    def arguments(self) -> list[Rational]:
        """The arguments of the logarithms and powers, as the amplitude writes them."""
        return [x.argument for x in self.special.values() if isinstance(x, Logarithm | Power)]

    @property
    def symbols(self) -> set[str]:
        """The names in the coefficients, and in their special factors and polylogarithms."""
        values = coefficients_in(self.sums)
        values += [*map(self.origin.rules.changed, self.arguments), *self.roots.values()]
        names = symbols_of(values) - self.special.keys()
        return names | symbols_of(self.polylogs[name] for name in names & self.polylogs.keys())
