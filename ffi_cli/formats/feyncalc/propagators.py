"""FeynCalc's propagators: FAD, SFAD, GFAD, and the internal forms that FCI makes of them."""

import re
from fractions import Fraction

from ffi_cli.errors import InputError, shorten
from ffi_cli.formats.expressions.numbers import exact_number
from ffi_cli.formats.expressions.tokens import items, open_brackets, split_arguments

_ENTRY = re.compile(r"([^][]*?)\b([SG]?FAD|FeynAmpDenominator)\[(.*)\]([^][]*)")
_ROOT = r"\bSqrt\[((?:[^][]|\[[^][]*\])*)\]"
_INTERNAL = re.compile(r"(Standard|Generic|)PropagatorDenominator\[(.*)\]")


def denominator(entry: str) -> tuple[str, int]:
    """Return what the entry is the inverse of, and the sign of its i0.

    >>> denominator("-SFAD[{k,{mm,1}}]")
    ('((k)^2+(0)-(mm))/(-1)', -1)
    """
    found = _ENTRY.fullmatch(entry)
    parts = found and "FAD[" not in found[3] and _parts(found[2], split_arguments(found[3]))
    if not found or not parts:
        raise InputError(
            f"'{shorten(entry)}' is not one propagator in Minkowski space, as"
            " FAD, SFAD, GFAD or FeynAmpDenominator writes it"
        )
    text, power, sign = parts
    if power != "1" or sign not in ("1", "-1", "+1"):
        raise InputError(
            f"'{shorten(entry)}' must have the power 1, and +1 or -1 as the sign of its i0"
        )
    if not found[1] + found[4]:
        return text, int(sign)
    factor = _factor(found[1], found[4], entry)
    return f"({text})/({factor})", int(sign) if factor > 0 else -int(sign)


def _factor(before: str, after: str, entry: str) -> Fraction:
    """Find the number around a propagator by putting 1 and then 2 in its place."""
    what = f"the factor of '{shorten(entry)}'"
    one, two = (exact_number(f"{before}({n}){after}", what) for n in ("1*1", "1*2"))
    if not one or two != 2 * one or "^" in after:
        raise InputError(f"'{shorten(entry)}' must be a number times one propagator")
    return one


def _parts(head: str, arguments: list[str]) -> tuple[str, str, str] | None:
    """Return the denominator, its power and the sign of its i0."""
    sign = "1"
    while len(arguments) > 1 and (option := re.fullmatch(r"(\w+)->(.*)", arguments[-1])):
        if option[1] == "EtaSign" and head != "FAD":
            sign = option[2]
        elif option[0] != "Dimension->D":
            return None
        arguments = arguments[:-1]
    if len(arguments) != 1:
        return None
    if head == "FeynAmpDenominator":
        return _internal(arguments[0])
    match head, [*map(items, items(arguments[0]))]:
        case "FAD", [[q], *more] if len(more) <= 2 and all(len(each) == 1 for each in more):
            (mass,), (power,) = *more, *[["0"], ["1"]][len(more) :]
            return f"({q})^2-{_square(mass)}", power, "1"
        case "SFAD", [[q, *linear], *more] if len(more) <= 2 and len(linear) <= 1:
            match [*more, *[["0"], ["1"]][len(more) :]]:
                case [mass, *own], [power] if len(own) <= 1:
                    return f"({q})^2+({[*linear, '0'][0]})-({mass})", power, [*own, sign][0]
        case "GFAD", [[text, *own], *more] if len(own) <= 1 and more in ([], [["1"]]):
            return text, "1", [*own, sign][0]
    return None


def _internal(text: str) -> tuple[str, str, str] | None:
    found = _INTERNAL.fullmatch(text)
    match found and (found[1], *map(items, split_arguments(found[2]))):
        case "Standard", [q], [linear], [constant], [power, sign]:
            return f"({q})^2+({linear})+({constant})", power, sign
        case "Generic", [whole], [power, sign]:
            return whole, power, sign
        case "", [q], [mass]:
            return f"({q})^2-{_square(mass)}", "1", "1"
    return None


def _square(mass: str) -> str:
    """Square a mass. It may have roots as factors, as that of a Goldstone boson has."""
    outside = re.sub(_ROOT, "1", mass)
    while (shorter := re.sub(r"\([^()]*\)|\[[^][]*\]", "", outside)) != outside:
        outside = shorter
    roots = [x for x in re.finditer(_ROOT, mass) if not open_brackets(mass[: x.start()])]
    if not roots or re.search(r"[^*/][-+]", outside) or re.search(rf"\^-?{_ROOT}|{_ROOT}\^", mass):
        return f"({mass})^2"
    factors = ""
    for root in reversed(roots):
        factors += f"{'/' if mass[: root.start()].endswith('/') else '*'}({root[1]})"
        mass = f"{mass[: root.start()]}1{mass[root.end() :]}"
    return f"(({mass})^2{factors})"
