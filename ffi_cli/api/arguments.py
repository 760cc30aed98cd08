"""What the functions of the Python interface take, checked as the command line checks it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import TypeVar

from ffi_cli.algebra.points import Point
from ffi_cli.closed_forms.normalization import find_normalization
from ffi_cli.errors import InputError
from ffi_cli.family.model import Family
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file import reader as file
from ffi_cli.formats.points import check_point, exact_point, read_points
from ffi_cli.numerics.goal import MOST_DIGITS
from ffi_cli.reduction.masters import all_symbols
from ffi_cli.relations.options import Options
from ffi_cli.runtime import Runtime

_Value = TypeVar("_Value")
Number = int | float | Fraction | str  # a float counts as the decimal that it prints as
Points = Iterable[Mapping[str, Number]] | str | Path  # the last two name a points file
_HIGHEST_LEVEL = 100


def load_family(source: str | Path) -> Family:
    """Read a family file, or the bundled family of that name.

    >>> box = load_family("box")
    >>> box.name, box.loops, box.symbols
    ('box', 1, ('s', 't'))
    """
    return file.load_family(source)


def load_families(source: str | Path) -> list[Family]:
    """Read a file that holds any number of families."""
    return file.load_families([source])


def families(given: Family | Sequence[Family]) -> list[Family]:
    listed = list(given) if isinstance(given, Sequence) else [given]
    if not listed or not all(isinstance(family, Family) for family in listed):
        raise InputError("families: give what load_family returns, or a list of those")
    return listed


def options(
    level: int,
    basis: str = "simplest",
    closed: bool = False,
    normalization: str = "1",
    mass: Number = 1,
) -> Options:
    if not isinstance(level, int) or abs(level) > _HIGHEST_LEVEL:
        raise InputError(f"level: give a whole number within ±{_HIGHEST_LEVEL}, not {level!r}")
    if basis not in ("simplest", "minimal"):
        raise InputError(f"basis: give 'simplest' or 'minimal', not {basis!r}")
    return Options(
        level=level,
        basis=basis,
        uv_mass_squared=parse_rational(str(mass)),
        normalization=find_normalization(normalization).formula,
        closed_forms=closed,
    )


def runtime(jobs: int | None) -> Runtime:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: give a number of threads from 1 on, not {jobs}")
    return Runtime(jobs)


def digits(count: int) -> int:
    if not isinstance(count, int) or not 1 <= count <= MOST_DIGITS:
        raise InputError(f"digits: give a whole number from 1 to {MOST_DIGITS}, not {count!r}")
    return count


def point(
    given: Mapping[str, Number] | None, owners: Sequence[Family] | None = None
) -> dict[str, Fraction]:
    """With `owners`, only their symbols may have values."""
    pairs = [(str(name), str(value)) for name, value in (given or {}).items()]
    values = exact_point(pairs, "point") if pairs else {}
    if owners is not None:
        check_point(values, all_symbols(owners), "point")
    return values


def points(given: Points, shared: Point, symbols: Collection[str]) -> list[dict[str, Fraction]]:
    """Join the shared values to each of the points."""
    if isinstance(given, str | Path):
        found = read_points(str(given), set(symbols) - set(shared))
    else:
        found = [point(each) for each in given]
    for number, each in enumerate(found, 1):
        check_point(each, symbols, f"point {number}")
    return [dict(sorted({**shared, **each}.items())) for each in found]


class ByName(Mapping[str, _Value]):
    """A result that can be read like a dictionary. Spaces in a key do not count."""

    def __init__(self, entries: Mapping[str, _Value]) -> None:
        self._entries = entries

    def __getitem__(self, name: str) -> _Value:
        return self._entries["".join(str(name).split())]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)
