"""Symbols for square roots, as few as can be: no product of their squares is a perfect square."""

from collections.abc import Iterable, Iterator, Set
from fractions import Fraction
from itertools import count
from math import prod

from ffi_cli.algebra.integers import prime_factors
from ffi_cli.algebra.rational import ONE, Rational, to_fmpq
from ffi_cli.analytic.canonical.letters.residues import rational_root, square_free_part

_OddFactors = frozenset[Rational]  # -1, primes and irreducible polynomials


def fresh_names(stem: str, taken: Set[str]) -> Iterator[str]:
    """Yield stem1, stem2, and so on, except for the names that are taken."""
    return (name for number in count(1) if (name := f"{stem}{number}") not in taken)


class RootSymbols:
    """Names the roots of some squares, the simplest first. The others are products of those.

    >>> s, t = Rational.symbol("s"), Rational.symbol("t")
    >>> roots = RootSymbols([s * t, s * (s - 4), t * (s - 4), -3 * s * t], set())
    >>> roots.squares, roots.root_of(s * (s - 4))
    ({'r1': Rational(s*t), 'r2': Rational(-3), 'r3': Rational(t*(s-4))}, Rational(r1*r3/t))
    """

    def __init__(self, squares: Iterable[Rational], taken: Set[str]) -> None:
        self.squares: dict[str, Rational] = {}
        # Elimination modulo 2: a pivot, a product's odd factors, and the symbols in the product.
        self._rows: list[tuple[Rational, _OddFactors, frozenset[str]]] = []
        names = fresh_names("r", taken)
        for square in sorted(dict.fromkeys(squares), key=_complexity):
            left, used = self._reduced(square)
            if left:
                name = next(names)
                if all(factor.is_constant() for factor in left):
                    square, used = prod(left, start=ONE), frozenset()
                self.squares[name] = square
                self._rows.append((max(left, key=_complexity), left, used | {name}))

    def root_of(self, square: Rational) -> Rational:
        """Return a rational function times a product of symbols, whose square this is."""
        names = sorted(self._reduced(square)[1])
        number, factors = (square / prod((self.squares[x] for x in names), start=ONE)).factors()
        size = rational_root(to_fmpq(number))
        assert size is not None
        rest = prod((Rational(x) ** (n // 2) for x, n in factors), start=Rational.of(size))
        return prod(map(Rational.symbol, names), start=rest)

    def _reduced(self, square: Rational) -> tuple[_OddFactors, frozenset[str]]:
        number, factors = square.factors()
        left = _odd_primes(number) | {Rational(x) for x, n in factors if n % 2}
        used = frozenset[str]()
        for pivot, odd, names in self._rows:
            if pivot in left:
                left, used = left ^ odd, used ^ names
        return left, used


def _odd_primes(number: Fraction) -> _OddFactors:
    primes = list(prime_factors(square_free_part(to_fmpq(number))))
    return frozenset(map(Rational.of, primes + [-1] * (number < 0)))


def _complexity(value: Rational) -> tuple[int, int, int, str]:
    text = value.key()
    return int(value.num.total_degree()), len(value.num), len(text), text
