"""Rational functions as they are written in a paper: 1-x rather than -(x-1)."""

from flint import fmpq, fmpq_mpoly

from ffi_cli.algebra.rational import Factorised, Rational


def natural_factors(value: Rational) -> Factorised:
    """Factorise so that constant terms are positive, and a minus in front is rare."""
    number, factors = value.factorised()
    chosen = dict(factors)
    for key, (factor, power) in factors.items():
        if _constant_term(factor) < 0 and _is_difference(factor):
            chosen[key], number = (-factor, power), number * (-1) ** abs(power)
    odd = [key for key, (x, power) in chosen.items() if power % 2 and _is_difference(x)]
    free = [key for key in odd if len(chosen) == 1 or not _constant_term(chosen[key][0])]
    if number < 0 and free:
        factor, power = chosen[free[-1]]
        chosen[free[-1]], number = (-factor, power), -number
    powers = {(*key[:2], _polynomial(x)): (x, power) for key, (x, power) in chosen.items()}
    return Factorised(number, powers)


def spelt(value: Rational) -> str:
    """Write a rational function without spaces. Equal functions have equal texts.

    >>> x, s = Rational.symbol("x"), Rational.symbol("s")
    >>> print(spelt(-s * (x - 1) ** 2 / x), spelt(x / (x - 1)), spelt(x - s), spelt(1 + x * x - x))
    -s*(1-x)^2/x -x/(1-x) x-s 1-x+x^2
    """
    return str(natural_factors(value))


def _constant_term(polynomial: fmpq_mpoly) -> fmpq:
    return polynomial[(0,) * polynomial.context().nvars()]


def _is_difference(polynomial: fmpq_mpoly) -> bool:
    return len({number > 0 for number in polynomial.coeffs()}) > 1


def natural_terms(polynomial: fmpq_mpoly) -> list[tuple[tuple[int, ...], fmpq]]:
    """Order the terms by rising degree if one is constant, and begin with a positive one."""
    terms = [(tuple(map(int, powers)), number) for powers, number in polynomial.terms()]
    if not any(terms[-1][0]):
        terms.sort(key=lambda term: sum(term[0]))
    first = next((i for i, (_, number) in enumerate(terms) if number > 0), 0)
    return [terms[first], *terms[:first], *terms[first + 1 :]]


def _polynomial(polynomial: fmpq_mpoly) -> str:
    context = polynomial.context()
    texts = (str(context.term(number, powers)) for powers, number in natural_terms(polynomial))
    return "+".join(texts).replace("+-", "-")
