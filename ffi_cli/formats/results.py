"""Values of integrals, in a values file or as AMFlow and pySecDec leave them.

Those two programs do not say which family they were given. It is taken to be the table's, as in
the scripts of `--format todo-amflow` and `todo-pysecdec`.
"""

import re
from collections.abc import Mapping
from fractions import Fraction
from math import floor

import msgspec

from ffi_cli.algebra.laurent import collected
from ffi_cli.algebra.points import Point, spell_point
from ffi_cli.algebra.rational import EPS, ZERO, Rational
from ffi_cli.closed_forms.normalization import find_normalization
from ffi_cli.errors import InputError, located, note, shorten
from ffi_cli.family.model import Family, Indices, Integral
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.json.decoding import decode, typed
from ffi_cli.formats.json.values import (
    DEVIATIONS,
    MAX_ORDER,
    GivenNumber,
    GivenPoint,
    decimal_number,
    parse_values,
    with_tolerances,
)
from ffi_cli.formats.mathematica.statements import split_arguments
from ffi_cli.formats.mathematica.table import safe_name
from ffi_cli.formats.points import parse_point
from ffi_cli.formats.textfiles import MAX_VALUES_SIZE, read_text, source_name
from ffi_cli.formats.todo.lists import still_to_compute
from ffi_cli.table.model import Table

_Complex = tuple[Fraction, Fraction]
_Series = dict[int, GivenNumber]
_MACHINE_DIGITS = 15
# A number of Mathematica's: its digits, its precision after ` or accuracy after ``, its exponent.
_REAL = re.compile(r"(\d+\.\d*|\d+(?=`))(?:(``?)(-?[\d.]*))?(?:\*\^([-+]?\d{1,3}))?")
_PYSECDEC_TERM = re.compile(
    r"\+eps\^(-?\d{1,3})\*\(([-+][\d.]+e[-+]\d+)([-+][\d.]+e[-+]\d+)j\)(\*plusminus)?"
)


class _DistevalFile(msgspec.Struct):
    regulators: tuple[str]
    sums: dict[str, list[tuple[tuple[str], tuple[str, str], tuple[str, str]]]]


def load_values(path: str, table: Table, point: Point) -> list[GivenPoint]:
    """Read a file, or standard input for `-`. `point` holds for a file that names none."""
    text, source = read_text(path, MAX_VALUES_SIZE), source_name(path)
    compact = re.sub(r"(?s)\(\*.*?\*\)|\\\r?\n|\s+", "", text)
    point = {**table.point, **point}
    if re.match(r'\{(?:j\[|"[^"]*"->)', compact):
        with located(source):
            return _amflow(compact, source, table, point)
    if '"regulators":' in compact and '"points":' not in compact:
        data = decode(text, source, numbers_as_text=True)
        with located(source):
            sums = typed(data, _DistevalFile).sums
            found = dict(_pysecdec(name, terms, source, table) for name, terms in sums.items())
            return _given(found, source, table, point, table.normalization)
    if "plusminus" in compact and not compact.startswith('{"'):
        with located(source):
            found = dict([_pysecdec(source, _printed_terms(compact), source, table)])
            return _given(found, source, table, point, table.normalization)
    return parse_values(text, source, table)


def _given(
    found: Mapping[Integral, _Series], source: str, table: Table, point: Point, normalization: str
) -> list[GivenPoint]:
    by_family: dict[Family, dict[Indices, _Series]] = {}
    for (name, indices), series in found.items():
        by_family.setdefault(table.families[name], {})[indices] = series
    if missing := sorted({name for family in by_family for name in family.symbols} - point.keys()):
        example = spell_point(dict.fromkeys(missing, "..."))
        raise InputError(
            "unlike a values file in JSON, this result of another program does not say where its"
            f" numbers hold; add {example} to --point"
        )
    factor = find_normalization(normalization)
    return [
        GivenPoint(source, source, family, factor, {x: point[x] for x in family.symbols}, values)
        for family, values in by_family.items()
    ]


def _amflow(text: str, source: str, table: Table, point: Point) -> list[GivenPoint]:
    """`j[...]` has AMFlow's normalisation, and a label in quotes the one that our script gave."""
    if not text.rstrip(";").endswith("}"):
        raise InputError("the list of rules is not closed; is the file cut short?")
    rules = [entry.partition("->") for entry in split_arguments(text.rstrip(";")[1:-1])]
    stated = {left[1:-1]: right.strip('"') for left, _, right in rules if right.startswith('"')}
    if stated.get("point"):
        point = {**point, **parse_point(stated["point"], "point")}
    plain: dict[Integral, _Series] = {}
    labelled: dict[Integral, _Series] = {}
    for left, _, right in (rule for rule in rules if rule[0][1:-1] not in stated):
        with located(shorten(left)):
            found, integral = labelled if left[:1] == '"' else plain, _integral(left, table)
            if integral in found:
                raise InputError("it is listed twice")
            found[integral] = _series(right, -2 * table.families[integral.family].loops)
    normalization = stated.get("normalization", table.normalization)
    return _given(plain, source, table, point, "1") + _given(
        labelled, source, table, point, normalization
    )


def _integral(text: str, table: Table) -> Integral:
    indices = r"(-?\d{1,3}(?:,-?\d{1,3})*)"
    if not (
        match := re.fullmatch(rf"j\[(\w+),{indices}\]", text)
        or re.fullmatch(rf'"(\w+)\({indices}\)"', text)
    ):
        raise InputError("it is no integral such as j[box, 1, 1, 0, 1]")
    families = {safe_name(name): family for name, family in table.families.items()}
    if not (family := table.families.get(match[1]) or families.get(match[1])):
        raise InputError(f"the table has no such family, but {shorten(', '.join(table.families))}")
    found = [int(index) for index in match[2].split(",")]
    if not max(family.lines) < len(found) <= family.size:
        raise InputError(f"{len(found)} indices are given, but {family.name} has {family.size}")
    return family.integral(family.padded(found))


def _series(text: str, lowest: int) -> _Series:
    """Read a sum of powers of eps, or `SeriesData`. Orders below the last one given are zero."""
    last = None
    if text.startswith("SeriesData[") and len(parts := split_arguments(text[11:-1])) == 6:
        if (
            parts[:2] != [EPS, "0"]
            or parts[5] != "1"
            or not re.fullmatch(r"-?\d\d?,-?\d\d?", ",".join(parts[3:5]))
        ):
            raise InputError("the series must be one in whole powers of eps around 0")
        terms = enumerate(split_arguments(parts[2][1:-1]), int(parts[3]))
        text, last = "+".join(f"({x})*eps^({n})" for n, x in terms) or "0", int(parts[4]) - 1
    numbers = [_with_error(found) for found in _REAL.finditer(text)]
    values = _coefficients(_REAL.sub(lambda found: f"({_with_error(found)[0]})", text))
    errors = _coefficients(_REAL.sub(lambda found: f"({_with_error(found)[1]})", text))
    last = max([*values, *errors], default=lowest) if last is None else last
    zero = Fraction(0), Fraction(0)
    values = {n: values.get(n, zero) for n in range(min([lowest, *values]), last + 1)}
    errors = {n: (max(map(abs, errors.get(n, zero))) / DEVIATIONS,) * 2 for n in values}
    return with_tolerances(values, errors, max((digits for *_, digits in numbers), default=100))


def _with_error(found: re.Match[str]) -> tuple[Fraction, Fraction, int]:
    """Return a number of Mathematica's, its error, and its significant digits."""
    value = decimal_number(f"{found[1]}e{found[4] or 0}", "a coefficient")
    stated = floor(decimal_number(found[3], "a precision")) if found[3] else None
    if stated is not None and abs(stated) > 10_000:
        raise InputError("a precision is beyond the limit of 10,000 digits")
    if found[2] == "``" and stated is not None:
        return value, Fraction(10) ** (1 - stated), 1
    shown = len(found[1].replace(".", "").lstrip("0"))
    # Mathematica prints 1. for a machine number, but six digits of others on the screen.
    digits = stated or (_MACHINE_DIGITS if found[2] or shown < 3 else shown)
    return value, value * Fraction(10) ** (1 - digits), max(digits, 1)


def _coefficients(text: str) -> dict[int, _Complex]:
    value = parse_rational(re.sub(r"Complex\[([^][,]*),([^][,]*)\]", r"(\1+I*(\2))", text))
    if others := sorted(set(value.symbols) - {EPS, "I"}):
        raise InputError(f"its coefficients must be numbers, but hold {others[0]}")
    value = value * Rational.symbol(EPS) ** MAX_ORDER + 0 * Rational.symbol("I")
    if not value.den.is_one() or value.num.degrees()[0] > 1:
        raise InputError("it must be a sum of powers of eps with complex numbers in front")
    parts = {n - MAX_ORDER: collected(x.num, "I") for n, x in collected(value.num, EPS).items()}
    return {n: (x.get(0, ZERO).fraction(), x.get(1, ZERO).fraction()) for n, x in parts.items()}


_DistevalTerms = list[tuple[tuple[str], tuple[str, str], tuple[str, str]]]


def _printed_terms(text: str) -> _DistevalTerms:
    """Read what `pySecDec.disteval` prints for one integral, by default or for Mathematica."""
    text = text.replace("*10^", "e").replace("*I)", "j)")
    terms = _PYSECDEC_TERM.findall(text)
    pairs = list(zip(terms[::2], terms[1::2], strict=False))
    matching = all(x[0] == y[0] and not x[3] and y[3] for x, y in pairs)
    if _PYSECDEC_TERM.sub("", text) not in ("[()]", "{()}") or len(terms) % 2 or not matching:
        raise InputError("this is not the whole result of pySecDec's disteval for one integral")
    return [((x[0],), (x[1], x[2]), (y[1], y[2])) for x, y in pairs]


def _pysecdec(
    name: str, terms: _DistevalTerms, source: str, table: Table
) -> tuple[Integral, _Series]:
    """The package `integral3` is the third entry of the table's list of what is left to compute."""
    wanted = list(still_to_compute(table))
    numbers = re.findall(r"integral(\d{1,6})", name) or ["1"] * (len(wanted) == 1)
    if not numbers or not 1 <= int(numbers[-1]) <= len(wanted):
        raise InputError(
            f"which integral is this? --format todo-pysecdec lists {len(wanted)} here, as integral1"
            " and so on; keep that name for the package and for its result"
        )
    integral = wanted[int(numbers[-1]) - 1]
    note(
        f"{source}: taking integral{numbers[-1]} for {integral}, as --format todo-pysecdec lists it"
    )
    values, errors = {}, {}
    for (order,), value, error in terms:
        n = int(decimal_number(order, "an order"))
        values[n] = decimal_number(value[0], order), decimal_number(value[1], order)
        errors[n] = decimal_number(error[0], order), decimal_number(error[1], order)
    if not values or max(map(abs, values)) > MAX_ORDER:
        raise InputError(f"{shorten(name)} has no orders, or some beyond ±{MAX_ORDER}")
    below = range(-2 * table.families[integral.family].loops, min(values))
    values |= dict.fromkeys(below, (Fraction(0), Fraction(0)))
    return integral, with_tolerances(values, errors, 11)  # what double precision keeps in its sums
