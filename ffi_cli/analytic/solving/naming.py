"""The simplest name for the G function of a Lyndon word: a logarithm, Li or H where it is one."""

from collections.abc import Callable
from functools import partial

from flint import fmpq

from ffi_cli.algebra.precision import precision
from ffi_cli.algebra.rational import Rational
from ffi_cli.analytic.charts.model import Axis, FormulaRegion
from ffi_cli.analytic.formulas.algebraic import Algebraic, number_of
from ffi_cli.analytic.formulas.conversion import log_of, positive_factors
from ffi_cli.analytic.formulas.functions import harmonic, log, multiple, polylog
from ffi_cli.analytic.formulas.pure import Pure, combination, pure
from ffi_cli.analytic.solving.words import Word, WordFunctions
from ffi_cli.family.roots import linear_in_roots


def functions_of_axis(axis: Axis, region: FormulaRegion) -> WordFunctions:
    return WordFunctions(partial(_named, axis, partial(sign_in, region)))


def sign_in(region: FormulaRegion, value: Rational) -> int:
    """Return the sign at the region's point of a function that does not vanish there."""
    for bits in (128, 4096, 1 << 17):
        with precision(bits):
            number = number_of(value, region.numbers(region.point)).real
        if number > 0 or number < 0:
            return 1 if number > 0 else -1
    raise ZeroDivisionError(f"{value} vanishes at the region's point")


def logarithm(value: Rational, sign: Callable[[Rational], int]) -> Pure:
    """Split the logarithm of a function whose irreducible factors keep their signs."""
    number, factors = positive_factors(value, sign)
    return combination([(1, log_of(number)), *((n, pure(log(x))) for x, n in factors.items())])


def _algebraic_logarithm(axis: Axis, position: int, sign: Callable[[Rational], int]) -> Pure:
    """Return log(1 - z/a). With a conjugate pole, split it into an even and an odd logarithm."""
    squares = axis.poles[position].roots
    values = {
        i: linear_in_roots(1 - axis.coordinate / pole.value, squares)
        for i, pole in enumerate(axis.poles)
        if pole.roots == squares
    }
    own = values[position]
    for i, other in values.items():
        if i == position or Algebraic(both := linear_in_roots(own * other, squares), squares).roots:
            continue
        first, second = (own, other) if position < i else (other, own)
        if linear_in_roots(first + second, squares) == 2 and not axis.poles[i].symbols:
            odd, share = Algebraic(first / second, squares), fmpq(1, 2)
        else:  # The phase of that ratio could pass π, but that of its root cannot.
            size = Algebraic.root(both)
            odd, share = Algebraic(first / size.value, {**squares, **size.squares}), fmpq(1)
        even = fmpq(1, 2), logarithm(both, sign)
        return combination([even, (share if position < i else -share, pure(log(odd)))])
    return pure(log(Algebraic(own, squares)))


def _named(axis: Axis, sign: Callable[[Rational], int], word: Word) -> Pure:
    poles, z = [axis.poles[a] for a in word], axis.coordinate
    if word == (0,):
        return logarithm(z, sign)
    if not any(word[:-1]):  # G({0,...,0,a},z) = -Li(n,z/a)
        last = poles[-1]
        ratio = linear_in_roots(z / last.value, last.roots)
        if len(word) > 1:
            return combination([(-1, pure(polylog(len(word), Algebraic(ratio, last.squares))))])
        if not last.roots:
            return logarithm(1 - ratio, sign)
        return _algebraic_logarithm(axis, word[0], sign)
    if all(pole.value.is_constant() for pole in poles):
        numbers = [pole.value.fraction() for pole in poles]
        if len(sizes := {abs(number) for number in numbers if number}) == 1:
            unit = sizes.pop()
            indices = [int(number / unit) for number in numbers]
            return combination([((-1) ** indices.count(1), pure(harmonic(indices, z / unit)))])
    return pure(multiple(poles, z))
