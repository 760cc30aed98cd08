"""Turns a rational function in which some symbols stand for constants into a closed form."""

from collections import defaultdict
from collections.abc import Mapping

from flint import fmpq

from ffi_cli.algebra.rational import Rational
from ffi_cli.closed_forms.constants import ClosedForm, Constant, monomial_of


def separated(value: Rational, constants: Mapping[str, Constant]) -> ClosedForm:
    """Take the symbols that stand for constants out of a function.

    Only a denominator such as 1 + π, which is no plain power, keeps its symbol.

    >>> x, s = Rational.symbol("x"), Rational.symbol("s")
    >>> print(separated((s + x**3) / x, {"x": Constant("pi")}))
    s/pi+pi^2
    """
    context = value.num.context()
    names = context.names()
    places = [i for i, name in enumerate(names) if name in constants]
    content = value.den.term_content().degrees()
    below = [int(n) * (i in places) for i, n in enumerate(content)]
    denominator = value.den / context.term(fmpq(1), below)
    groups: defaultdict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = defaultdict(dict)
    for powers, coefficient in value.num.terms():
        rest = tuple(0 if i in places else int(n) for i, n in enumerate(powers))
        groups[tuple(int(powers[i]) - below[i] for i in places)][rest] = coefficient
    found = [constants[names[i]] for i in places]
    return ClosedForm.of(
        (monomial_of(zip(found, key, strict=True)), Rational(context.from_dict(top), denominator))
        for key, top in groups.items()
    )
