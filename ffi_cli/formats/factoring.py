"""Sums as a paper would print them: common factors pulled out, and colour factors collected."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from math import gcd
from typing import Generic, NamedTuple, TypeVar

from ffi_cli.algebra.polynomials import split_by
from ffi_cli.algebra.rational import ZERO, Factorised, Rational

_Thing = TypeVar("_Thing")
UNIT = Factorised(Fraction(1), {})


class Bracket(NamedTuple, Generic[_Thing]):
    """A factor times a sum. With the factor 1, the terms stand by themselves."""

    factor: Factorised
    terms: list[tuple[Factorised, _Thing]]


def bracket(terms: Sequence[tuple[Rational, _Thing]]) -> Bracket[_Thing]:
    """Pull out what all terms share, unless that is only a number."""
    parts = [(weight.factorised(), thing) for weight, thing in terms]
    shared = {}
    for name, (factor, _) in parts[0][0].powers.items() if len(parts) > 1 else ():
        powers = [each.powers.get(name, (factor, 0))[1] for each, _ in parts]
        if min(powers) * max(powers) > 0:
            shared[name] = factor, min(powers, key=abs)
    if not shared:
        return Bracket(UNIT, parts)
    numbers = [each.number for each, _ in parts]
    number = Fraction(gcd(*(x.numerator for x in numbers)), gcd(*(x.denominator for x in numbers)))
    number *= -1 if numbers[0] < 0 else 1

    def rest(each: Factorised) -> Factorised:
        left = {x: (f, n - shared.get(x, (f, 0))[1]) for x, (f, n) in each.powers.items()}
        return Factorised(each.number / number, {x: pair for x, pair in left.items() if pair[1]})

    return Bracket(Factorised(number, shared), [(rest(each), thing) for each, thing in parts])


def brackets(
    terms: Sequence[tuple[Rational, _Thing]], collected: Collection[str]
) -> list[Bracket[_Thing]]:
    """Give each function of the collected symbols a bracket. Proportional brackets become one."""
    names = sorted({x for weight, _ in terms for x in weight.symbols if x in collected})
    groups: dict[object, tuple[Rational, dict[int, Rational]]] = {}
    for factor, rests in split_by([weight for weight, _ in terms], names) if names else ():
        first = next(iter(rests.values()))
        ratios = {k: rest / first for k, rest in rests.items()}
        key = tuple((k, ratio.key()) for k, ratio in ratios.items())
        groups[key] = groups.get(key, (ZERO,))[0] + factor * first, ratios
    if not groups:
        return [bracket(terms)] if terms else []
    return [
        bracket([(factor * ratio, terms[k][1]) for k, ratio in ratios.items()])
        for factor, ratios in groups.values()
    ]
