"""Reads a saved table, and checks everything that later stages rely on.

The other saved results define their families, masters and point by the same keys as a table.
"""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Annotated, Any

import msgspec

from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.algebra.sums import Key, collect
from ffi_cli.errors import InputError, located, shorten
from ffi_cli.family.model import Family, Integral, Master, sector_of
from ffi_cli.formats.expressions.closed_forms import read_closed_form
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.expressions.tokens import NAME
from ffi_cli.formats.family_file.reader import family_from_definition
from ffi_cli.formats.json.decoding import decode, quoted, typed
from ffi_cli.formats.json.table import FORMAT
from ffi_cli.formats.textfiles import read_text, source_name
from ffi_cli.table.model import Label, McTable
from ffi_cli.table.span import generic_rank

MAX_ORDER = 1000

_NUMBER = "(?:0|-?[1-9][0-9]{0,5})"
_INTEGRAL = re.compile(rf"(\w+)\(({_NUMBER}(?:,{_NUMBER})*)\)")
_LABEL = re.compile(rf"([^\[\]]+)\[({_NUMBER})\]")
_FRACTION = re.compile(r"-?[0-9]{1,4000}(/[1-9][0-9]{0,4000})?")
_KINEMATIC_KEYS = ("external_momenta", "momentum_conservation", "kinematics")
_HINT = "; a table is what `ffi reduce --format json` writes, and ffi reads one table at a time"

_EpsOrder = Annotated[int, msgspec.Meta(ge=-MAX_ORDER, le=MAX_ORDER)]


class _Header(msgspec.Struct, kw_only=True):
    """The keys of docs/table-format.md that say what the labels mean."""

    family: str
    families: dict[str, dict[str, Any]]
    masters: list[str]
    level: _EpsOrder = 0
    master_coefficients: list[str] = []
    counterterms: list[str] = []
    combinations: dict[str, dict[str, Any]] = {}
    point: dict[str, Any] = {}
    normalization: str = "1"
    uv_mass_squared: str = "1"
    saturated: bool = False
    first_free_order: dict[str, _EpsOrder] = {}
    assumptions: list[str] = []
    run: dict[str, Any] = {}


class _TableFile(_Header, kw_only=True):
    """Rows are checked one by one, so that messages can name them."""

    level: _EpsOrder
    master_coefficients: list[str]
    table: dict[str, Any]
    closed_forms: dict[str, Any] = {}
    rank: int | None = None


def load_table(path: str) -> McTable:
    return read_table(read_text(path), source_name(path))


def read_table(text: str, source: str) -> McTable:
    return table_from_data(decode_result(text, source), source)


def decode_result(text: str, source: str) -> Any:
    return decode(text, source, hint=_HINT)


def check_format(data: Any, hint: str = _HINT) -> None:
    if not isinstance(data, dict) or "format" not in data:
        raise InputError(f"the key `format` is missing{hint}")
    with located("format"):
        if (version := typed(data["format"], int)) != FORMAT:
            advice = "; a newer ffi wrote it, so upgrade" if version > FORMAT else ""
            raise InputError(f"this ffi reads format {FORMAT}, not {version}{advice}")


def table_from_data(data: Any, source: str) -> McTable:
    with located(source):
        check_format(data)
        file = typed(data, _TableFile)
    table = table_without_rows(data, source)
    masters = {master.name for master in table.all_masters}
    free = {str(label): label for label in table.master_coefficients}
    reader, rows, closed_forms = RowReader(table), {}, {}

    def own_label(text: str) -> Label:
        if (label := read_label(text)).master not in masters:
            raise InputError(f"{label.master} is not among `masters`")
        return label

    for text, terms in file.table.items():
        with located(f"{source}: table: {shorten(text, 200)}"):
            rows[own_label(text)] = reader.row(terms, free, "master_coefficients")
    for text, written in file.closed_forms.items():
        with located(f"{source}: closed_forms: {shorten(text, 200)}"):
            closed_forms[own_label(text)] = form = read_closed_form(typed(written, str))
            reader.check_symbols(form.symbols)
    with located(source):
        rank = file.rank
        if rank is None:
            rank = generic_rank(rows.values(), table.roots, table.point)
    return replace(table, rows=rows, closed_forms=closed_forms, rank=rank)


def table_without_rows(data: Any, source: str) -> McTable:
    """Read the families, the masters, the MCs, the point and the conventions of any result."""
    with located(source):
        file = typed(data, _Header)
        if file.family not in file.families:
            raise InputError(f"family: {quoted(file.family)} is not defined under `families`")
        for key in ("masters", "master_coefficients", "counterterms"):
            if repeated := [item for item, n in Counter(getattr(file, key)).items() if n > 1]:
                raise InputError(f"{key}: {quoted(repeated[0])} is listed twice")
    families = {}
    for name in dict.fromkeys([file.family, *file.families]):
        written = file.families[name]
        whole = {**_inherited(written, file.families[file.family]), **written, "name": name}
        family = family_from_definition(whole, f"{source}: families: {name}")
        families[name] = replace(family, definition=written)
    with located(source):
        return _labelled_table(file, families)


def _inherited(entry: Mapping[str, Any], first: Mapping[str, Any]) -> dict[str, Any]:
    """Return the first family's kinematics for a family that uses its legs and declares none."""
    if any(key in entry for key in _KINEMATIC_KEYS):
        return {}
    lines = json.dumps([entry.get("propagators"), entry.get("isps")], ensure_ascii=False)
    if not any(str(leg) in lines for leg in first.get("external_momenta") or ()):
        return {}
    return {key: first[key] for key in _KINEMATIC_KEYS if key in first}


def _labelled_table(file: _Header, families: Mapping[str, Family]) -> McTable:
    named = {}
    for name, entry in file.combinations.items():
        with located(f"combinations: {name}"):
            terms = tuple((read_integral(x, families), _rational(c)) for x, c in entry.items())
            if not NAME.fullmatch(name) or not terms or not all(weight for _, weight in terms):
                raise InputError("needs a plain name and non-zero terms")
        named[name] = Master(name, terms)

    def master(name: str) -> Master:
        return named.get(name) or Master(name, ((read_integral(name, families), ONE),))

    with located("masters"):
        masters = {name: master(name) for name in file.masters}
    with located("counterterms"):
        others = {name: master(name) for name in file.counterterms}
    with located("master_coefficients"):
        free = tuple(map(read_label, file.master_coefficients))
        others |= {label.master: master(label.master) for label in free}
    with located("uv_mass_squared"):
        uv_mass_squared = _rational(file.uv_mass_squared)
    return McTable(
        families=families,
        level=file.level,
        masters=tuple(masters.values()),
        counterterms=tuple(other for name, other in others.items() if name not in masters),
        rows={},
        master_coefficients=free,
        rank=0,
        point=read_point(file.point),
        normalization=file.normalization,
        uv_mass_squared=uv_mass_squared,
        saturated=file.saturated,
        first_free_order=file.first_free_order,
        assumptions=tuple(file.assumptions),
        run=file.run,
    )


class RowReader:
    """Reads sums whose coefficients may hold only a table's free symbols, and `further` ones."""

    def __init__(self, table: McTable, further: Iterable[str] = ()) -> None:
        self._symbols, self._point = table.symbols.union(further), table.point
        self._known: dict[str, Rational] = {}  # Rows repeat their coefficients.

    def row(self, terms: object, columns: Mapping[str, Key], listed_in: str) -> dict[Key, Rational]:
        """`columns` has what each term may be, and the file lists those in the key `listed_in`."""
        found = []
        for term, written in typed(terms, dict[str, Any]).items():
            if term not in columns:
                raise InputError(f"{term} is not among `{listed_in}`")
            if (key := repr(written)) not in self._known:
                with located(term):
                    self._known[key] = _rational(written)
                    self.check_symbols(self._known[key].symbols)
            found.append((columns[term], self._known[key]))
        return collect(found)

    def check_symbols(self, names: Iterable[str]) -> None:
        for name in sorted(names):
            if name in self._point:
                raise InputError(f"it holds {name}, which `point` has fixed")
            if name not in self._symbols:
                raise InputError(f"{name} is no symbol of the table's families")


def read_point(values: Mapping[str, Any]) -> dict[str, Fraction]:
    point = {}
    for name, written in values.items():
        with located(f"point: {name}"):
            if not NAME.fullmatch(name) or not (value := _rational(written)).is_constant():
                raise InputError("needs a symbol and a number")
            point[name] = value.fraction()
    return point


def _rational(written: object) -> Rational:
    text = str(written) if type(written) is int else typed(written, str)
    return Rational.of(Fraction(text)) if _FRACTION.fullmatch(text) else parse_rational(text)


def read_integral(text: str, families: Mapping[str, Family]) -> Integral:
    if not (match := _INTEGRAL.fullmatch(text)):
        raise InputError(
            f"{quoted(text)} is neither an integral like box(1,1,0,1)"
            " nor a name under `combinations`"
        )
    if (family := families.get(match[1])) is None:
        raise InputError(f"{text}: no such family under `families`")
    indices = tuple(map(int, match[2].split(",")))
    if not len(family.definition["propagators"]) <= len(indices) <= family.size:
        raise InputError(f"{text}: the family has {family.size} indices")
    if not family.covers(sector_of(indices)):
        raise InputError(f"{text}: it lies outside the family's top sectors")
    return family.integral(family.padded(indices))


def read_label(text: str) -> Label:
    if not (match := _LABEL.fullmatch(text)):
        raise InputError(f"{quoted(text)} is no label like box(1,1,0,1)[-1]")
    if abs(order := int(match[2])) > MAX_ORDER:
        raise InputError(f"orders of ε beyond ±{MAX_ORDER} are not supported")
    return Label(match[1], order)
