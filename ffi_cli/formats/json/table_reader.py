"""Read a table from JSON, and check everything that later stages rely on."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

from ffi_cli.algebra.rational import EPS, ONE, Rational
from ffi_cli.closed_forms.constants import ClosedForm
from ffi_cli.errors import InputError
from ffi_cli.family.model import Family, Integral, Master, sector_of
from ffi_cli.formats.expressions.closed_forms import read_closed_form
from ffi_cli.formats.expressions.flat import NAME
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.reader import family_from_definition
from ffi_cli.formats.json.table import FORMAT
from ffi_cli.table.model import Label, Row, Table
from ffi_cli.table.span import generic_rank

MAX_ORDER = 1000

_NUMBER = "(?:0|-?[1-9][0-9]{0,5})"
_INTEGRAL = re.compile(rf"(\w+)\(({_NUMBER}(?:,{_NUMBER})*)\)")
_LABEL = re.compile(rf"([^\[\]]+)\[({_NUMBER})\]")
_FRACTION = re.compile(r"-?[0-9]{1,4000}(/[1-9][0-9]{0,4000})?")
_KINDS = {
    dict: "an object",
    list: "a list",
    str: "a string",
    int: "an integer",
    bool: "true or false",
}
_KINEMATIC_KEYS = ("external_momenta", "momentum_conservation", "kinematics")
T = TypeVar("T")


class _MalformedError(Exception):
    """The place and the cause; `read_table` adds the file's name."""


def read_table(text: str, source: str) -> Table:
    """Read what `render_json` wrote. Raise InputError, naming `source`, if it is malformed."""
    try:
        return _Reader(_decode(text), source).table()
    except _MalformedError as error:
        raise InputError(f"{source}: {error}") from None


def _decode(text: str) -> dict[str, Any]:
    hint = "a table is what `ffi reduce --format json` writes"
    try:
        data = json.loads(text, object_pairs_hook=_without_duplicates)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            hint = "give one table at a time"
        place = f"line {error.lineno}, column {error.colno}"
        raise _MalformedError(f"{place}: not JSON ({error.msg}); {hint}") from None
    except (RecursionError, ValueError):
        raise _MalformedError(f"nested too deeply, or a number is too long; {hint}") from None
    if not isinstance(data, dict) or "format" not in data:
        raise _MalformedError(f"the key `format` is missing; {hint}")
    version = _typed(data["format"], int, "format")
    if version != FORMAT:
        advice = "; a newer ffi wrote it, so upgrade" if version > FORMAT else ""
        raise _MalformedError(f"format: this ffi reads format {FORMAT}, not {version}{advice}")
    return data


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise _MalformedError(f"the key {_quoted(key)} appears twice in one object")
    return result


def _quoted(value: object) -> str:
    text = json.dumps(value)
    return text if len(text) <= 80 else text[:77] + "..."


def _typed(value: object, kind: type[T], place: str) -> T:
    if type(value) is not kind:
        raise _MalformedError(f"{place}: expected {_KINDS[kind]}, found {_quoted(value)}")
    return value


def _rational(value: object, place: str) -> Rational:
    text = str(value) if type(value) is int else _typed(value, str, place)
    if _FRACTION.fullmatch(text):
        return Rational.of(Fraction(text))
    try:
        return parse_rational(text)
    except InputError as error:
        raise _MalformedError(f"{place}: {error}") from None


def _order(value: object, place: str) -> int:
    order = _typed(value, int, place)
    if abs(order) > MAX_ORDER:
        raise _MalformedError(f"{place}: orders of ε beyond ±{MAX_ORDER} are not supported")
    return order


class _Reader:
    def __init__(self, data: Mapping[str, Any], source: str) -> None:
        self.data = data
        self.families = self._families(source)
        self.known = self._combinations()  # every master met so far, by name
        self.symbols = self._symbols()
        self.values: dict[str, Rational] = {}
        self.point = self._point()

    def get(self, key: str, kind: type[T], default: T | None = None) -> T:
        if key not in self.data and default is None:
            raise _MalformedError(f"the key `{key}` is missing")
        return _typed(self.data.get(key, default), kind, key)

    def texts(self, key: str, default: list[str] | None = None) -> list[str]:
        return [_typed(item, str, key) for item in self.get(key, list, default)]

    def distinct(self, key: str, default: list[str] | None = None) -> list[str]:
        items = self.texts(key, default)
        for item, count in Counter(items).most_common(1):
            if count > 1:
                raise _MalformedError(f"{key}: {_quoted(item)} is listed twice")
        return items

    def table(self) -> Table:
        masters = {name: self._master(name, "masters") for name in self.distinct("masters")}
        free = [self._label(x, "master_coefficients") for x in self.distinct("master_coefficients")]
        named = [*self.distinct("counterterms", []), *(label.master for label in free)]
        others = {name: self._master(name, "counterterms") for name in named if name not in masters}
        listed = {str(label): label for label in free}
        rows = self._rows(masters.keys() | others.keys(), listed)
        return Table(
            families=self.families,
            level=_order(self.get("level", int), "level"),
            masters=tuple(masters.values()),
            counterterms=tuple(others.values()),
            rows=rows,
            master_coefficients=tuple(free),
            rank=self.get("rank", int) if "rank" in self.data else self._rank(rows),
            point=self.point,
            normalization=self.get("normalization", str, "1"),
            uv_mass_squared=parse_rational(self.get("uv_mass_squared", str, "1")),
            saturated=self.get("saturated", bool, False),
            first_free_order={
                name: _order(order, f"first_free_order: {name}")
                for name, order in self.get("first_free_order", dict, {}).items()
            },
            assumptions=tuple(self.texts("assumptions", [])),
            closed_forms=self._closed_forms(),
            run=self.get("run", dict, {}),
        )

    def _closed_forms(self) -> dict[Label, ClosedForm]:
        found = {}
        for written, text in self.get("closed_forms", dict, {}).items():
            label, place = self._label(written, "closed_forms"), f"closed_forms: {written}"
            try:
                found[label] = read_closed_form(_typed(text, str, place))
            except InputError as error:
                raise _MalformedError(f"{place}: {error}") from None
            self._check_symbols(found[label].symbols, place)
        return found

    def _check_symbols(self, names: Iterable[str], place: str) -> None:
        for name in sorted(names):
            if name not in self.symbols:
                raise _MalformedError(f"{place}: {name} is no symbol of the table's families")
            if name in self.point:
                raise _MalformedError(f"{place}: it holds {name}, which `point` has fixed")

    def _rank(self, rows: Mapping[Label, Row]) -> int:
        roots = {name: v for family in self.families.values() for name, v in family.roots.items()}
        return generic_rank(rows.values(), roots, self.point)

    def _families(self, source: str) -> dict[str, Family]:
        first, entries = self.get("family", str), self.get("families", dict)
        if first not in entries:
            raise _MalformedError(f"family: {_quoted(first)} is not defined under `families`")
        families = {}
        for name in dict.fromkeys([first, *entries]):
            written = _typed(entries[name], dict, f"families: {name}")
            whole = {**_inherited(written, entries[first]), **written, "name": name}
            family = family_from_definition(whole, f"{source}: families: {name}")
            families[name] = replace(family, definition=written)
        return families

    def _combinations(self) -> dict[str, Master]:
        found = {}
        for name, entry in self.get("combinations", dict, {}).items():
            place = f"combinations: {name}"
            terms = tuple(
                (self._integral(text, place), _rational(weight, f"{place}: {text}"))
                for text, weight in _typed(entry, dict, place).items()
            )
            if not NAME.fullmatch(name) or not terms or not all(weight for _, weight in terms):
                raise _MalformedError(f"{place}: needs a plain name and non-zero terms")
            found[name] = Master(name, terms)
        return found

    def _symbols(self) -> set[str]:
        weights = [weight for master in self.known.values() for _, weight in master.terms]
        weights += [square for f in self.families.values() for square in f.roots.values()]
        weights.append(_rational(self.get("uv_mass_squared", str, "1"), "uv_mass_squared"))
        names = {name for f in self.families.values() for name in (*f.symbols, *f.roots)}
        return names.union(*(weight.symbols for weight in weights)) - {EPS}

    def _point(self) -> dict[str, Fraction]:
        point = {}
        for name, text in self.get("point", dict, {}).items():
            value = _rational(text, f"point: {name}")
            if name not in self.symbols or not value.is_constant():
                raise _MalformedError(f"point: {name}: needs a symbol of the family and a number")
            point[name] = value.fraction()
        return point

    def _integral(self, text: str, place: str) -> Integral:
        match = _INTEGRAL.fullmatch(text)
        if not match:
            raise _MalformedError(
                f"{place}: {_quoted(text)} is neither an integral like box(1,1,0,1)"
                " nor a name under `combinations`"
            )
        family = self.families.get(match[1])
        if family is None:
            raise _MalformedError(f"{place}: {text}: no such family under `families`")
        indices = tuple(map(int, match[2].split(",")))
        if not len(family.definition["propagators"]) <= len(indices) <= family.size:
            raise _MalformedError(f"{place}: {text}: the family has {family.size} indices")
        if not family.covers(sector_of(indices)):
            raise _MalformedError(f"{place}: {text}: it lies outside the family's top sectors")
        return family.integral(indices + (0,) * (family.size - len(indices)))

    def _master(self, name: str, place: str) -> Master:
        if name not in self.known:
            self.known[name] = Master(name, ((self._integral(name, place), ONE),))
        return self.known[name]

    def _label(self, text: str, place: str) -> Label:
        match = _LABEL.fullmatch(text)
        if not match:
            raise _MalformedError(f"{place}: {_quoted(text)} is no label like box(1,1,0,1)[-1]")
        return Label(self._master(match[1], place).name, _order(int(match[2]), place))

    def _rows(self, masters: set[str], listed: Mapping[str, Label]) -> dict[Label, Row]:
        rows: dict[Label, Row] = {}
        for text, terms in self.get("table", dict).items():
            label, place = self._label(text, "table"), f"table: {text}"
            if label.master not in masters:
                raise _MalformedError(f"{place}: {label.master} is not among `masters`")
            row = {}
            for term, coefficient in _typed(terms, dict, place).items():
                if term not in listed:
                    raise _MalformedError(f"{place}: {term} is not among `master_coefficients`")
                if value := self._coefficient(coefficient, f"{place}: {term}"):
                    row[listed[term]] = value
            rows[label] = row
        return rows

    def _coefficient(self, written: object, place: str) -> Rational:
        key = repr(written)
        if key not in self.values:
            value = _rational(written, place)
            self._check_symbols(value.symbols, place)
            self.values[key] = value
        return self.values[key]


def _inherited(entry: Mapping[str, Any], first: Mapping[str, Any]) -> dict[str, Any]:
    """Return the first family's kinematics for a family that uses its legs and declares none."""
    if any(key in entry for key in _KINEMATIC_KEYS):
        return {}
    lines = json.dumps([entry.get("propagators"), entry.get("isps")], ensure_ascii=False)
    if not any(str(leg) in lines for leg in first.get("external_momenta") or ()):
        return {}
    return {key: first[key] for key in _KINEMATIC_KEYS if key in first}
