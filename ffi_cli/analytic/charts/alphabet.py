"""The letters of an ε-form as products of polynomials, with real roots only."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod

from ffi_cli.algebra.polynomials import terms_of
from ffi_cli.algebra.rational import ONE, ZERO, Point, Rational, spell_point, symbols_of
from ffi_cli.analytic.charts.arithmetic import (
    Squares,
    factor_powers,
    irreducibles,
    number_root,
    number_squares,
    rational_factors,
    square_parts,
    without_squares,
)
from ffi_cli.analytic.charts.probes import PointProbe
from ffi_cli.errors import InputError

LetterPowers = Mapping[int, Fraction]  # the power of one factor in each letter, by its position
LetterFactors = Mapping[Rational, LetterPowers]


@dataclass(frozen=True)
class FactoredAlphabet:
    size: int  # the number of letters
    factors: LetterFactors  # they may hold the roots below, and those of numbers
    squares: Squares  # polynomials that are positive at the point
    walls: Sequence[Rational]  # the irreducible polynomials of the even letters and the radicands
    symbols: Sequence[str]
    point: Point
    probe: PointProbe


def factored(values: Iterable[tuple[Rational, LetterPowers]]) -> LetterFactors:
    """Split values into their factors, and add up the powers. Numbers have no dlog, and go."""
    found: dict[Rational, dict[int, Fraction]] = {}
    for value, powers in values:
        for factor, times in factor_powers(without_squares(value)):
            if len(factor.symbols) > len(number_squares(factor)):
                row = found.setdefault(factor, {})
                for letter, power in powers.items():
                    row[letter] = row.get(letter, 0) + times * power
    return {factor: row for factor, row in found.items() if any(row.values())}


def check_off_zeros(values: Iterable[Rational], roots: Squares, point: Point) -> None:
    """Refuse a point at which a letter or a radicand is zero or infinite."""
    plain = PointProbe.around(point)
    probe = plain.with_roots(roots)
    for noun, each in (("radicand", roots.values()), ("letter", values)):
        for factor in irreducibles(each):
            if probe.ball(factor).contains(0):
                raise InputError(
                    f"--near: the {noun} {factor} is zero at {spell_point(point)}, so this point"
                    " lies between two regions; choose one on either side"
                )


def factored_alphabet(
    letters: Sequence[Rational], roots: Squares, point: Point, *, joins_roots: bool
) -> FactoredAlphabet:
    """Factorise the letters. No letter and no radicand may vanish at the point.

    With `joins_roots`, a factor such as √a + √b is written as (a + √(ab))/√a. Then fewer roots
    have to be made rational, but the powers of the factors may be halves.
    """
    symbols = sorted(symbols_of([*letters, *roots.values()]) - roots.keys())
    own = {name: point[name] for name in symbols}
    real = _RealRoots(roots, PointProbe.around(own))
    parts: list[tuple[Rational, LetterPowers]] = []
    for k, letter in enumerate(letters):
        for factor, power in factor_powers(letter):
            pieces = real.joined(factor) if joins_roots else [(real.single(factor), Fraction(1))]
            parts += [(piece, {k: power * times}) for piece, times in pieces]
    factors = factored(parts)
    squares = {name: x for name, x in real.squares.items() if name in symbols_of(factors)}
    even = [x for f in factors if squares.keys().isdisjoint(f.symbols) for x in rational_factors(f)]
    walls = irreducibles([*even, *roots.values()])
    probe = PointProbe.around(own, walls).with_roots(squares)
    return FactoredAlphabet(len(letters), factors, squares, walls, symbols, point, probe)


class _RealRoots:
    """Writes products of principal roots as roots of positive polynomials, times known factors."""

    def __init__(self, roots: Squares, probe: PointProbe) -> None:
        self._roots, self._probe = roots, probe
        self.squares: dict[str, Rational] = {}

    def single(self, factor: Rational) -> Rational:
        held = [name for name in factor.symbols if name in self._roots]
        value = factor.substitute({name: self._product({name: 1}) for name in held})
        return without_squares(value, self.squares)

    def joined(self, factor: Rational) -> list[tuple[Rational, Fraction]]:
        """Return values and their powers, whose product is the factor up to a number."""
        held = [name for name in factor.symbols if name in self._roots]
        if not held:
            return [(factor, Fraction(1))]
        terms = terms_of(factor, held)
        first = min((powers for powers, _ in terms), key=sum)
        total = ZERO
        for powers, coefficient in terms:
            sums = {name: a + b for name, a, b in zip(held, powers, first, strict=True)}
            total += coefficient * self._product(sums)
        taken = [(self._roots[name], Fraction(-n, 2)) for name, n in zip(held, first, strict=True)]
        return [(total, Fraction(1)), *taken]

    def _product(self, powers: Mapping[str, int]) -> Rational:
        whole = prod((self._roots[name] ** (n // 2) for name, n in powers.items()), start=ONE)
        odd = [self._roots[name] for name, n in powers.items() if n % 2]
        phase = Rational.symbol("I") ** sum(self._probe.sign(x) < 0 for x in odd)
        number, outside, inside = square_parts(prod(odd, start=ONE))
        value = whole * phase * number_root(abs(number)) * outside * self._probe.sign(outside)
        if inside.is_constant():
            return value
        inside *= self._probe.sign(inside)
        self.squares[name := f"sqrt({inside})"] = inside
        return value * Rational.symbol(name)
