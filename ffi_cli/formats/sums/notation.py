"""The options with which the user says how to read an amplitude."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ffi_cli.errors import InputError
from ffi_cli.formats.expressions.tokens import NAME, plain_spelling

CONSTANTS = ("I", "i_", "Pi", "pi_", "pi", "ee_", "em_")


@dataclass(frozen=True)
class Notation:
    """None leaves the choice to the file itself. Several names may stand between commas."""

    syntax: str | None = None
    regulator: str | None = None
    dimension_symbol: str | None = None
    total: bool = False
    substitutions: Sequence[str] = ()
    ordinary_symbols: Sequence[str] = ()
    level: int | None = None  # the highest order that is needed, if a series may end beyond it
    solve: bool = False  # Polylogarithms must be understood, as they become part of the formulas.
    has_points: bool = False  # the caller checks `Amplitude.doubts`, once it has read its points

    def __post_init__(self) -> None:
        if self.syntax not in (None, "form", "mathematica"):
            raise InputError(f"syntax: give 'form' or 'mathematica', not {self.syntax!r}")

    @property
    def replacements(self) -> list[tuple[str, str]]:
        """The two sides of each substitution, as texts."""
        sides = (
            re.split(r"==?|->(?![^][]*\])", plain_spelling(x), maxsplit=1)
            for x in self.substitutions
        )
        return [(parts[0], parts[-1]) for parts in sides]

    @property
    def replaced_names(self) -> set[str]:
        return {name for left, _ in self.replacements for name in NAME.findall(left)[:1]}

    @property
    def new_names(self) -> set[str]:
        """The names on the right sides of the substitutions."""
        return {name for _, right in self.replacements for name in NAME.findall(right)}
