"""Rational functions that stay in the factorised form in which they were reconstructed.

The functions of a table share a few factors, and each has one polynomial of its own, its *rest*.
Multiplying these out, and factorising the result again for printing, would cost far more than
finding them. So that is done only when arithmetic asks for a numerator or a denominator.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from ffi_cli.algebra.rational import LONG, Factorised, Rational, factor_name, to_fmpq


class FactorBase:
    """The irreducible polynomials that some functions share."""

    def __init__(self, context: fmpq_mpoly_ctx, polynomials: Sequence[fmpq_mpoly]) -> None:
        self.factors = [Rational(polynomial) for polynomial in polynomials]
        self.printed = [factor.factorised() for factor in self.factors]
        self._products: dict[tuple[int, ...], fmpq_mpoly] = {(): context.constant(1)}
        self._residues: tuple[object, list[int]] = None, []

    def product(self, powers: tuple[int, ...]) -> fmpq_mpoly:
        if powers not in self._products:
            product = self.product(powers[:-1])
            if powers[-1]:
                product = product * self.factors[len(powers) - 1].num ** powers[-1]
            self._products[powers] = product
        return self._products[powers]

    def residues(self, values: Mapping[str, int], prime: int) -> list[int]:
        key, known = self._residues
        if key != (values, prime):
            known = [factor.residue(values, prime) for factor in self.factors]
            self._residues = (dict(values), prime), known
        return known


class Product(Rational):
    """A number, times a rest, times powers of a base's factors, none of which divides the rest.

    >>> s, t = (Rational.symbol("s") + 0 * Rational.symbol("t")).num.context().gens()
    >>> value = Product(Fraction(1, 3), s + t, FactorBase(s.context(), [2 * s - t]), [-2])
    >>> print(value, value * 3 == Rational(s + t, (2 * s - t) ** 2))
    (s+t)/(3*(2*s-t)^2) True
    """

    __slots__ = ("_base", "_number", "_powers", "_rest")

    def __init__(
        self, number: Fraction, rest: fmpq_mpoly, base: FactorBase, powers: Sequence[int]
    ) -> None:
        """The coefficients of `rest` must be coprime integers."""
        if rest.leading_coefficient() < 0:
            number, rest = -number, -rest
        self._number, self._rest, self._base, self._powers = number, rest, base, powers

    def __getattr__(self, name: str) -> fmpq_mpoly:
        """Multiply the product out. Python calls this only while `num` and `den` are unset."""
        if name not in ("num", "den"):
            raise AttributeError(name)
        top = self._base.product(tuple(max(power, 0) for power in self._powers))
        bottom = self._base.product(tuple(max(-power, 0) for power in self._powers))
        lead = bottom.leading_coefficient()
        self.num = self._rest * top * (to_fmpq(self._number) / lead)
        self.den = bottom if lead == 1 else bottom / lead
        return self.num if name == "num" else self.den

    def __bool__(self) -> bool:
        return True

    def is_long(self) -> bool:
        return len(self._rest) > LONG

    def residue(self, values: Mapping[str, int], prime: int) -> int:
        pairs = list(zip(self._base.residues(values, prime), self._powers, strict=True))
        if self._number.denominator % prime == 0 or any(n < 0 and not x for x, n in pairs):
            return super().residue(values, prime)
        result = Rational(self._rest).residue(values, prime) * self._number.numerator
        for factor, power in [*pairs, (self._number.denominator, -1)]:
            if power:
                result = result * pow(factor, power, prime) % prime
        return result

    def factors(self) -> tuple[Fraction, list[tuple[fmpq_mpoly, int]]]:
        number, found = self._with_shared(Rational(self._rest).factorised())
        return number, list(found.values())

    def factorised(self) -> Factorised:
        rest = self._rest
        if self.is_long() or rest.total_degree() == 1:
            return self._with_shared(Factorised(Fraction(1), {factor_name(rest): (rest, 1)}))
        return self._with_shared(Rational(rest).factorised())

    def _with_shared(self, rest: Factorised) -> Factorised:
        number, found = self._number * rest.number, dict(rest.powers)
        for (content, named), power in zip(self._base.printed, self._powers, strict=True):
            if power:
                ((name, (factor, _)),) = named.items()
                found[name] = factor, power + found.get(name, (factor, 0))[1]
                if content != 1:
                    number *= content**power
        return Factorised(number, dict(sorted(found.items())))
