"""The Python interface. Import its names from `ffi_cli`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Literal

from sympy import Expr, Symbol

from ffi_cli.algebra.points import spell_point
from ffi_cli.amplitudes import expansion
from ffi_cli.amplitudes.expand import expand as expand_sums
from ffi_cli.closed_forms.normalization import find_normalization
from ffi_cli.errors import InputError
from ffi_cli.family.model import Family
from ffi_cli.formats.describe import headline
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file import reader as file
from ffi_cli.formats.points import check_point, parse_point
from ffi_cli.formats.sums.files import amplitude_at
from ffi_cli.formats.sums.notation import Notation
from ffi_cli.formats.sums.reader import MAX_AMPLITUDE_SIZE
from ffi_cli.formats.sympy_values import (
    closed_expression,
    label_symbol,
    row_expression,
    with_constants,
)
from ffi_cli.formats.text.expansions import headline as expansion_headline
from ffi_cli.formats.textfiles import read_text, source_name
from ffi_cli.formats.writers import render_expansion, render_table
from ffi_cli.relations.options import Options
from ffi_cli.relations.reduction import Reduction
from ffi_cli.runtime import Runtime

__all__ = ["Expansion", "Family", "Table", "expand", "load_family", "reduce"]

Number = int | float | Fraction | str  # a float counts as the decimal that it prints as
_HIGHEST_LEVEL = 100


def load_family(source: str | Path) -> Family:
    """Read a family file, or the bundled family of that name.

    >>> box = load_family("box")
    >>> box.name, box.loops, box.symbols
    ('box', 1, ('s', 't'))
    """
    return file.load_family(source)


def reduce(
    families: Family | Sequence[Family],
    *,
    level: int = -1,
    point: Mapping[str, Number] | None = None,
    basis: Literal["simplest", "minimal"] = "simplest",
    closed_forms: bool = False,
    normalization: str = "1",
    uv_mass_squared: Number = 1,
    jobs: int | None = None,
) -> Table:
    """Find the table of one or more families. The options are those of `ffi reduce`.

    >>> table = reduce(load_family("box"), closed_forms=True)
    >>> table
    <box at level -1: 6 coefficients of 3 masters in terms of 3 MCs, rank 2>
    >>> table["box(1,1,1,1)[-2]"].subs(table.closed_forms)
    4/(s*t)
    """
    options = _options(level, basis, closed_forms, normalization, uv_mass_squared)
    reduction = Reduction(_listed(families), options, _runtime(jobs))
    return Table(reduction, _point(point))


def expand(
    families: Family | Sequence[Family],
    amplitude: str | Path,
    *,
    level: int = -1,
    point: Mapping[str, Number] | None = None,
    basis: Literal["simplest", "minimal"] = "simplest",
    closed_forms: bool = False,
    normalization: str = "1",
    uv_mass_squared: Number = 1,
    jobs: int | None = None,
    syntax: Literal["form", "mathematica"] | None = None,
    regulator: str | None = None,
    dimension_symbol: str | None = None,
) -> Expansion:
    """Expand an amplitude, given as its text or as the `Path` of its file, as `ffi expand` does.

    >>> box = load_family("box")
    >>> expand(box, "Nc*s*t*box(1,1,1,1)", closed_forms=True).orders[-2]
    4*Nc
    >>> expand(box, "box(1,0,1,0) - box(0,1,0,1)", level=0).orders
    {-2: 0, -1: 0, 0: -box(0,1,0,1)[0] + box(1,0,1,0)[0]}
    """
    listed = _listed(families)
    options = _options(level, basis, closed_forms, normalization, uv_mass_squared)
    if isinstance(amplitude, str):
        source, text = "the amplitude", amplitude
    else:
        source, text = source_name(amplitude), read_text(amplitude, MAX_AMPLITUDE_SIZE)
    notation = Notation(syntax, regulator, dimension_symbol)
    sums, values = amplitude_at(text, source, listed, _point(point), "point", notation)
    return Expansion(expand_sums(listed, sums, options, values, _runtime(jobs), source=source))


class Table(Mapping[str, Expr]):
    """What `reduce` returns: each label's row. An MC is a SymPy symbol with its label as name.

    >>> table = reduce(load_family("bubble"), level=0)
    >>> list(table)
    ['bubble(1,1)[-2]', 'bubble(1,1)[-1]', 'bubble(1,1)[0]']
    >>> table["bubble(1,1)[0]"] in table.master_coefficients
    True
    """

    def __init__(self, reduction: Reduction, point: Mapping[str, Fraction]) -> None:
        check_point(point, reduction.symbols, "point")
        self._reduction, self._table = reduction, reduction.table(point)
        self._rows = {str(label): row for label, row in self._table.rows.items()}

    def __getitem__(self, label: str) -> Expr:
        return row_expression(self._rows["".join(str(label).split())])

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<{headline(self._table)}>"

    @property
    def masters(self) -> list[str]:
        """The masters, hardest first."""
        return [master.name for master in self._table.masters]

    @property
    def master_coefficients(self) -> list[Symbol]:
        """The symbols that the rows hold, besides those of the kinematics."""
        return [label_symbol(label) for label in self._table.master_coefficients]

    @property
    def closed_forms(self) -> dict[Symbol, Expr]:
        """The values of MCs, ready for `subs`. Empty unless `closed_forms=True` was given."""
        known = self._table.closed_forms.items()
        return {label_symbol(label): closed_expression(form) for label, form in known}

    @property
    def assumptions(self) -> list[str]:
        """What was not proved, in words."""
        return list(self._table.assumptions)

    def at(self, point: Mapping[str, Number]) -> Table:
        """Return the table with values for some or all symbols. A singular point is refused.

        No IBP system is solved again, so further points are cheap.

        >>> table = reduce(load_family("box"), closed_forms=True).at({"s": -2, "t": "-3/7"})
        >>> table["box(1,1,1,1)[-2]"].subs(table.closed_forms)
        14/3
        """
        fixed = self._table.point
        values = _point(point)
        for name, value in values.items():
            if fixed.get(name, value) != value:
                raise InputError(f"point: this table holds only at {name}={fixed[name]}")
        return Table(self._reduction, {**fixed, **values})

    def export(self, format: str = "text") -> str:
        """Return what `ffi reduce --format FORMAT` prints."""
        return render_table(self._table, format)


class Expansion:
    """What `expand` returns. With `closed_forms=True`, the known MCs have been replaced.

    >>> text = "A = bubble(1,1); B = bubble(2,1);"
    >>> both = expand(load_family("bubble"), text, closed_forms=True)
    >>> both.sums
    {'A': {-2: 0, -1: 1}, 'B': {-2: 0, -1: -1/s}}
    >>> both.to_compute
    []
    """

    def __init__(self, result: expansion.ExpandedSums) -> None:
        self._result = result

    def __repr__(self) -> str:
        return f"<{expansion_headline(self._result)}>"

    @property
    def orders(self) -> dict[int, Expr]:
        """Each order in ε of the only sum. Lower orders vanish."""
        if len(names := list(self._result.sums)) != 1:
            raise InputError(f"the amplitude holds {len(names)} sums; take one from `sums`")
        return self.sums[names[0]]

    @property
    def sums(self) -> dict[str, dict[int, Expr]]:
        """The orders of each sum, by its name. A sum without a name is found under `""`."""
        sums = self._result.sums.items()
        return {name: {n: self._order(name, n) for n in orders} for name, orders in sums}

    @property
    def to_compute(self) -> list[Symbol]:
        """The MCs that the orders still hold."""
        return [label_symbol(label) for label in self._result.to_compute]

    @property
    def assumptions(self) -> list[str]:
        """What was not proved, in words."""
        return list(self._result.table.assumptions)

    def export(self, format: str = "text") -> str:
        """Return what `ffi expand --format FORMAT` prints."""
        return render_expansion(self._result, format)

    def _order(self, name: str, order: int) -> Expr:
        known = closed_expression(self._result.explicit_part(name, order))
        rest = row_expression(self._result.unknown_part(name, order))
        return with_constants(known + rest, self._result.constants.symbols)


def _listed(families: Family | Sequence[Family]) -> list[Family]:
    listed = list(families) if isinstance(families, Sequence) else [families]
    if not listed or not all(isinstance(family, Family) for family in listed):
        raise InputError("families: give what load_family returns, or a list of those")
    return listed


def _options(level: int, basis: str, closed: bool, normalization: str, mass: Number) -> Options:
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


def _runtime(jobs: int | None) -> Runtime:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: give a number of threads from 1 on, not {jobs}")
    return Runtime(jobs)


def _point(point: Mapping[str, Number] | None) -> dict[str, Fraction]:
    if not point:
        return {}
    return parse_point(spell_point(point), "point")
