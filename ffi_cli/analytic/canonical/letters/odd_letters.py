"""The letter (P - Q·r)/(P + Q·r) of a form r·ω with integer residues, where r is a square root.

Nothing is searched for. The residues n give the zeros and poles of the function f with df = r·ω·f.
So f = (A + B·r)/L, where L is the product of the divisors to the powers |n|, and A and B are
polynomials of known degrees. The differential equation is linear in their coefficients.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement, count
from math import comb, prod
from operator import mul, sub
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpz_mat

from ffi_cli.algebra.polynomials import Exponents, primitive
from ffi_cli.algebra.rational import Rational
from ffi_cli.analytic.canonical.letters.residues import OneForm, rational_root
from ffi_cli.modular.generic import generic_number

MOST_COEFFICIENTS = 1500  # in A and B together
_MOST_MONOMIALS = 200_000  # from which those with the right mass dimension are picked
# On a curve of higher genus, only a power of f may be a function. Each power that is tried comes
# with the most coefficients that it may need: the high ones are tried only while they are cheap.
_MULTIPLES = dict.fromkeys(range(1, 7), MOST_COEFFICIENTS) | dict.fromkeys(range(7, 61), 100)
_SPARE_EQUATIONS = 6


class OddLetter(NamedTuple):
    """The letter (even - odd·r)/(even + odd·r), with r² = square."""

    even: Rational
    odd: Rational
    square: Rational

    def form(self, variables: Sequence[str]) -> OneForm:
        """Return the letter's dlog, divided by r."""
        p, q, square = self
        norm = (p * p - q * q * square) * square
        wronskians = {x: q * p.derivative(x) - p * q.derivative(x) for x in variables}
        return {
            x: (2 * square * each - p * q * square.derivative(x)) / norm
            for x, each in wronskians.items()
        }


def odd_letter(
    form: OneForm, square: fmpq_mpoly, orders: Sequence[tuple[fmpq_mpoly, int]], at_infinity: int
) -> OddLetter | None:
    """Return a letter whose dlog is a multiple of sqrt(square)·form, or None if none is found.

    `orders` has each divisor with the size of the residue there. All lie in one ring.

    >>> s = Rational.symbol("s")
    >>> odd_letter({"s": 1 / (s * (s - 4))}, (s * (s - 4)).num, [], 1)[:2]
    (Rational(s), Rational(1))
    """
    one = square.context().constant(1)
    gradings = _gradings([square, *(divisor for divisor, _ in orders)])
    for multiple, most in _MULTIPLES.items():
        below = prod((divisor ** (n * multiple) for divisor, n in orders), start=one)
        degree = int(below.total_degree()) + at_infinity * multiple
        if comb(degree + square.context().nvars(), degree) > _MOST_MONOMIALS:
            return None
        ansatz = [_monomials(below, factor, degree, gradings) for factor in (one, square)]
        if square.is_constant():  # Then r·f is a solution too.
            ansatz[1] = [m for m in ansatz[1] if m != below.monomial(0)]
        if sum(map(len, ansatz)) > most:
            return None
        scaled = {name: value * multiple for name, value in form.items()}
        if all(ansatz) and (found := _solution(scaled, square, below, ansatz)):
            return _shortest(*found, square, below)
    return None


def _gradings(polynomials: Sequence[fmpq_mpoly]) -> list[list[int]]:
    """Return a basis of the weights of the variables that make all polynomials homogeneous."""
    steps = [[*map(sub, each, p.monomial(0))] for p in polynomials for each in p.monoms()]
    kernel, size = fmpz_mat(steps).nullspace()
    return [[*map(int, row)] for row in kernel.transpose().tolist()[:size]]


def _monomials(
    below: fmpq_mpoly, square: fmpq_mpoly, degree: int, gradings: Sequence[Sequence[int]]
) -> list[Exponents]:
    """List the monomials m for which m·sqrt(square)/below can be a term of the letter."""
    size = below.context().nvars()
    twice = [
        2 * int(a) - int(b) for a, b in zip(below.monomial(0), square.monomial(0), strict=True)
    ]
    wanted = [sum(map(mul, weights, twice)) for weights in gradings]
    highest = (2 * degree - int(square.total_degree())) // 2
    choices = combinations_with_replacement(range(size + 1), highest) if highest >= 0 else ()
    monomials = (tuple(map(chosen.count, range(size))) for chosen in choices)
    return [m for m in monomials if [2 * sum(map(mul, w, m)) for w in gradings] == wanted]


def _solution(
    form: OneForm, square: fmpq_mpoly, below: fmpq_mpoly, ansatz: Sequence[Sequence[Exponents]]
) -> tuple[fmpq_mpoly, fmpq_mpoly] | None:
    """Solve df = r·form·f for the polynomials A and B in f = (A + B·r)/below."""
    width, equations = sum(map(len, ansatz)), _equations(form, square, below, ansatz)
    reduced, rank = fmpq_mat([next(equations) for _ in range(width + _SPARE_EQUATIONS)]).rref()
    if rank != width - 1:
        return None
    free = next((i for i in range(rank) if not reduced[i, i]), rank)
    values = iter([*(-reduced[i, free] for i in range(free)), fmpq(1), *[fmpq(0)] * (rank - free)])
    even, odd = (square.context().from_dict({m: next(values) for m in part}) for part in ansatz)
    return even, odd


def _equations(
    form: OneForm, square: fmpq_mpoly, below: fmpq_mpoly, ansatz: Sequence[Sequence[Exponents]]
) -> Iterator[list[fmpq]]:
    """Yield the parts of the equation that are even and odd in r, at one point after another."""
    context = square.context()
    names, parts = context.names(), {x: value.within(context) for x, value in form.items()}
    for k in count():
        point = [fmpq(generic_number("letter", (k, x), 1 << 10)) for x in names]
        speeds = {x: generic_number("letter's direction", (k, x), 1 << 10) for x in names}
        if not all(each(*point) for each in (square, below, *(den for _, den in parts.values()))):
            continue
        omega = sum((n(*point) / d(*point) * speeds[x] for x, (n, d) in parts.items()), fmpq(0))
        rates = [speeds[x] / value for x, value in zip(names, point, strict=True)]
        a, b = ([prod(map(pow, point, m), start=fmpq(1)) for m in part] for part in ansatz)
        of_a, of_b = ([sum(map(mul, rates, m), fmpq(0)) for m in part] for part in ansatz)
        of_below, of_square = (_dlog_at(each, point, speeds) for each in (below, square))
        coupling, rest = -omega * square(*point), of_square / 2 - of_below
        yield [*map(mul, a, (x - of_below for x in of_a)), *(x * coupling for x in b)]
        yield [*(x * -omega for x in a), *map(mul, b, (x + rest for x in of_b))]


def _dlog_at(polynomial: fmpq_mpoly, point: Sequence[fmpq], speeds: Mapping[str, int]) -> fmpq:
    slopes = (polynomial.derivative(name)(*point) * speed for name, speed in speeds.items())
    return sum(slopes, fmpq(0)) / polynomial(*point)


def _shortest(a: fmpq_mpoly, b: fmpq_mpoly, square: fmpq_mpoly, below: fmpq_mpoly) -> OddLetter:
    """Write f = (a + b·r)/below as a letter.

    The product of f and its conjugate is a constant. If that can be scaled to 1, then f is ±g over
    the conjugate of g, for g = 1 ± f. Otherwise the letter is the square of f.
    """
    norm = (a * a - b * b * square).leading_coefficient() / below.leading_coefficient() ** 2
    root = rational_root(norm)
    evens = [a] if root is None else [a + below * root, a - below * root]
    pairs = [[x for _, x in primitive([((), Rational(p)), ((), Rational(b))])] for p in evens]
    even, odd = min(pairs, key=lambda pair: sum(len(x.key()) for x in pair))
    return OddLetter(even, odd if odd.num.leading_coefficient() > 0 else -odd, Rational(square))
