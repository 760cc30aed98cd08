"""Splits a sum into parts that need few samples.

Each further variable multiplies the number of samples. A further sum costs almost nothing, because
all sums share one solution of the IBP identities. So symbols that the families lack, such as colour
factors, are taken out, and terms of different mass dimension are kept apart, which saves a scale.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import prod
from operator import mul, sub
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ffi_cli.algebra.memory import cached_on_owner
from ffi_cli.algebra.polynomials import Exponents
from ffi_cli.algebra.rational import EPS, ONE, Rational
from ffi_cli.family.model import Family, ShiftedIntegral, all_symbols
from ffi_cli.family.symanzik import mass_dimensions
from ffi_cli.reduction.service import ShiftedSum


class _Denominator(NamedTuple):
    """The part `outside` is taken out of the sum. `degree` is the mass dimension of the rest."""

    outside: Rational
    degree: int
    inside: fmpq_mpoly
    factors: dict[Exponents, tuple[str, Rational]]  # each monomial over `outside`, with its key


class Splitter:
    """Mass dimensions only decide which terms stay together; the parts add up in any case."""

    def __init__(self, families: Sequence[Family], by_dimension: bool) -> None:
        symbols, self._loops = (*all_symbols(families), EPS), families[0].loops
        weights = mass_dimensions(families, symbols) or [0] * len(symbols)
        self._weights = dict(zip(symbols, weights, strict=True))
        scales = [value for family in families for row in family.gram for value in row]
        scales += [p.constant for family in families for p in family.propagators]
        units = {a - b for v in scales for a in self._degrees(v.num) for b in self._degrees(v.den)}
        self._unit = units.pop() if by_dimension and len(units) == 1 else 0  # of a propagator
        if not self._unit:
            self._weights = dict.fromkeys(symbols, 0)
        self._denominators: dict[tuple[fmpq_mpoly_ctx, str], _Denominator] = {}

    def split(self, terms: ShiftedSum) -> list[tuple[Rational, ShiftedSum]]:
        """Return factors, and sums that hold only ε and the families' symbols.

        No factor has a pole or a zero at ε = 0.
        """
        parts: dict[tuple[str, int], tuple[Rational, dict[ShiftedIntegral, Rational]]] = {}
        for integral, value in terms.items():
            lines = self._unit * (sum(integral.integral.indices) - self._loops * integral.raises)
            for (key, factor), degree, rest in self._pieces(value):
                parts.setdefault((key, degree - lines), (factor, {}))[1][integral] = rest
        return list(parts.values())

    def _pieces(self, value: Rational) -> Iterator[tuple[tuple[str, Rational], int, Rational]]:
        context, below = value.num.context(), self._denominator(value.den)
        groups: dict[tuple[Exponents, int], dict[Exponents, fmpq]] = defaultdict(dict)
        for powers, coefficient in zip(value.num.monoms(), value.num.coeffs(), strict=True):
            outside, degree, inside = self._monomial(context, tuple(map(int, powers)))
            groups[outside, degree][inside] = coefficient
        for (outside, degree), terms in groups.items():
            if outside not in below.factors:
                factor = Rational(context.from_dict({outside: 1})) / below.outside
                below.factors[outside] = factor.key(), factor
            rest = Rational(context.from_dict(terms), below.inside)
            yield below.factors[outside], degree - below.degree, rest

    @cached_on_owner
    def _monomial(self, ctx: fmpq_mpoly_ctx, powers: Exponents) -> tuple[Exponents, int, Exponents]:
        """Return the part that is taken out, the mass dimension of the rest, and that rest."""
        inside = tuple(n * (x in self._weights) for x, n in zip(ctx.names(), powers, strict=True))
        degree = sum(map(mul, powers, (self._weights.get(name, 0) for name in ctx.names())))
        return tuple(map(sub, powers, inside)), degree, inside

    def _denominator(self, polynomial: fmpq_mpoly) -> _Denominator:
        """Take out the irreducible factors that hold another symbol or mix dimensions."""
        key = polynomial.context(), repr(polynomial)
        if key not in self._denominators:
            chosen = (
                Rational(factor) ** power
                for factor, power in Rational(polynomial).factors()[1]
                if len(self._degrees(factor)) > 1
                or not self._weights.keys() >= set(Rational(factor).symbols)
            )
            outside = prod(chosen, start=ONE)
            inside = polynomial / outside.within(key[0])[0]
            self._denominators[key] = _Denominator(outside, min(self._degrees(inside)), inside, {})
        return self._denominators[key]

    def _degrees(self, polynomial: fmpq_mpoly) -> set[int]:
        weights = [self._weights.get(name, 0) for name in polynomial.context().names()]
        return {int(sum(map(mul, powers, weights))) for powers in polynomial.monoms()}
