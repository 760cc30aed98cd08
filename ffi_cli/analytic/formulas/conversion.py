"""Closed forms and square roots as formulas."""

from collections.abc import Callable, Mapping
from math import prod

from flint import fmpq

from ffi_cli.algebra.integers import prime_factors
from ffi_cli.algebra.laurent import collected
from ffi_cli.algebra.rational import ONE, Point, Rational, to_fmpq
from ffi_cli.analytic.formulas import functions
from ffi_cli.analytic.formulas.formula import Formula, FormulaPart
from ffi_cli.analytic.formulas.functions import EULER, IMAGINARY, PI, PI_AS_ARGUMENT, Function
from ffi_cli.analytic.formulas.pure import Pure, combination, pure, times
from ffi_cli.closed_forms.constants import ClosedForm, Constant
from ffi_cli.family.roots import linear_in_roots

RootProduct = tuple[str, ...]  # the symbols of distinct roots, sorted


def from_closed_form(form: ClosedForm, values: Callable[[Constant], Formula]) -> Formula:
    """Rewrite a closed form. `values` is asked only for the logarithms and roots of symbols."""
    parts: list[FormulaPart] = []
    for product, weight in form.terms.items():
        term = Formula.of(weight)
        for constant, power in product:
            factor = _plain_constant(constant) or values(constant)
            if power < 0:
                factor = _inverse(factor)
            term = prod([factor] * abs(power), start=term)
        parts += term.parts
    return Formula.sum(parts)


def _plain_constant(constant: Constant) -> Formula | None:
    name, argument = constant
    if argument is None:
        return Formula.of({x: x for x in (PI, EULER, IMAGINARY)}[Function(name)])
    if name == "zeta":
        return Formula.of(functions.zeta(int(argument.fraction())))
    if argument == Rational.symbol(PI_AS_ARGUMENT):
        return Formula.of((functions.log if name == "log" else functions.sqrt)(argument))
    if not argument.is_constant() or argument.fraction() < 0:
        return None
    return principal_root(argument, {}) if name == "sqrt" else Formula([(ONE, log_of(argument))])


def _inverse(formula: Formula) -> Formula:
    """Invert a single product, such as π or a root."""
    [(value, function)] = formula.parts
    [(product, number)] = function.items()
    roots = tuple(item for item in product if item[0].kind in ("I", "sqrt"))
    rest = tuple((x, -n) for x, n in product if x.kind not in ("I", "sqrt"))
    inverse = Formula([(1 / value, {rest: 1 / number})])
    if not roots:
        return inverse
    root = Formula([(ONE, {roots: fmpq(1)})])
    return inverse * root * _inverse(root * root)


def as_pure(formula: Formula) -> Pure:
    """Return a formula whose rational functions are all numbers."""
    return combination((to_fmpq(value.fraction()), function) for value, function in formula.parts)


def log_of(number: Rational) -> Pure:
    """Return the logarithm of a positive number in terms of those of primes."""
    return combination((n, pure(functions.log(p))) for p, n in _primes(number).items())


def _primes(number: Rational) -> dict[int, int]:
    above, below = number.fraction().as_integer_ratio()
    parts = ((abs(above), 1), (below, -1))
    return {p: sign * n for whole, sign in parts for p, n in prime_factors(whole).items()}


def positive_factors(
    value: Rational, sign: Callable[[Rational], int]
) -> tuple[Rational, dict[Rational, int]]:
    """Split into a number and powers of irreducible polynomials that are positive."""
    number, factors = value.factors()
    powers = {}
    for polynomial, power in factors:
        side = sign(factor := Rational(polynomial))
        powers[factor * side] = power
        number *= side ** abs(power)
    return Rational.of(number), powers


def principal_root(square: Rational, point: Point) -> Formula:
    """Return a principal root, for a region in which its factors have their signs at the point.

    >>> s = Rational.symbol("s")
    >>> [(value, function)] = principal_root(8 * s**3 * (s - 4), {"s": 1}).parts
    >>> print(value, *(f"{x}" for product in function for x, _ in product), *function.values())
    2*s I sqrt(2) sqrt(4-s) sqrt(s) 1
    """
    number, powers = positive_factors(
        square, lambda x: 1 if x.substitute(point).fraction() > 0 else -1
    )
    powers |= {Rational.of(p): n for p, n in _primes(number).items()}
    value, function = ONE, pure(1 if number.fraction() > 0 else IMAGINARY)
    for factor, power in powers.items():
        value *= factor ** (power // 2)
        if power % 2:
            function = times(function, pure(functions.sqrt(factor)))
    return Formula([(value, function)])


def by_roots(value: Rational, roots: Mapping[str, Rational]) -> dict[RootProduct, Rational]:
    """Write a function as a sum of products of roots, and return what stands in front of each.

    >>> r, s = Rational.symbol("r"), Rational.symbol("s")
    >>> by_roots(1 / (1 + r), {"r": s})
    {('r',): Rational(1/(s-1)), (): Rational(-1/(s-1))}
    """
    value = linear_in_roots(value, roots)
    parts: dict[RootProduct, Rational] = {(): value}
    for name in sorted(roots.keys() & set(value.symbols)):
        if Rational(value.den).derivative(name):
            raise ZeroDivisionError(f"the square of {name} is a perfect square")
        parts = {
            (*product, *[name] * power): above / Rational(part.den)
            for product, part in parts.items()
            for power, above in _powers(part, name).items()
        }
    return {product: part for product, part in parts.items() if part}


def _powers(value: Rational, name: str) -> dict[int, Rational]:
    return collected(value.num, name) if name in value.symbols else {0: Rational(value.num)}
