"""Files of numeric ε-expansions. docs/verify.md describes the format."""

import json
import logging
import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from ffi_cli.closed_forms.normalization import Normalization, find_normalization
from ffi_cli.errors import InputError
from ffi_cli.family.model import Family, Indices, sector_of
from ffi_cli.formats.family_file.reader import family_from_definition
from ffi_cli.table.model import Table

MAX_ORDER = 100
DEVIATIONS = 5  # the tolerance of an error bar, in standard deviations
MAX_DIGITS = 100  # more are read but not relied on

_DECIMAL = r"[-+]?(?:\d{1,2000}\.?\d{0,2000}|\.\d{1,2000})(?:[eE][-+]?\d{1,3})?"
_NUMBER = re.compile(rf"{_DECIMAL}|[-+]?\d{{1,2000}}/0*[1-9]\d{{0,2000}}", re.ASCII)
_KINDS: dict[type, str] = {dict: "an object", list: "a list", str: "a string"}
T = TypeVar("T")


class GivenNumber(NamedTuple):
    real: Fraction
    imaginary: Fraction
    tolerance: Fraction


@dataclass(frozen=True)
class GivenPoint:
    """The values of some integrals of one family at one point."""

    source: str
    place: str  # for messages
    family: Family
    normalization: Normalization
    point: Mapping[str, Fraction]
    integrals: Mapping[Indices, Mapping[int, GivenNumber]]


def parse_values(text: str, source: str, table: Table) -> list[GivenPoint]:
    """Read a values file that is meant for this table. Raise InputError with place and cause."""
    top = _fields(
        _decode(text, source), source, ("family", "points"), ("definition", "normalization")
    )
    family = _family(top, source, table)
    try:
        normalization = find_normalization(_typed(top.get("normalization", "1"), str, source))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    entries = _typed(top["points"], list, f"{source}: points")
    if not entries:
        raise InputError(f"{source}: points: the list is empty")
    samples = []
    for number, entry in enumerate(entries, 1):
        place = f"{source}: point {number}"
        fields = _fields(entry, place, ("point", "integrals"), ("digits",))
        point = {
            name: _number(value, f"{place}: {name}")
            for name, value in _typed(fields["point"], dict, f"{place}: point").items()
        }
        integrals = _integrals(fields, place, family)
        samples.append(GivenPoint(source, place, family, normalization, point, integrals))
    return samples


def _decode(text: str, source: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, count in Counter(key for key, _ in pairs).most_common(1):
            if count > 1:
                raise InputError(f"{source}: the key {_quoted(key)} appears twice in one object")
        return dict(pairs)

    try:  # numbers stay text, so that no digit is lost
        return json.loads(text, parse_float=str, parse_int=str, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        place = f"{source}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(f"{source}: it is nested too deeply") from None


def _quoted(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else text[:57] + "..."


def _typed(value: object, kind: type[T], place: str) -> T:
    if not isinstance(value, kind):
        raise InputError(f"{place}: expected {_KINDS[kind]}, found {_quoted(value)}")
    return value


def _fields(
    value: object, place: str, required: Collection[str], optional: Collection[str]
) -> dict[str, Any]:
    """Other keys are the user's notes, unless they look like a misspelling of one of ours."""
    fields: dict[str, Any] = _typed(value, dict, place)
    absent = [key for key in (*required, *optional) if key not in fields]
    for key in fields.keys() - {*required, *optional}:
        for meant in get_close_matches(key.lower().strip(), absent, 1, 0.8):
            raise InputError(f"{place}: unknown key {_quoted(key)}; did you mean `{meant}`?")
    for key in required:
        if key not in fields:
            raise InputError(f"{place}: the key `{key}` is missing")
    return {key: value for key, value in fields.items() if value is not None or key in required}


def _number(value: object, place: str) -> Fraction:
    text = value.strip().replace("\N{MINUS SIGN}", "-") if isinstance(value, str) else ""
    text = re.sub(r"`[\d.`]*", "", text).replace("*^", "e")  # as Mathematica prints numbers
    if not _NUMBER.fullmatch(text):
        raise InputError(f"{place}: {_quoted(value)} is not a number such as -3/7, 0.25 or 1e-9")
    return Fraction(text)


def _integer(value: object, place: str) -> int:
    number = _number(value, place)
    if number.denominator != 1 or abs(number) > 10**6:
        raise InputError(f"{place}: {_quoted(value)} is not an integer of at most six digits")
    return int(number)


def _family(top: Mapping[str, Any], source: str, table: Table) -> Family:
    name = _typed(top["family"], str, f"{source}: family")
    if "definition" in top:
        definition = _typed(top["definition"], dict, f"{source}: definition")
        return family_from_definition({**definition, "name": name}, f"{source}: definition")
    if name in table.families:
        return table.families[name]
    own = {integral.family for master in table.masters for integral, _ in master.terms}
    if len(own) == 1:  # a renamed family; if it is another one, the relations will fail
        family = table.families[own.pop()]
        logging.getLogger("ffi").warning("%s: taking %s for %s", source, name, family.name)
        return family
    raise InputError(
        f"{source}: family: the table has no family {_quoted(name)}, but {', '.join(sorted(own))}"
    )


def _integrals(
    fields: Mapping[str, Any], place: str, family: Family
) -> dict[Indices, dict[int, GivenNumber]]:
    found: dict[Indices, dict[int, GivenNumber]] = {}
    for number, entry in enumerate(_typed(fields["integrals"], list, f"{place}: integrals"), 1):
        here = f"{place}, integral {number}"
        own = _fields(entry, here, ("indices", "coefficients"), ("digits", "errors"))
        indices = _indices(own["indices"], f"{here}: indices", family)
        if indices in found:
            raise InputError(f"{here}: {family.integral(indices)} is listed twice")
        values = _by_order(own["coefficients"], f"{here}: coefficients")
        errors = _by_order(own.get("errors", {}), f"{here}: errors")
        digits = own.get("digits", fields.get("digits"))
        if digits is None and (lacking := values.keys() - errors.keys()):
            raise InputError(f"{here}: give `digits`, or `errors` for order {min(lacking)}")
        digits = MAX_DIGITS if digits is None else _integer(digits, f"{here}: digits")
        if digits < 1:
            raise InputError(f"{here}: digits: it must be at least 1")
        found[indices] = _with_tolerances(values, errors, min(digits, MAX_DIGITS))
    return found


def _indices(value: object, place: str, family: Family) -> Indices:
    indices = tuple(_integer(index, place) for index in _typed(value, list, place))
    if not max(family.lines) < len(indices) <= family.size:
        raise InputError(f"{place}: {len(indices)} are given, but {family.name} has {family.size}")
    if (
        not family.covers(sector_of(indices))
        and max(indices[max(family.lines) + 1 :], default=0) > 0
    ):
        raise InputError(f"{place}: a numerator of {family.name} has a positive index")
    return indices + (0,) * (family.size - len(indices))


def _by_order(value: object, place: str) -> dict[int, tuple[Fraction, Fraction]]:
    found = {}
    for key, entry in _typed(value, dict, place).items():
        order = _integer(key, place)
        if order in found or abs(order) > MAX_ORDER:
            raise InputError(f"{place}: order {key} is given twice, or lies beyond ±{MAX_ORDER}")
        parts = entry if isinstance(entry, list) else [entry, "0"]
        if len(parts) != 2:
            raise InputError(f"{place}: order {key}: give [real part, imaginary part] or a number")
        found[order] = _number(parts[0], f"{place}: {key}"), _number(parts[1], f"{place}: {key}")
    return found


def _with_tolerances(
    values: Mapping[int, tuple[Fraction, Fraction]],
    errors: Mapping[int, tuple[Fraction, Fraction]],
    digits: int,
) -> dict[int, GivenNumber]:
    """`digits` is relative to the largest coefficient up to each order."""
    relative = Fraction(10) ** (1 - digits)
    largest = max((abs(part) for pair in values.values() for part in pair), default=Fraction(0))
    found, size = {}, Fraction(0)
    for order, pair in sorted(values.items()):
        size = max(size, *map(abs, pair))
        noise = size if size < largest * relative / 10 else 0  # where the value should be zero
        bar = DEVIATIONS * max(abs(part) for part in errors.get(order, (Fraction(0),)))
        found[order] = GivenNumber(*pair, size * relative + noise + bar)
    return found
