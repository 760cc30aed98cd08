"""Amplitudes: `expand`, and what it returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, TypeVar

from sympy import Add, Expr, Symbol

from ffi_cli.algebra.rational import Rational
from ffi_cli.amplitudes import expansion
from ffi_cli.amplitudes.expand import expand as expand_sums
from ffi_cli.api import arguments
from ffi_cli.api.arguments import Number
from ffi_cli.errors import InputError
from ffi_cli.family.model import Family
from ffi_cli.formats.results import load_values
from ffi_cli.formats.sums.files import amplitude_at
from ffi_cli.formats.sums.notation import Notation
from ffi_cli.formats.sums.reader import MAX_AMPLITUDE_SIZE
from ffi_cli.formats.sympy_values import (
    label_symbol,
    number_expression,
    order_expression,
    rational_expression,
    with_constants,
)
from ffi_cli.formats.text.expansions import headline as expansion_headline
from ffi_cli.formats.textfiles import read_text, source_name
from ffi_cli.formats.writers import render_expansion
from ffi_cli.numerics.goal import Estimate
from ffi_cli.verification.sums import with_numbers, with_zero_test

_Value = TypeVar("_Value")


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
    total: bool = False,
    substitute: Sequence[str] | Mapping[str, object] = (),
    evaluate: bool = False,
    values: Sequence[str | Path] = (),
    test_zeros: bool = False,
    digits: int | None = None,
) -> Expansion:
    """Expand an amplitude, given as its text or as the `Path` of its file, as `ffi expand` does.

    >>> from ffi_cli import load_family
    >>> box = load_family("box")
    >>> expand(box, "Nc*s*t*box(1,1,1,1)", closed_forms=True).orders[-2]
    4*Nc
    >>> expand(box, "box(1,0,1,0) - box(0,1,0,1)", level=0).orders
    {-2: 0, -1: 0, 0: -box(0,1,0,1)[0] + box(1,0,1,0)[0]}
    """
    listed: Sequence[Family] = arguments.families(families)
    options = arguments.options(level, basis, closed_forms, normalization, uv_mass_squared)
    if isinstance(amplitude, str):
        source, text = "the amplitude", amplitude
    else:
        source, text = source_name(amplitude), read_text(amplitude, MAX_AMPLITUDE_SIZE)
    if isinstance(substitute, Mapping):
        substitute = [f"{name}={value}" for name, value in substitute.items()]
    rules = [substitute] if isinstance(substitute, str) else substitute
    notation = Notation(syntax, regulator, dimension_symbol, total, rules)
    listed, sums, at = amplitude_at(text, source, listed, arguments.point(point), "point", notation)
    runtime, count = arguments.runtime(jobs), None if digits is None else arguments.digits(digits)
    result = expand_sums(listed, sums, options, at, runtime, source=source)
    if evaluate or values:
        paths = [values] if isinstance(values, str | Path) else values
        samples = [each for path in paths for each in load_values(str(path), result.table, at)]
        result = with_numbers(result, count or 16, samples, runtime)
    return Expansion(with_zero_test(result, count or 30, runtime) if test_zeros else result)


class Expansion:
    """What `expand` returns. With `closed_forms=True`, the known MCs have been replaced.

    >>> from ffi_cli import load_family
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
    def numbers(self) -> dict[int, Expr] | Mapping[str, dict[int, Expr]]:
        """With `evaluate=True`: each order as a number, or as a sum over colour factors.

        With several sums, these stand under the sums' names, and so does `vanishing`.
        """
        if (found := self._result.numbers) is None:
            raise InputError("there are no numbers; give evaluate=True")

        def order(row: Mapping[Rational, Estimate]) -> Expr:
            return Add(
                *(
                    rational_expression(x) * number_expression(c, found.digits)
                    for x, c in row.items()
                )
            )

        sums = found.values.items()
        return self._only({name: {n: order(row) for n, row in each.items()} for name, each in sums})

    @property
    def vanishing(self) -> list[int] | Mapping[str, list[int]]:
        """With `test_zeros=True`: the orders that vanish numerically, though not by the table."""
        if (test := self._result.zero_test) is None:
            raise InputError("no order has been tested; give test_zeros=True")
        return self._only({name: sorted(orders) for name, orders in test.vanishing.items()})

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
        terms = order_expression(self._result.terms(name, order))
        return with_constants(terms, self._result.constants.symbols)

    def _only(self, by_name: Mapping[str, _Value]) -> _Value | Mapping[str, _Value]:
        return next(iter(by_name.values())) if len(by_name) == 1 else by_name
