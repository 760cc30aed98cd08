"""The shortest description of a path's region, and of its variables, in the family's symbols."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

from ffi_cli.algebra.rational import ONE, Rational, symbols_of
from ffi_cli.analytic.charts.alphabet import FactoredAlphabet
from ffi_cli.analytic.charts.arithmetic import (
    Squares,
    composed,
    halves,
    irreducibles,
    norm_of,
    number_squares,
    simplicity,
    without_squares,
)
from ffi_cli.analytic.charts.model import FormulaRegion
from ffi_cli.analytic.charts.proofs import SignProver, needed_inequalities
from ffi_cli.analytic.formulas.algebraic import Algebraic

_LONGER = 1.5  # by this factor the inequalities may grow, if that rids them of the new variables
_MOST_TERMS, _HIGHEST_DEGREE = 20, 4  # of a further polynomial in the family's symbols


@dataclass(frozen=True)
class RegionWording:
    """A region that is known in the final variables."""

    alphabet: FactoredAlphabet
    definitions: Mapping[str, Rational]  # the new variables; no denominator vanishes in the region
    images: Mapping[str, Rational]  # the symbols that they replace
    positive: Sequence[Rational]  # irreducible polynomials that describe the region

    def region(self) -> FormulaRegion:
        variables = {
            name: Algebraic(value, self._squares_in(value))
            for name, value in self._shortest_definitions.items()
        }
        if not variables:
            return FormulaRegion(self.alphabet.point, {}, self.positive)
        own, new = self._in_symbols(), self._in_variables()
        is_short = _length(own) <= _LONGER * _length(new) + 10
        return FormulaRegion(self.alphabet.point, variables, own if is_short else new)

    def gaps(self, polynomials: Sequence[Rational]) -> dict[Rational, Rational]:
        """Return those that may vanish, each with a square that has the same zeros."""
        found = {}
        for polynomial in polynomials:
            if not self._prover.sign(polynomial):
                own = Rational(composed(polynomial, self._shortest_definitions).num)
                factors = [x for x in irreducibles([own]) if str(x) not in self.alphabet.squares]
                if any(map(self._squares_in, factors)):
                    found[polynomial] = polynomial**2
                elif left := [x for x in factors if not self._keeps_its_sign(x)]:
                    found[polynomial] = prod(left, start=ONE) ** 2
        return found

    def _squares_in(self, value: Rational) -> Squares:
        squares = {**self.alphabet.squares, **number_squares(value)}
        return {name: squares[name] for name in value.symbols if name in squares}

    @cached_property
    def _prover(self) -> SignProver:
        names = {*self.definitions, *self.alphabet.symbols} - self.images.keys()
        return SignProver(self.positive, sorted(names))

    def _keeps_its_sign(self, factor: Rational) -> bool:
        """Tell whether a polynomial in the family's symbols is known not to vanish."""
        if factor in self.alphabet.walls:
            return True
        is_short = len(factor.num) <= _MOST_TERMS and factor.num.total_degree() <= _HIGHEST_DEGREE
        return is_short and bool(self._prover.sign(composed(factor, self.images)))

    @cached_property
    def _shortest_definitions(self) -> dict[str, Rational]:
        """The definitions, with the roots taken out of their denominators where that is safe."""
        found = {}
        for name, value in self.definitions.items():
            squares = self._squares_in(value)
            found[name] = plain = without_squares(value, squares)
            for root, square in squares.items():
                a, b = halves(Rational(plain.den), root, square)
                conjugate = a - b * Rational.symbol(root)
                top, bottom = (Rational(x) * conjugate for x in (plain.num, plain.den))
                if b:
                    plain = without_squares(top, squares) / without_squares(bottom, squares)
            is_safe = all(map(self._keeps_its_sign, irreducibles([Rational(plain.den)])))
            if is_safe and len(str(plain)) <= len(str(found[name])):
                found[name] = plain
        return found

    def _in_variables(self) -> list[Rational]:
        """State the radicands too, unless each variable is real because it is positive."""
        if all(Rational.symbol(name) in self.positive for name in self.definitions):
            return list(self.positive)
        held = symbols_of(self.definitions.values())
        return [*self.positive, *(x for root, x in self.alphabet.squares.items() if root in held)]

    def _in_symbols(self) -> list[Rational]:
        """Replace each inequality that follows from the signs of polynomials in the symbols."""
        probe = self.alphabet.probe
        values = {x: composed(x, self._shortest_definitions) for x in self.positive}
        below = [Rational(x.den) for x in self._shortest_definitions.values()]
        parts = [Rational(part) for x in values.values() for part in (x.num, x.den)] + below
        plain = [x for x in irreducibles(parts) if not self._squares_in(x)]
        short = [x for x in irreducibles(parts) if x not in plain and len(x.num) <= _MOST_TERMS]
        norms = (norm_of(x, self._squares_in(x)) for x in short)
        further = filter(self._keeps_its_sign, irreducibles(filter(None, norms)))
        signed = probe.signed_factors([*self.alphabet.walls, *plain, *further])
        known = needed_inequalities(probe, signed)
        prover = SignProver(known, self.alphabet.symbols)

        def is_proved(value: Rational) -> bool:
            factors = [x for x in irreducibles([value]) if x not in plain]
            return all(prover.sign(x, self._squares_in(x)) for x in factors)

        left = [x for x, value in values.items() if not is_proved(value)]
        if not all(map(is_proved, below)):
            left = list(self.positive)
        return [*known, *sorted(left, key=simplicity)]


def _length(inequalities: Sequence[Rational]) -> int:
    return sum(len(str(x)) + 4 for x in inequalities)
