"""Turns the scalar products in an amplitude's coefficients into integrals with other indices.

A product of external momenta has a value. One with a loop momentum is a sum of propagators, and
each of those lowers an index of the integral that it multiplies.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import prod

from ffi_cli.algebra.polynomials import terms_of
from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.amplitudes.model import AmplitudeTerm, factors_of, spell_term, term_of
from ffi_cli.errors import InputError, shorten
from ffi_cli.family.model import Family, ShiftedIntegral
from ffi_cli.family.numerators import scalar_product, with_numerator


class ScalarProducts:
    """Each is a symbol such as `#l.p` at first, since only its integral tells the family.

    `spend` is told the size of each result, and may refuse it.
    """

    def __init__(
        self, given: Sequence[Family], loop_momenta: set[str], spend: Callable[[int], None]
    ) -> None:
        self._given, self._loop_momenta, self._spend = given, loop_momenta, spend
        self._pairs: dict[str, tuple[str, str]] = {}  # the two momenta of each symbol

    def symbol(self, first: str, second: str) -> Rational:
        name = "#" + ".".join(sorted((first, second)))
        self._pairs[name] = first, second
        return Rational.symbol(name)

    def check_none_left(self, terms: Mapping[AmplitudeTerm, Rational]) -> None:
        for name in sorted(self._pairs.keys() & terms.get((), ONE).symbols):
            raise InputError(f"the scalar product {name[1:]} multiplies no integral")

    def lowered(
        self, term: AmplitudeTerm, weight: Rational, by_name: Mapping[str, Family]
    ) -> list[tuple[AmplitudeTerm, Rational]]:
        """Return terms without scalar products. Where there is no integral, loop momenta stay."""
        if not self._pairs or not (held := [x for x in weight.symbols if x in self._pairs]):
            return [(term, weight)]
        families = [by_name[factor.integral.family] for factor in factors_of(term)]
        inner = [name for name in held if self._loop_momenta.intersection(self._pairs[name])]
        outer = {name: self._value(name, families) for name in held if name not in inner}
        try:
            weight = weight.substitute(outer)
        except ZeroDivisionError:
            raise InputError("division by a scalar product that is zero") from None
        if set(inner) & set(Rational(weight.den).symbols):
            raise InputError("a loop momentum stands in a denominator; make it a propagator")
        if not families:
            return [(term, weight)]
        owners = [self._owner(name, term, families) for name in inner]
        found = []
        for powers, value in terms_of(weight, inner):
            products: list[tuple[tuple[ShiftedIntegral, ...], Rational]] = [((), value)]
            for k, (integral, raises) in enumerate(factors_of(term)):
                own = [(x, n) for x, n, j in zip(inner, powers, owners, strict=True) if j == k]
                parts = (scalar_product(families[k], *self._pairs[x]) ** n for x, n in own)
                lowered = with_numerator(integral, prod(parts, start=ONE))
                products = [
                    ((*earlier, ShiftedIntegral(i, raises)), a * b)
                    for earlier, a in products
                    for i, b in lowered
                ]
                self._spend(10 * len(products))
            found += [(term_of(factors), each) for factors, each in products]
        return found

    def _value(self, name: str, families: Sequence[Family]) -> Rational:
        """Return a product of external momenta, by the term's own families if they have them."""
        pair = self._pairs[name]
        for candidates in (families, self._given):
            if values := {scalar_product(f, *pair) for f in candidates if _has(f, pair)}:
                if len(values) > 1:
                    raise InputError(f"{name[1:]} has different values in several families")
                return values.pop()
        raise InputError(f"no family has both momenta of {name[1:]}")

    def _owner(self, name: str, term: AmplitudeTerm, families: Sequence[Family]) -> int:
        """Return which factor of a product of integrals has both momenta."""
        owners = [k for k, family in enumerate(families) if _has(family, self._pairs[name])]
        if len(owners) != 1:
            cause = "it could belong to several of them" if owners else "none has both momenta"
            raise InputError(f"{name[1:]} multiplies {shorten(spell_term(term))}, but {cause}")
        return owners[0]


def _has(family: Family, names: Iterable[str]) -> bool:
    return {*family.loop_momenta, *family.external_momenta, *family.dependent_momenta} >= {*names}
