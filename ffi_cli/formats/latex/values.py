"""Numbers with their errors as the rows of a page of LaTeX, with one part for each point."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from ffi_cli.errors import ComputationError
from ffi_cli.formats.decimals import Decimals, decimals
from ffi_cli.formats.describe import derived_families
from ffi_cli.formats.latex.formulas import digits_tex, sum_tex, symbols_tex, unknown_tex
from ffi_cli.formats.latex.pages import LatexPage, LatexRow
from ffi_cli.formats.names import sum_words
from ffi_cli.formats.text.values import amplitude_headline, integrals_headline
from ffi_cli.runtime.streams import Spool, kept
from ffi_cli.table.model import Label

if TYPE_CHECKING:
    from ffi_cli.amplitudes.expansion import AmplitudeValues, Numbers
    from ffi_cli.numerics.family_values import FamilyValues, PointValues

_TITLE = "Numbers, where I[j] is the ε^j coefficient of I"


def integrals_page(values: FamilyValues) -> LatexPage:
    def rows(there: PointValues) -> Iterator[LatexRow]:
        for name in (master.name for master in values.asked):
            for order, value in there.series[name].items():
                number = _number(decimals(value, values.goal.digits))
                yield unknown_tex(Label(name, order), {}), [number]

    points = kept(values.points)  # Those that failed are listed first.
    parts = ((integrals_headline(values, x), rows(x)) for x in points if not x.error)
    failed = Spool(f"{integrals_headline(values, x)}: {x.error}" for x in points if x.error)
    notes = [("Derived families", derived_families(values.families)), ("No values", failed)]
    return LatexPage(_TITLE, notes, parts)


def amplitude_page(values: AmplitudeValues) -> LatexPage:
    points, free = kept(values.points), values.symbols
    symbols = symbols_tex(free, values.expansion.spellings)
    failed = Spool(f"{amplitude_headline(values, x)}: {x.error}" for x in points if x.error)
    parts = (
        (amplitude_headline(values, there), _orders(there.numbers, symbols))
        for there in points
        if not isinstance(there.numbers, ComputationError)
    )
    functions = [f"{name} stands for {text}" for name, text in values.functions.items()]
    has_branches = any(name.startswith(("log(", "sqrt(")) for name in free)
    conventions = ["Every log(x) and sqrt(x) is taken at x - i0."] * has_branches
    notes = [("Symbols", functions), ("Conventions", conventions), ("No values", failed)]
    return LatexPage(_TITLE, notes, parts)


def _orders(numbers: Numbers, symbols: Mapping[str, str]) -> Iterator[LatexRow]:
    for name, word in sum_words(numbers.values).items():
        for order, row in numbers.values[name].items():
            terms: list[str] = []
            for factor, value in row.items():
                number = f"({_number(decimals(value, numbers.digits))})"
                terms += sum_tex([(factor.factorised(), number)], symbols, continues=bool(terms))
            yield unknown_tex(Label(word, order), {}), terms or ["0"]


def _number(number: Decimals) -> str:
    text = str(number) if number.error == "0" else rf"{number} \pm {number.error}"
    text = re.sub(r"e\+?(-?\d+)", r"\\times10^{\1}", text).replace("*I", r"\,\mathrm{i}")
    return re.sub(r"\d+", lambda digits: digits_tex(digits[0]), text)
