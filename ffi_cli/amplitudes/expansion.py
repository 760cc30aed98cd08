"""The result: each order in ε of each sum in terms of master coefficients."""

from collections.abc import Mapping
from dataclasses import dataclass

from ffi_cli.algebra.rational import Rational
from ffi_cli.amplitudes.constants import Constants
from ffi_cli.closed_forms.constants import ClosedForm
from ffi_cli.table.model import Label, Row, Table

Orders = Mapping[int, Row]  # no zero coefficients


@dataclass(frozen=True)
class ExpandedSums:
    """What `ffi expand` finds. docs/amplitudes.md describes the JSON keys."""

    level: int
    sums: Mapping[str, Orders]  # a single unnamed sum has the name ""; lower orders vanish
    table: Table  # without rows, and cut down to the master coefficients that the sums hold
    roots: Mapping[str, Rational]  # symbol → its square
    constants: Constants  # the symbols that stand for i, π and γ
    greek: Mapping[str, str]  # as in `Amplitude`
    explicit: Mapping[str, Mapping[int, ClosedForm]] | None = None  # the terms with closed forms

    @property
    def to_compute(self) -> list[Label]:
        """The master coefficients that have no closed form."""
        return [x for x in self.table.master_coefficients if x not in self.table.closed_forms]

    def explicit_part(self, name: str, order: int) -> ClosedForm:
        """Return the sum of an order's terms that have a closed form."""
        return ClosedForm() if self.explicit is None else self.explicit[name][order]

    def unknown_part(self, name: str, order: int) -> Row:
        """Return what has to be added to an order's explicit part."""
        row = self.sums[name][order]
        return {x: value for x, value in row.items() if x not in self.table.closed_forms}
